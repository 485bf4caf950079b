"""What a stretch of the lungs comes to."""

from collections import Counter

import numpy as np

from stetho_rt.events import BREATH, Summary
from stetho_rt.pulmonary import rate
from stetho_rt.pulmonary.network import LOOKAHEAD, STEP_S
from stetho_rt.pulmonary.reporter import lung_summary
from stetho_rt.results.timeline import Timeline

_LATE_S = LOOKAHEAD * STEP_S


def _rates(timeline: Timeline, start: float, end: float) -> list[float | None]:
    """Gives those of whole runs, such as an exam's sites; or else all that were on show."""
    runs = [e for at, e in timeline.summaries if start - 0.01 < at < end + 0.01 - e.seconds]
    if runs and sum(each.seconds for each in runs) > end - start - 0.1:
        return [each.breaths_per_minute for each in runs]
    breaths = [e for e in timeline.findings(start, end) if e.kind == BREATH and e.start > start]
    if len(breaths) < rate.FEWEST:
        return []
    shown = timeline.rates.between(breaths[rate.FEWEST - 1].end + _LATE_S, end + _LATE_S + 1)[:, 1]
    return list(shown[np.isfinite(shown)].tolist())


def lung_figures(timeline: Timeline, start: float, end: float) -> Summary:
    found = Counter(each.kind for each in timeline.findings(start, end))
    rates = [each for each in _rates(timeline, start, end) if each]
    return lung_summary(rates, found, (start, end), timeline.good_share(start, end))
