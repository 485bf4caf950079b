"""What a stretch of the lungs comes to."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np

from stetho_rt.events import BREATH, Summary
from stetho_rt.pulmonary import rate
from stetho_rt.pulmonary.network import LOOKAHEAD, STEP_S
from stetho_rt.pulmonary.reporter import lung_summary
from stetho_rt.results.timeline import ARTIFACT, LOST, Timeline

_LATE_S = LOOKAHEAD * STEP_S


def _is_broken(timeline: Timeline, start: float, end: float) -> bool:
    """Breaths may lie unheard in an artifact, in lost input, or between two sites."""
    edges = np.array([start, end])
    new_run = any(start < origin <= end for origin, _ in timeline.summaries)
    return new_run or any(timeline.time_in(code, edges)[0] > 0 for code in (ARTIFACT, LOST))


def _by_marks(timeline: Timeline, start: float, end: float) -> rate.RateTally:
    """A person's marks need not be even. An interval that is far from the others is left out."""
    starts = [each.start for each in timeline.findings(start, end) if each.kind == BREATH]
    pairs = [each for each in pairwise(starts) if not _is_broken(timeline, *each)]
    tally, lengths = rate.RateTally(start), np.diff(pairs).ravel()
    if lengths.size >= rate.FEWEST - 1:
        usual = np.abs(np.log(lengths / np.median(lengths))) < math.log(rate.UNEVEN)
        if usual.any():
            total_s = float(lengths[usual].sum())
            tally.add(round(60 * int(usual.sum()) / total_s, 1), end, total_s)
    return tally


def _as_shown(timeline: Timeline, start: float, end: float) -> rate.RateTally:
    """Takes the rates that rest on the breaths of this stretch."""
    tally = rate.RateTally(start)
    runs = [(origin, origin + each.seconds) for origin, each in timeline.summaries]
    for at, per_minute, _ in timeline.rates.between(start, end + _LATE_S + 1).tolist():
        first = at - _LATE_S - (rate.FEWEST - 1) * 60 / per_minute
        beyond = at > end and any(abs(last - end) < 0.01 for _, last in runs)
        if first >= start and not beyond and not _is_hidden(timeline, first, at - _LATE_S):
            tally.add(per_minute, min(at, end))
    return tally


def _is_hidden(timeline: Timeline, start: float, end: float) -> bool:
    return any(e.kind == "artifact" and e.touches(start, end) for e in timeline.corrections)


def lung_figures(timeline: Timeline, start: float, end: float) -> Summary:
    """The rate is the engine's, unless a person has added or removed a breath."""
    if (own := timeline.summary_of(start, end)) and not timeline.is_corrected(start, end):
        return own
    marks = (each.kind for each in timeline.corrections if each.touches(start, end))
    tally = (_by_marks if {"breath", "no breath"} & set(marks) else _as_shown)(timeline, start, end)
    found = Counter(each.kind for each in timeline.findings(start, end))
    return lung_summary(tally, found, (start, end), timeline.good_share(start, end))
