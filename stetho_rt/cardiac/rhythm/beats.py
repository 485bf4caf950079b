"""From sounds to beats, the rate and its variability."""

from dataclasses import dataclass

from stetho_rt.cardiac.rhythm.rate import LONGEST_RR_S, SHORTEST_RR_S, Interval, RateMeter
from stetho_rt.cardiac.rhythm.variability import Cycle, RecentVariability, Variability
from stetho_rt.cardiac.tracking.landmark import NEW, POOR_MATCH
from stetho_rt.cardiac.tracking.tracker import SURE_SOUND

_GOOD_CERTAINTY = 0.8


@dataclass(slots=True)
class FirstSound:
    time: float  # of its landmark
    start: float
    confidence: float
    match: float


class Rhythm:
    def __init__(self) -> None:
        self.meter = RateMeter()
        self.overall = Variability()
        self.recent = RecentVariability()
        self.beats = 0
        self._last: FirstSound | None = None
        self._rr_s: float | None = None
        self._s2_starts: list[float] = []

    def add_s2(self, start: float) -> None:
        self._s2_starts = [*self._s2_starts[-1:], start]

    def add_s1(self, s1: FirstSound, certainty: float, *, unbroken: bool) -> float | None:
        """The interval since the last beat, if it is a good one."""
        last, good_rr_s = self._last, None
        self.meter.heard_beat(s1.time, s1.confidence)
        if last is not None:
            rr_s, confidence = s1.time - last.time, min(s1.confidence, last.confidence)
            if len(self._s2_starts) > 1:  # an S1 went unheard
                certainty = 0.0
            self.meter.add(Interval(s1.time, rr_s, certainty, confidence, unbroken))
            timed = s1.match >= POOR_MATCH and (last.match >= POOR_MATCH or last.match == NEW)
            sure = unbroken and certainty >= _GOOD_CERTAINTY and confidence >= SURE_SOUND
            if timed and sure and SHORTEST_RR_S <= rr_s <= LONGEST_RR_S:
                good_rr_s = rr_s
                systole_s = self._s2_starts[0] - last.start if self._s2_starts else None
                cycle = Cycle(s1.time, rr_s, self._rr_s, systole_s)
                self.overall.add(cycle)
                self.recent.add(cycle)
        self._last, self._rr_s, self._s2_starts = s1, good_rr_s, []
        self.beats += 1
        return good_rr_s

    def forget_recent(self) -> None:
        """The next heart may be another's."""
        self.recent = RecentVariability()
