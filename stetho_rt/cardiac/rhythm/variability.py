"""Heart rate variability (HRV) after `filters-and-hrv`, as running sums."""

import math
from collections import deque
from typing import Any

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.intervals import LONG_RR_S

_FEWEST_DIFFERENCES_FOR_RHYTHM = 8
_JUMP = 0.18  # between successive intervals, as a share of their mean
_IRREGULAR_SHARE = 0.2  # of successive differences that are jumps
_RECENT_S = 60.0


def _deviation(total: float, squares: float, count: float) -> float:
    return math.sqrt(max(0.0, squares - total**2 / count) / (count - 1))


class Variability:
    """Over every timed cycle that was added."""

    _FEWEST_LONG = 2

    def __init__(self, fewest_intervals: int = 5) -> None:
        self._fewest = fewest_intervals
        self._count = self._differences = self._jumps = self._with_systole = self._long = 0
        self._rr = self._rr_squares = self._bpm = self._bpm_squares = self._difference_squares = 0.0
        self._systole = self._diastole = 0.0
        self._shortest, self._longest = math.inf, 0.0

    def add(self, cycle: Cycle) -> None:
        self._tally(cycle, 1)
        self._shortest = min(self._shortest, cycle.rr_s)
        self._longest = max(self._longest, cycle.rr_s)

    def _tally(self, cycle: Cycle, sign: int) -> None:
        rr_s = cycle.rr_s
        self._count += sign
        self._rr += sign * rr_s
        self._rr_squares += sign * rr_s**2
        self._bpm += sign * 60 / rr_s
        self._bpm_squares += sign * (60 / rr_s) ** 2
        if cycle.previous_rr_s is not None:
            difference = rr_s - cycle.previous_rr_s
            self._differences += sign
            self._difference_squares += sign * difference**2
            self._jumps += sign * (abs(difference) > _JUMP * (rr_s - difference / 2))
            self._long += sign * (rr_s >= LONG_RR_S and difference > rr_s / 3)
        if cycle.systole_s is not None:
            self._with_systole += sign
            self._systole += sign * cycle.systole_s
            self._diastole += sign * (rr_s - cycle.systole_s)

    def _is_irregular(self) -> bool:
        return (
            self._jumps >= _IRREGULAR_SHARE * self._differences or self._long >= self._FEWEST_LONG
        )

    def figures(self) -> dict[str, Any]:
        """The fields of a `Rate` or `Summary` that are known."""
        count, known = self._count, {}
        if count >= self._fewest:
            sd_bpm = _deviation(self._bpm, self._bpm_squares, count)
            known["min_bpm"] = round(60 / self._longest, 1)
            known["max_bpm"] = round(60 / self._shortest, 1)
            known["sd_bpm"] = round(sd_bpm, 2)
            known["ci95_bpm"] = round(1.96 * sd_bpm / math.sqrt(count), 2)
            known["sdnn_ms"] = round(1000 * _deviation(self._rr, self._rr_squares, count), 1)
        if self._differences >= self._fewest - 1:
            mean_square = max(0.0, self._difference_squares) / self._differences
            known["rmssd_ms"] = round(1000 * math.sqrt(mean_square), 1)
        if self._differences >= _FEWEST_DIFFERENCES_FOR_RHYTHM:
            known["irregular"] = self._is_irregular()
        if self._with_systole >= 2:
            known["systole_s"] = round(self._systole / self._with_systole, 3)
            known["diastole_s"] = round(self._diastole / self._with_systole, 3)
            known["systole_diastole_ratio"] = round(self._systole / self._diastole, 3)
        return known


class RecentVariability(Variability):
    """Over the last minute."""

    _FEWEST_LONG = 1

    def __init__(self) -> None:
        super().__init__()
        self._cycles: deque[Cycle] = deque()

    def add(self, cycle: Cycle) -> None:
        super().add(cycle)
        self._cycles.append(cycle)
        while self._cycles[0].end < cycle.end - _RECENT_S:
            old = self._cycles.popleft()
            self._tally(old, -1)
            if old.rr_s in (self._shortest, self._longest):
                lengths = [each.rr_s for each in self._cycles]
                self._shortest, self._longest = min(lengths), max(lengths)


class PositionVariability:
    """Of the present position alone: intervals of two hearts must never be pooled."""

    def __init__(self) -> None:
        self.recent, self._whole = RecentVariability(), Variability()
        self._earlier: dict[str, Any] = {}

    def add(self, cycle: Cycle) -> None:
        if cycle.timed:
            self.recent.add(cycle)
            self._whole.add(cycle)

    def reset(self) -> None:
        self._earlier = self.summary()
        self.recent, self._whole = RecentVariability(), Variability()

    def summary(self) -> dict[str, Any]:
        """Of the last position that lasted long enough to have them."""
        return max(self._whole.figures(), self._earlier, key=len)
