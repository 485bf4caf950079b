"""Heart rate variability (HRV) as running sums, which can take an interval back out."""

import math
from typing import Any

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.intervals import LONG_RR_S

FEWEST_INTERVALS = 5
_FEWEST_DIFFERENCES_FOR_IRREGULAR = 8
_JUMP = 0.18  # between successive intervals, as a share of their mean
_IRREGULAR_SHARE = 0.2  # of successive differences that are jumps
_NN50_S = 0.05


def _deviation(total: float, squares: float, count: float) -> float:
    return math.sqrt(max(0.0, squares - total**2 / count) / (count - 1))


class BeatToBeat:
    """The spread of the instantaneous rate, and the phases, over all timed cycles.

    It takes `fewest_long` lone long intervals to make it irregular.
    """

    def __init__(self, fewest_intervals: int = FEWEST_INTERVALS, fewest_long: int = 2) -> None:
        self._fewest, self._fewest_long = fewest_intervals, fewest_long
        self._count = self._differences = self._jumps = self._with_systole = self._long = 0
        self._bpm = self._bpm_squares = self._systole = self._diastole = 0.0
        self.shortest_s, self.longest_s = math.inf, 0.0

    def tally(self, cycle: Cycle, sign: int = 1) -> None:
        """Whoever takes a cycle out must mend `shortest_s` and `longest_s`."""
        rr_s = cycle.rr_s
        self.shortest_s, self.longest_s = min(self.shortest_s, rr_s), max(self.longest_s, rr_s)
        self._count += sign
        self._bpm += sign * 60 / rr_s
        self._bpm_squares += sign * (60 / rr_s) ** 2
        if cycle.previous_rr_s is not None:
            difference = rr_s - cycle.previous_rr_s
            self._differences += sign
            self._jumps += sign * (abs(difference) > _JUMP * (rr_s - difference / 2))
            self._long += sign * (rr_s >= LONG_RR_S and difference > rr_s / 3)
        if cycle.systole_s is not None:
            self._with_systole += sign
            self._systole += sign * cycle.systole_s
            self._diastole += sign * (rr_s - cycle.systole_s)

    def figures(self) -> dict[str, Any]:
        """The fields of a `Rate` or `Summary` that are known."""
        count, known = self._count, {}
        if count >= self._fewest:
            sd_bpm = _deviation(self._bpm, self._bpm_squares, count)
            known["min_bpm"] = round(60 / self.longest_s, 1)
            known["max_bpm"] = round(60 / self.shortest_s, 1)
            known["sd_bpm"] = round(sd_bpm, 2)
            known["ci95_bpm"] = round(1.96 * sd_bpm / math.sqrt(count), 2)
        if self._differences >= _FEWEST_DIFFERENCES_FOR_IRREGULAR:
            jumpy = self._jumps >= _IRREGULAR_SHARE * self._differences
            known["irregular"] = jumpy or self._long >= self._fewest_long
        if self._with_systole >= 2:
            known["systole_s"] = round(self._systole / self._with_systole, 3)
            known["diastole_s"] = round(self._diastole / self._with_systole, 3)
            known["systole_diastole_ratio"] = round(self._systole / self._diastole, 3)
        return known


class NormalToNormal:
    """SDNN, RMSSD and pNN50, over normal-to-normal (NN) intervals."""

    def __init__(self, fewest_intervals: int = FEWEST_INTERVALS) -> None:
        self._fewest = fewest_intervals
        self._count = self._differences = self._nn50 = 0
        self._nn = self._nn_squares = self._difference_squares = 0.0

    def tally(self, nn_s: float, previous_nn_s: float | None, sign: int = 1) -> None:
        """No difference is taken across an interval that was left out."""
        self._count += sign
        self._nn += sign * nn_s
        self._nn_squares += sign * nn_s**2
        if previous_nn_s is not None:
            self._differences += sign
            self._difference_squares += sign * (nn_s - previous_nn_s) ** 2
            self._nn50 += sign * (abs(nn_s - previous_nn_s) > _NN50_S)

    def figures(self) -> dict[str, Any]:
        known = {}
        if self._count >= self._fewest:
            known["sdnn_ms"] = round(1000 * _deviation(self._nn, self._nn_squares, self._count), 1)
            known["variability_s"] = round(self._nn, 1)
        if self._differences >= self._fewest - 1:
            mean_square = max(0.0, self._difference_squares) / self._differences
            known["rmssd_ms"] = round(1000 * math.sqrt(mean_square), 1)
            # The 1996 Task Force divides by the number of intervals, not of their differences.
            known["pnn50"] = round(100 * self._nn50 / self._count, 1)
        return known
