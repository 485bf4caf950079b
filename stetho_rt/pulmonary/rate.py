"""Breaths a minute, from breaths that follow each other evenly."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median

from stetho_rt.pulmonary.network import STEP_S
from stetho_rt.pulmonary.spans import Span

FEWEST, MOST = 3, 8  # breaths
UNEVEN = 1.35  # the longest interval over the shortest
SLOWEST, FASTEST = 6.0, 80.0
_ADJOINING_S, _WHEEZIER = 0.4, 0.2
_MAY_BE_A_BREATH_S = 0.4
_CLEAR = 0.55  # the mean probability of the last breaths: a number needs more than a mark does


def per_minute(times: Sequence[float]) -> float | None:
    """Counts the last breaths, as far back as they are even. One missed or split ends the run."""
    run: list[float] = []
    for later, earlier in pairwise(reversed(times[-MOST:])):
        longer = [*run, later - earlier]
        if max(longer) > UNEVEN * min(longer):
            break
        run = longer
    if len(run) < FEWEST - 1:
        return None
    rate = 60 * len(run) / sum(run)
    return round(rate, 1) if SLOWEST <= rate <= FASTEST else None


def overall(rates: Sequence[float]) -> float | None:
    """Gives a recording's rate, from the rate at each breath that had one."""
    return round(median(rates), 1) if rates else None


class BreathRate:
    def __init__(self) -> None:
        self._starts: deque[float] = deque(maxlen=MOST)  # of one unbroken run
        self._clarities: deque[float] = deque(maxlen=FEWEST)
        self._last: Span | None = None
        self._per_minute: float | None = None

    def clear(self) -> None:
        self._starts.clear()
        self._per_minute = None

    def take(self, span: Span) -> float | None:
        """Returns the rate that this breath gives."""
        last, self._last = self._last, span
        adjoins = last is not None and (span.first - last.last) * STEP_S < _ADJOINING_S
        if last and adjoins and span.wheeze > last.wheeze + _WHEEZIER:
            return None  # the wheezing half of the last breath, which would double the rate
        if span.breath:
            self._starts.append(span.first * STEP_S)
            self._clarities.append(span.breath)
            clear = fmean(self._clarities) >= _CLEAR
            self._per_minute = per_minute(list(self._starts)) if clear else None
            return self._per_minute
        if (span.last - span.first) * STEP_S >= _MAY_BE_A_BREATH_S:
            self.clear()  # if it was one, the rate would be half of the truth
        return None

    @property
    def is_uneven(self) -> bool:
        return len(self._starts) > FEWEST and not per_minute(list(self._starts))

    def at(self, step: int, *, breath_under_way: bool) -> float | None:
        """Gives the rate, or None once the next breath is too late to join the run."""
        if not self._per_minute:
            return None
        intervals = (step * STEP_S - self._starts[-1]) * self._per_minute / 60
        return self._per_minute if intervals <= UNEVEN + breath_under_way else None
