"""Where the engine's marks and someone's labels differ."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from math import inf

import numpy as np

from stetho_rt.labelled.measures import MATCH_S, matched
from stetho_rt.labelled.reference import Reference
from stetho_rt.organs import Organ
from stetho_rt.results.findings import Entry
from stetho_rt.results.marks import FINDINGS, SOUNDS
from stetho_rt.results.timeline import Timeline

KIND = "disagreement"
_Difference = tuple[float, float, str]
_RUN_GAP_S, _NEAR_S = 1.5, 0.12
_S1_AFTER_R_S = (-0.06, 0.2)


def _is_labelled(reference: Reference, time: float) -> bool:
    return any(start <= time <= end for start, end in reference.spans)


def _of_sounds(reference: Reference, timeline: Timeline) -> Iterator[_Difference]:
    """They are those that count against the engine in `score`."""
    found, labelled = map(vars, timeline.marks(0, inf)[0]), map(vars, reference.marks)
    rows = [*found], [*labelled], [{"start": a, "end": b} for a, b in reference.spans]
    results = {kind: matched(kind, *rows) for kind in SOUNDS}
    extra = sorted((time, kind) for kind, each in results.items() for time in each.extra)
    for kind, result in results.items():
        for time in result.missed:
            at, words = bisect_left(extra, (time - _NEAR_S, "")), f"{kind} missed"
            if at < len(extra) and abs(off_s := extra[at][0] - time) <= _NEAR_S:
                heard = extra.pop(at)[1]
                late = "later" if off_s > 0 else "earlier"
                words = f"{kind} marked {late}" if heard == kind else f"{kind} taken for {heard}"
            yield time - MATCH_S, time + MATCH_S, words
    yield from ((time - MATCH_S, time + MATCH_S, f"{kind} not labelled") for time, kind in extra)


def _of_beats(reference: Reference, timeline: Timeline) -> Iterator[_Difference]:
    heard, peaks, (soonest, latest) = (
        timeline.beats.rows[:, 0],
        np.array(reference.beats),
        _S1_AFTER_R_S,
    )
    for peak in peaks[
        np.diff(np.searchsorted(heard, [peaks + soonest, peaks + latest]), axis=0)[0] == 0
    ]:
        yield peak + soonest, peak + latest, "beat missed"
    for time in heard[
        np.diff(np.searchsorted(peaks, [heard - latest, heard - soonest]), axis=0)[0] == 0
    ]:
        if _is_labelled(reference, time):
            yield time - MATCH_S, time + MATCH_S, "beat not labelled"


def _of_breaths(reference: Reference, timeline: Timeline) -> Iterator[_Difference]:
    """Any overlap will do, since one label may be a whole breath that wheezes somewhere."""
    for kind in FINDINGS:
        labelled = [each for each in reference.marks if each.kind == kind]
        for each in labelled:
            if kind not in {found.kind for found in timeline.findings(each.start, each.end)}:
                yield each.start, each.end, f"{kind} missed"
        for found in (each for each in timeline.findings(0, inf) if each.kind == kind):
            is_known = _is_labelled(reference, found.start) or (kind == "wheeze" and labelled)
            if is_known and not any(each.touches(found.start, found.end) for each in labelled):
                yield found.start, found.end, f"{kind} not labelled"


def differences(reference: Reference, timeline: Timeline, organ: Organ) -> list[_Difference]:
    if reference.organ is not organ:
        return []
    find = _of_beats if reference.beats else _of_sounds if organ.has_beats else _of_breaths
    return sorted(find(reference, timeline))


def listed(found: list[_Difference]) -> list[Entry]:
    """Those that are close together are one entry."""
    runs: list[list[_Difference]] = []
    for each in found:
        if not runs or each[0] - runs[-1][-1][1] > _RUN_GAP_S:
            runs.append([])
        runs[-1].append(each)
    return [_entry(run) for run in runs]


def _entry(run: list[_Difference]) -> Entry:
    counts = Counter(words for *_, words in run)
    details = ", ".join(f"{words} ×{n}" if n > 1 else words for words, n in counts.items())
    end = max(each[1] for each in run)
    return Entry(KIND, max(0.0, run[0][0]), end, "Unlike the labels", details)
