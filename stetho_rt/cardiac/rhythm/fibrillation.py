"""Whether the heart fibrillates: a steady answer from the network's odds, which flicker."""

from collections import deque
from collections.abc import Iterable

from stetho_rt.cardiac.cycles import Cycle

# In log-odds.
_PRESENT_FROM, _PRESENT_UNTIL = 1.5, 0.0
_ABSENT_FROM, _ABSENT_UNTIL = -3.0, -1.5

_FEWEST_TIMED = 8  # intervals
_HOLD_S = 15.0  # it can beat almost evenly for that long
_LAST, _MOST_OF_THEM = 12, 9  # intervals
_ALIKE = 1.04  # the longest over the shortest


def are_alike(intervals_s: Iterable[float], count: int) -> bool:
    """True if so many of them are."""
    ranked = sorted(intervals_s)
    ends = zip(ranked, ranked[count - 1 :], strict=False)
    return any(longest < _ALIKE * shortest for shortest, longest in ends)


class Fibrillation:
    def __init__(self) -> None:
        self.present: bool | None = None  # None while the timing leaves it open
        self._timed = 0
        self._last_s: deque[float] = deque(maxlen=_LAST)
        self._since_s = 0.0  # summed from the intervals: each site of an exam has its own clock

    @property
    def lingering(self) -> bool:
        """It is only the hold that keeps it present."""
        return bool(self.present and self._since_s)

    def weigh(self, log_odds: float, cycle: Cycle) -> None:
        self._last_s.append(cycle.rr_s)
        # To the network, a very even rhythm is like flutter, which is named only if it varies.
        if log_odds >= _ABSENT_FROM and are_alike(self._last_s, _MOST_OF_THEM):
            log_odds = _ABSENT_FROM - 1
        self._timed += cycle.timed
        self._since_s += cycle.rr_s
        limit = _PRESENT_UNTIL if self.present else _PRESENT_FROM
        if log_odds > limit and self._timed >= _FEWEST_TIMED:
            self.present, self._since_s = True, 0.0
        elif self.present and self._since_s < _HOLD_S:
            return
        elif log_odds < _ABSENT_FROM:
            self.present = False
        elif self.present or log_odds > _ABSENT_UNTIL:
            self.present = None
