"""What the rates on show add up to, on one side of the limits."""

from collections import deque
from dataclasses import dataclass

from stetho_rt.events import Priority

_RAISE_AFTER_S = {"high": 2.0, "medium": 3.0}
_CLEAR_AFTER_S = 5.0
_MOST_SAVED_S = 5.0
_LEAK_WITHIN, _LEAK_BLANK = 0.5, 0.25  # seconds forgotten for each that passes
_LONGEST_READING_S = 1.5
_LOST_FOR_S = 4.0
_RUN_UP_S = 12.0
RUNAWAY_TOLD_AFTER_S = _RUN_UP_S + _LOST_FOR_S  # at most, from when the rate began to move
_RUNAWAY = 0.2  # of the earlier rate


@dataclass(frozen=True)
class Reading:
    at: float
    bpm: int
    excess: int  # beyond the limit; negative within it


class RateWatch:
    """Time beyond the limit adds up and leaks away, so that one reading in range does not undo
    it, and readings that are far apart do not combine. A blank never counts as a good reading.
    """

    def __init__(self, far_bpm: int) -> None:
        self._thresholds: dict[Priority, int] = {"high": far_bpm, "medium": 0}
        self._beyond_s: dict[Priority, float] = dict.fromkeys(self._thresholds, 0.0)
        self._readings: deque[Reading] = deque(maxlen=40)
        self._shown: Reading | None = None
        self._within_s = self._now = 0.0

    def take(self, at: float, reading: Reading | None) -> None:
        """A reading counts for as long as it was on show."""
        shown, passed_s = self._shown, at - self._now
        held_s = min(passed_s, _LONGEST_READING_S) if shown else 0.0
        for level, threshold in self._thresholds.items():
            gain = held_s if shown and shown.excess > threshold else -_LEAK_WITHIN * held_s
            total = self._beyond_s[level] + gain - _LEAK_BLANK * (passed_s - held_s)
            self._beyond_s[level] = min(max(total, 0.0), _MOST_SAVED_S)
        good = shown and reading and max(shown.excess, reading.excess) <= 0 and held_s == passed_s
        self._within_s = self._within_s + held_s if good else 0.0
        self._shown, self._now = reading, at
        if reading:
            self._readings.append(reading)

    @property
    def priority(self) -> Priority | None:
        """What the present reading and those before it call for."""
        for level, threshold in self._thresholds.items():
            beyond = self._shown is not None and self._shown.excess > threshold
            if beyond and self._beyond_s[level] >= _RAISE_AFTER_S[level]:
                return level
        return None

    @property
    def recovered(self) -> bool:
        return self._within_s >= _CLEAR_AFTER_S

    def is_beyond_or_nearing(self) -> bool:
        """Whether the last readings were past the limit, or racing towards it."""
        last = list(self._readings)[-3:]
        return (len(last) == 3 and min(each.excess for each in last) > 0) or self._is_racing()

    def _is_racing(self) -> bool:
        if not self._readings:
            return False
        last = self._readings[-1]
        run_up = [each for each in self._readings if last.at - each.at <= _RUN_UP_S]
        calm = min(run_up, key=lambda each: each.excess)
        moved = last.excess - calm.excess
        # One wild reading is what noise gives; a heart's rate leaves a course behind it.
        borne_out = len(run_up) > 2 and run_up[-2].excess - calm.excess >= moved / 2
        return borne_out and moved >= _RUNAWAY * calm.bpm and last.excess + moved / 2 > 0

    def runaway(self) -> Reading | None:
        """The last reading, once, if the rate was racing past the limit when it was lost."""
        if self._shown or not self._readings or self._now - self._readings[-1].at < _LOST_FOR_S:
            return None
        last = self._readings[-1] if self._is_racing() else None
        self.forget_course()
        return last

    def forget_course(self) -> None:
        self._readings.clear()
