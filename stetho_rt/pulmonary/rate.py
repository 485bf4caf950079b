"""Breaths a minute, from the turns of the network's arrow, and what a run of rates comes to."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

FEWEST, MOST = 3, 8  # breaths
SLOWEST, FASTEST = 4.5, 85.0  # a little beyond 5 and 80, so that those are shown steadily
UNEVEN = 1.3  # the longest interval over the shortest
_SMOOTHING = 0.4
_REACH, _OF_THE_LAST = 0.28, 0.4  # how far the arrow must go to each side in turn
_CLEAR = 0.8  # of the turns' clarities, added up
_STOOD_S, _CHANGED, _CHANGED_BY = 10.0, 1.3, 4.0


class _Breath(NamedTuple):
    time: float
    clarity: float  # the share of a whole circle that the turn before it swept


def _even_run(breaths: Iterable[_Breath]) -> tuple[list[float], float]:
    """Gives the last intervals as far back as they are even, and how clear they are together."""
    run, clarity = list[float](), 0.0
    for earlier, later in reversed(list(pairwise(breaths))):
        longer = [*run, later.time - earlier.time]
        if max(longer) > UNEVEN * min(longer):
            break
        run, clarity = longer, clarity + later.clarity
    return run, clarity


class BreathRate:
    """A breath counts each time that the arrow has been down and comes up.

    So in and out are one breath, and a long rest changes nothing. One that is missed or split ends
    the run of even ones that the rate rests on.
    """

    def __init__(self) -> None:
        self._breaths: deque[_Breath] = deque(maxlen=MOST)
        self.clear()

    def clear(self) -> None:
        self._breaths.clear()
        self._arrow, self._side = 0j, 1
        self._reach = self._swept = self._presence = 0.0
        self.per_minute: float | None = None

    def take(self, time: float, arrow: complex, presence: float) -> None:
        """`presence` is how sure it is that these are lungs."""
        move = _SMOOTHING * (arrow - self._arrow)
        self._swept += (self._arrow.conjugate() * move).imag / math.tau
        self._arrow += move
        towards = self._side * self._arrow.imag
        self._reach, self._presence = max(self._reach, -towards), max(self._presence, presence)
        if towards > max(_REACH, _OF_THE_LAST * self._reach):
            if self._side > 0:
                self._count(_Breath(time, self._swept * self._presence**2))
                self._swept = self._presence = 0.0
            self._side, self._reach = -self._side, 0.0
        elif self.per_minute and time - self._breaths[-1].time > UNEVEN * 60 / self.per_minute:
            self.per_minute = None  # the next breath is too late to join the run

    def _count(self, breath: _Breath) -> None:
        self._breaths.append(breath)
        run, clarity = _even_run(self._breaths)
        rate = 60 * len(run) / sum(run) if len(run) >= FEWEST - 1 and clarity > _CLEAR else 0.0
        self.per_minute = round(rate, 1) if SLOWEST <= rate <= FASTEST else None

    @property
    def is_uneven(self) -> bool:
        return len(self._breaths) > FEWEST and len(_even_run(self._breaths)[0]) < FEWEST - 1


class RateTally:
    """For how long each rate held. A first one stands for the breaths that led up to it too."""

    def __init__(self, start: float = 0.0) -> None:
        self._seconds: dict[float, float] = defaultdict(float)
        self._until = start

    def add(self, per_minute: float, until: float, seconds: float | None = None) -> None:
        led_up_s = FEWEST * 60 / per_minute if seconds is None else seconds
        self._seconds[per_minute] += max(0.0, min(until - self._until, led_up_s))
        self._until = max(self._until, until)

    @property
    def seconds(self) -> float:
        return sum(self._seconds.values())

    def _reached(self, seconds: float, *, from_the_top: bool = False) -> float:
        rates = sorted(self._seconds, reverse=from_the_top)
        totals = accumulate(self._seconds[rate] for rate in rates)
        return next(rate for rate, total in zip(rates, totals, strict=True) if total >= seconds)

    @property
    def median(self) -> float | None:
        return self._reached(self.seconds / 2) if self.seconds else None

    @property
    def range(self) -> tuple[float, float] | tuple[None, None]:
        """Gives the lowest and the highest that lasted, if they are far apart."""
        if self.seconds >= 2 * _STOOD_S:
            low, high = self._reached(_STOOD_S), self._reached(_STOOD_S, from_the_top=True)
            if high > max(_CHANGED * low, low + _CHANGED_BY):
                return low, high
        return None, None
