"""The change from one patient to the next, on real recordings."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from stetho_rt import Event, Murmur, Position
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from tools.lab.data import devices, noises
from tools.lab.data.corpus import Recording, recordings
from tools.lab.data.noises import Rng
from tools.lab.evaluation.engine_runs import events_from

Results = Iterator[dict[str, Any]]
_HEARD_S, _DEADLINE_S = 10, 6.0


def _long_ones(split: str) -> list[Recording]:
    labelled = (
        r for r in recordings("children", split) + recordings("adults", split) if len(r.spans)
    )
    return [each for each in labelled if np.diff(each.spans).max() > _HEARD_S]


def _labelled(recording: Recording) -> Floats:
    """Its longest labelled stretch. All are at one level, so that loudness gives nothing away."""
    first, last = np.round(recording.spans[np.diff(recording.spans).argmax()] * RATE_HZ).astype(int)
    samples = recording.samples()[first:last][: 2 * _HEARD_S * RATE_HZ]
    return devices.levelled(samples - np.median(samples))


def _events(*parts: Floats) -> list[Event]:
    return events_from(np.concatenate(parts))


def _handling(rng: Rng) -> Floats:
    count = round(rng.uniform(0.6, 3) * RATE_HZ)
    return noises.coloured(rng, count) * noises.wander(rng, count, 30, 0.6)


def _after_a_move(first: Recording, second: Recording, between: Floats) -> dict[str, bool]:
    before = _labelled(first)[: _HEARD_S * RATE_HZ]
    events, moved_s = (
        _events(before, between, _labelled(second)),
        (before.size + between.size) / RATE_HZ,
    )
    found = [e.at for e in events if isinstance(e, Position) and e.at > _HEARD_S]
    calls = [e for e in events if isinstance(e, Murmur) and e.at <= moved_s + _DEADLINE_S]
    outlived = bool(calls and calls[-1].beats and not (found and found[0] <= calls[-1].at))
    return {"noticed": bool(found), "earlier_evidence_on_show_after_6_s": outlived}


def positions(split: str = "test") -> Results:
    rng, by_origin = np.random.default_rng(0), defaultdict(list)
    for each in (chosen := _long_ones(split)[:400]):
        by_origin[each.origin].append(each)
    neighbours = [pair for group in by_origin.values() for pair in pairwise(group)]
    others = [
        (a, b)
        for group in by_origin.values()
        for a, b in zip(group, rng.permutation(group), strict=True)
    ]
    pairs = {
        "another person": [(a, b) for a, b in others if a.person_hash != b.person_hash],
        "another site": [
            (a, b)
            for a, b in neighbours
            if a.person_hash == b.person_hash and a.row.get("site") != b.row.get("site")
        ],
    }
    for name, some in pairs.items():
        for noisy in (True, False):
            results = [
                _after_a_move(a, b, _handling(rng) if noisy else np.zeros(0)) for a, b in some
            ]
            shares = {key: round(np.mean([each[key] for each in results]), 3) for key in results[0]}
            yield {"to": name, "with_handling_noise": noisy, "pairs": len(some), **shares}
    for coughs in (0, 1):
        counts = []
        for samples in map(_labelled, chosen):
            if coughs:
                noises.add_at(samples, 5, 4 * noises.unit_peak(noises.cough(rng)))
            counts.append(sum(isinstance(event, Position) for event in _events(samples)))
        yield {
            "coughs": coughs,
            "recordings": len(counts),
            "false_moves": round(np.mean(np.greater(counts, 1)), 3),
        }
