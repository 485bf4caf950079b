"""Which few seconds show an uneven rhythm best."""

import numpy as np

from stetho_rt.cardiac.rhythm.naming import BY_FINDING
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.findings import irregular_stretches

RHYTHM_STRIP_S = 15.0
_PAUSE_WORTH, _MOST_PER_INTERVAL = 20.0, 0.3


def best_rhythm_strip(excerpt: Excerpt) -> tuple[float, float]:
    """Gives its worth and its start. Pauses count most, then findings, then changes of interval."""
    timeline, span = excerpt.timeline, (excerpt.start, excerpt.end)
    times, rr_s, _ = timeline.beats.between(*span).T
    changes = np.nan_to_num(np.abs(np.diff(np.log(rr_s)))).clip(max=_MOST_PER_INTERVAL)
    for each in irregular_stretches(timeline.rates.between(*span)):
        changes[(times[1:] > each.start) & (times[1:] < each.end)] *= _PAUSE_WORTH / 2
    found = [(e.start, e.end, 1.0) for e in timeline.findings(*span) if e.kind in BY_FINDING]
    pauses = [(a, b, _PAUSE_WORTH * (b - a)) for a, b in timeline.pauses(*span).tolist()]
    rows = np.vstack([np.column_stack([times[:-1], times[1:], changes]), *found, *pauses])
    starts = np.arange(span[0], max(span[0], span[1] - RHYTHM_STRIP_S) + 1e-6, 0.5)

    def worth_before(column: int, limits: np.ndarray) -> np.ndarray:
        order = np.argsort(rows[:, column])
        totals: np.ndarray = np.r_[0, np.cumsum(rows[order, 2])]
        return totals[np.searchsorted(rows[order, column], limits)]

    # What lies in the first or last second would be shown without the beats around it.
    worths = worth_before(1, starts + RHYTHM_STRIP_S - 1) - worth_before(0, starts + 1)
    best = np.flatnonzero(worths >= worths.max() - 0.1)
    best = np.split(best, np.flatnonzero(np.diff(best) > 1) + 1)[0]
    return float(worths.max()), float(starts[best[best.size // 2]])
