"""What a stretch of the lungs comes to, and which few seconds show it best."""

from collections import Counter

import numpy as np

from stetho_rt.events import BREATH, WHEEZE, Summary
from stetho_rt.pulmonary import rate
from stetho_rt.pulmonary.network import LOOKAHEAD, STEP_S
from stetho_rt.pulmonary.reporter import NO_BREATHS, TOO_FEW
from stetho_rt.review.timeline import Timeline

LUNG_STRIP_S = 8.0
_LEAD_IN_S, _LATE_S = 1.5, LOOKAHEAD * STEP_S
_MOST_CANDIDATES = 120


def _rates(timeline: Timeline, start: float, end: float) -> list[float | None]:
    """Those of whole runs, such as an exam's sites; or else all that were on show."""
    runs = [e for at, e in timeline.summaries if start - 0.01 < at < end + 0.01 - e.seconds]
    if runs and sum(each.seconds for each in runs) > end - start - 0.1:
        return [each.breaths_per_minute for each in runs]
    breaths = [e for e in timeline.findings(start, end) if e.kind == BREATH and e.start > start]
    if len(breaths) < rate.FEWEST:
        return []
    shown = timeline.rates.between(breaths[rate.FEWEST - 1].end + _LATE_S, end + _LATE_S + 1)[:, 1]
    return list(shown[np.isfinite(shown)].tolist())


def lung_figures(timeline: Timeline, start: float, end: float) -> Summary:
    found = timeline.findings(start, end)
    per_minute = rate.overall([each for each in _rates(timeline, start, end) if each])
    return Summary(
        at=end,
        seconds=end - start,
        bpm=None,
        reason=None if per_minute else TOO_FEW if found else NO_BREATHS,
        beats=0,
        good_share=timeline.good_s(start, end) / (end - start or 1),
        murmur="unknown",
        murmur_probability=None,
        findings=Counter(each.kind for each in found),
        lungs=True,
        breaths_per_minute=per_minute,
    )


def best_lung_strip(timeline: Timeline, start: float, end: float) -> float:
    """The start of the `LUNG_STRIP_S` with the most wheezing, or else the most breaths."""
    found = timeline.findings(start, end)
    found = [each for each in found if each.kind == WHEEZE] or found
    starts = np.array([each.start - _LEAD_IN_S for each in found[:_MOST_CANDIDATES]])

    def merit(first: float) -> float:
        last = first + LUNG_STRIP_S
        return sum(max(0.0, min(last, each.end) - max(first, each.start)) for each in found)

    starts = starts.clip(start, max(start, end - LUNG_STRIP_S))
    return float(max(starts.tolist(), key=merit, default=start))
