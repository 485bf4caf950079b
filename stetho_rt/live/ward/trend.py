"""One patient's rate over the last day."""

import time

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Rate
from stetho_rt.live.history import Series
from stetho_rt.live.ward.moments import Absence

_UNHEARD_S = 30.0
_CATCHING_UP_S = 0.5  # seconds of input that come closer together are late ones

TREND_S = 24 * 3600


class RateTrend:
    """One value for each second of the input. `until` is the time of day of the last."""

    def __init__(self) -> None:
        self._series = Series(TREND_S)
        self._second: int | None = None
        self._filled_ahead = 0  # seconds that are blank already, and may yet come from the input
        self.until = self.since = time.time()
        self.unwatched = Absence()  # in all: no monitor ran, it stood by, or it had no input

    @classmethod
    def resumed(cls, earlier: Singles, blank_s: float) -> "RateTrend":
        trend = cls()
        blank = np.full(int(np.clip(blank_s, 0, TREND_S)), np.nan, "f4")
        trend._series.extend(np.r_[earlier, blank])
        trend.since -= trend.seconds
        return trend

    def add(self, rate: Rate, *, shown: bool = True, watched: bool = True) -> None:
        second, now = int(rate.at), time.time()
        if second == self._second:
            return
        away_s, self._second, self.until = now - self.until, second, now
        if self._filled_ahead and away_s < _CATCHING_UP_S:
            self._filled_ahead -= 1
            return
        # It is long if the input had ended, the computer slept, or its clock was set.
        self._filled_ahead = int(away_s) - 1 if away_s > _UNHEARD_S else 0
        values = np.full(min(1 + self._filled_ahead, TREND_S), np.nan, "f4")
        values[-1] = rate.bpm if shown and rate.bpm else np.nan
        self._series.extend(values)
        self.unwatched += Absence(self._filled_ahead + (not watched))

    @property
    def seconds(self) -> int:
        return self._series.count

    def between(self, first: int, last: int) -> Singles:
        return self._series.between(first, last)

    def last(self, seconds: int) -> Singles:
        """Oldest first."""
        return self.between(self.seconds - seconds, self.seconds)

    def nearest(self, when: float, within_s: float) -> tuple[float, float] | None:
        """Gives the time and the rate of the reading nearest to that time of day."""
        middle, reach = self.seconds - 1 + round(when - self.until), round(within_s)
        rates = self.between(middle - reach, middle + reach + 1)
        if not (there := np.flatnonzero(np.isfinite(rates))).size:
            return None
        index = int(there[np.argmin(np.abs(there - reach))])
        return self.until - (self.seconds - 1 - (middle - reach + index)), float(rates[index])
