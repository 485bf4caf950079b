"""Choosing the margin that each claim needs under each degradation, by cross-validation."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

from stetho_rt.cardiac.murmur.model import (
    CLAIMS,
    DEGRADATIONS,
    PHASES,
    Outputs,
    Rules,
    margin_weights,
)
from tools.lab.training.murmur.examples import Example

Judged = list[tuple[Example, Outputs | None]]
_MARGINS = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 12)
_OPPOSITE_COST = 30  # in calls that are withheld
_AS_RECORDED_WORTH = 2.0  # of all original sound, against all that is degraded


def _at_stake(judged: Judged, rules: Rules) -> list[tuple[str | None, str, Outputs]]:
    """The degradation, the true call and the outputs, where the call on the original was right."""
    right, found = {}, []
    for example, outputs in judged:
        murmur = any(example.labels.get(name) for name in (*PHASES, "any"))
        truth = "present" if murmur else "absent"
        if not (outputs and example.recording) or example.recording.collection == "valves":
            continue
        name = example.recording.name
        if not example.altered and rules.call(outputs).call == truth:
            right[name] = truth
        if right.get(name) == truth and (example.degradation or not example.altered):
            found.append((example.degradation, truth, outputs))
    return found


def _outcome(rules: Rules, truth: str, outputs: Outputs) -> str:
    call = rules.call(outputs).call
    return "kept" if call == truth else call if call == "unknown" else "opposite"


def with_margins(judged: Judged, rules: Rules) -> tuple[Rules, dict[str, Any]]:
    """Hearts with a murmur and without count alike, and so do the degradations."""
    cases = _at_stake(judged, rules)
    counts = Counter(case[:2] for case in cases)
    worth = {
        k: (1 / len(DEGRADATIONS) if k[0] else _AS_RECORDED_WORTH) / n for k, n in counts.items()
    }
    costs = {"kept": 0, "unknown": 1, "opposite": _OPPOSITE_COST}
    margins = dict.fromkeys(product(DEGRADATIONS, CLAIMS), 0.0)
    for degradation, claim in 2 * list(margins):
        touched, totals = [case for case in cases if degradation in margin_weights(case[2])], {}
        for margin in _MARGINS:
            tried = replace(rules, margins=margins | {(degradation, claim): margin})
            totals[margin] = sum(worth[c[:2]] * costs[_outcome(tried, *c[1:])] for c in touched)
        margins[degradation, claim] = min(totals, key=totals.__getitem__)
    rules, tally = replace(rules, margins=margins), defaultdict(lambda: defaultdict(Counter))
    for degradation, truth, outputs in cases:
        tally[degradation or "as recorded"][truth][_outcome(rules, truth, outputs)] += 1
    for degradation in DEGRADATIONS:
        tally[degradation]["margins"] = {claim: margins[degradation, claim] for claim in CLAIMS}
    return rules, tally
