"""Choosing the margin that each claim needs under each degradation, on what was left out."""

from collections import Counter
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from stetho_rt.cardiac.murmur.model import CLAIMS, DEGRADATIONS, Outputs, Rules, margin_weights
from tools.lab.training.murmur.examples import Example

Judged = list[tuple[Example, Outputs | None]]
AS_RECORDED, _DIASTOLIC = "as recorded", "diastolic"
_MARGINS = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 12)
_OPPOSITE_COST = 30  # in calls that are withheld
# Against all that is degraded. Few real murmurs are diastolic, so grafted ones speak for those.
_WORTH = {AS_RECORDED: 5.0, _DIASTOLIC: 2.5}


class Stake(NamedTuple):
    """A call on a recording whose call was right before it was degraded."""

    kind: str  # of degradation
    learnt: bool  # the networks have met that kind
    truth: str
    outputs: Outputs | None


def stakes(judged: Judged, rules: Rules, *, learnt: bool) -> list[Stake]:
    right, found = {}, []
    for example, outputs in judged:
        truth, recording = "present" if example.has_murmur else "absent", example.recording
        is_right = outputs and rules.call(outputs).call == truth
        if is_right and learnt and example.labels.get("diastolic") and not example.degradation:
            found.append(Stake(_DIASTOLIC, learnt, truth, outputs))
        if not recording or recording.collection == "valves":
            continue
        is_original = example.degradation is None and (example.probe or not example.altered)
        if is_original and is_right:
            right[recording.name] = truth
        if right.get(recording.name) == truth and (example.degradation or not example.altered):
            found.append(Stake(example.degradation or AS_RECORDED, learnt, truth, outputs))
    return found


def outcome(stake: Stake, rules: Rules) -> str:
    call = rules.call(stake.outputs).call if stake.outputs else "unknown"
    return "kept" if call == stake.truth else call if call == "unknown" else "opposite"


def _worths(cases: list[Stake]) -> np.ndarray:
    """Hearts with a murmur and without count alike, and so do the degradations."""
    counts = Counter(each[:3] for each in cases)
    degraded = sum(kind not in _WORTH for kind, _, _ in counts) / 2
    shares = (_WORTH.get(each.kind, 1 / degraded) for each in cases)
    return np.array([share / counts[each[:3]] for share, each in zip(shares, cases, strict=True)])


def with_margins(cases: list[Stake], rules: Rules) -> Rules:
    """`rules` has none yet. A margin can only turn a call to unknown."""
    outcomes = np.array([outcome(each, rules) for each in cases])
    gains = (_worths(cases) * np.where(outcomes == "kept", -1, _OPPOSITE_COST - 1))[
        outcomes != "unknown"
    ]
    called = [e.outputs for e, said in zip(cases, outcomes, strict=True) if said != "unknown"]
    excesses = np.array([[c.get(name, -1) for name in CLAIMS] for c in map(rules.claims, called)])
    shares = np.array([[w.get(n, 0) for n in DEGRADATIONS] for w in map(margin_weights, called)])
    margins = np.zeros((len(DEGRADATIONS), len(CLAIMS)))
    for row, column in 3 * list(np.ndindex(margins.shape))[::-1]:
        margins[row, column], totals = 0, []
        needed = (shares[:, :, None] * margins).max(axis=1)
        others = needed[:, column].copy()
        for margin in _MARGINS:
            needed[:, column] = np.maximum(others, margin * shares[:, row])
            totals.append(gains[(excesses < needed).all(axis=1)].sum())
        margins[row, column] = _MARGINS[int(np.argmax(totals))]
    named = zip(product(DEGRADATIONS, CLAIMS), margins.ravel().tolist(), strict=True)
    return replace(rules, margins=dict(named))
