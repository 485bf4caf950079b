"""One patient's rate over the last day."""

import time

import numpy as np

from stetho_rt.events import Rate
from stetho_rt.live.history import TREND_S, Series, Values

_UNHEARD_S = 30.0


class RateTrend:
    """One value for each second of the input. `until` is the time of day of the last."""

    def __init__(self) -> None:
        self._series = Series(TREND_S)
        self._second: int | None = None
        self.until = time.time()

    @classmethod
    def resumed(cls, earlier: Values, until: float) -> "RateTrend":
        """With a blank for the time since."""
        trend = cls()
        blank = np.full(int(np.clip(trend.until - until, 0, TREND_S)), np.nan, "f4")
        trend._series.extend(np.r_[earlier, blank])
        return trend

    def add(self, rate: Rate, *, shown: bool = True) -> None:
        second, now = int(rate.at), time.time()
        if second == self._second:
            return
        away_s = now - self.until  # long, if the input had ended or the computer slept
        values = np.full(int(min(away_s, TREND_S)) if away_s > _UNHEARD_S else 1, np.nan, "f4")
        values[-1] = rate.bpm if shown and rate.bpm else np.nan
        self._series.extend(values)
        self._second, self.until = second, now

    @property
    def seconds(self) -> int:
        return self._series.count

    def between(self, first: int, last: int) -> Values:
        return self._series.between(first, last)

    def last(self, seconds: int) -> Values:
        """Oldest first."""
        return self.between(self.seconds - seconds, self.seconds)
