"""The rate on show. A trained decision picks the reading that is likeliest to be right, or none."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from stetho_rt.cardiac import small_network
from stetho_rt.cardiac.cycles import LONG_RR_S, SHORTEST_RR_S, Cycle
from stetho_rt.cardiac.rhythm.readings import MEMORY_S, Readings, counted, up_to_now, weigh
from stetho_rt.cardiac.rhythm.second_opinion import Opinion

_STALE_S = 3.45  # with a look every half second, a lifted chest piece is blank within 4 s
_HEARD_BEAT = 0.6  # the confidence that keeps a number on show; the tracker beats on through noise
_LONGEST_MEAN_S = 60 / 17  # a mean beyond this is one pause, and no rate
_STOOD_S = 2.0  # on show, before a rate counts in the summary
_AS_LIKELY = 0.015
_IN_A_ROW_S, _SAME_RATE = 1.1, 0.08


class Chooser:
    """One moment's probability neither starts nor stops a number, if the last was of that rate."""

    def __init__(self, to_start: float, to_go_on: float) -> None:
        self._to_start, self._to_go_on = to_start, to_go_on
        self.forget()

    def forget(self) -> None:
        self._at, self._rr_s, self._chance = -math.inf, 1.0, 0.0

    def choose(
        self, now: float, readings: Sequence[float], chances: list[float], *, on_show: bool
    ) -> float | None:
        """The first reading that is about as likely as any, if that is likely enough."""
        best = max(chances)
        rr_s = readings[next(n for n, each in enumerate(chances) if each >= best - _AS_LIKELY)]
        again = now - self._at < _IN_A_ROW_S and abs(rr_s / self._rr_s - 1) < _SAME_RATE
        both = (best + self._chance) / 2 if again else best
        self._at, self._rr_s, self._chance = now, rr_s, best
        enough = max(best, both) >= self._to_go_on if on_show else min(best, both) >= self._to_start
        return rr_s if enough else None


@dataclass
class _Tally:
    beats: float = 0.0
    seconds: float = 0.0


class RateMeter:
    def __init__(self) -> None:
        self._cycles: deque[Cycle] = deque(maxlen=80)
        self._chooser = Chooser(*small_network.trained("rate").thresholds.tolist())
        self.bpm: float | None = None
        self._beat_at = self._counted_until = self._shown_since = 0.0
        self._stood, self._fresh = _Tally(), _Tally()

    def heard_beat(self, time: float, confidence: float) -> None:
        if confidence >= _HEARD_BEAT:
            self._beat_at = time

    def add(self, cycle: Cycle) -> None:
        if cycle.rr_s > LONG_RR_S and not cycle.quiet:
            self._cycles.clear()
        elif cycle.rr_s >= SHORTEST_RR_S:
            self._cycles.append(cycle)

    def forget_before(self, start: float) -> None:
        while self._cycles and self._cycles[0].start < start - 1e-6:
            self._cycles.popleft()

    def is_stale(self, now: float) -> bool:
        """A heart that is known to wait long for its next beat is given that long."""
        if now - self._beat_at <= _STALE_S:
            return not self._cycles
        longest_s = max((each.rr_s for each in self._cycles if each.sure), default=0.0)
        return now - self._beat_at > 1.1 * longest_s + 0.6

    def blank(self) -> None:
        self.bpm = None

    def weigh(self, now: float, opinion: Opinion) -> tuple[Readings, list[float]] | None:
        while self._cycles and self._cycles[0].end < now - MEMORY_S:
            self._cycles.popleft()
        return weigh(self._cycles, opinion, now) if self._cycles else None

    def read(self, now: float, opinion: Opinion) -> None:
        """Set `bpm` to the mean rate of the last 5 s, or to None."""
        weighed = self.weigh(now, opinion)
        rr_s = weighed and self._decide(now, *weighed)
        if not rr_s or rr_s > _LONGEST_MEAN_S:
            self.blank()
            return
        if self.bpm is None:
            self._shown_since, self._fresh = now, _Tally()
        if weighed and rr_s == weighed[0].every_cycle:
            rr_s = up_to_now(rr_s, self._cycles, now)
        self.bpm = round(60 / rr_s, 1)
        self._count(rr_s, now)

    def _count(self, rr_s: float, now: float) -> None:
        """Towards the overall rate: each cycle that a number on show rests on, once."""
        for each in counted(self._cycles, now):
            if each.end > self._counted_until:
                self._counted_until = each.end
                self._fresh.beats += 1 if each.sure else each.rr_s / rr_s
                self._fresh.seconds += each.rr_s
        if now - self._shown_since >= _STOOD_S:
            self._stood.beats += self._fresh.beats
            self._stood.seconds += self._fresh.seconds
            self._fresh = _Tally()

    def expect_no_more(self) -> None:
        """The next reading is the last, so it must stand alone."""
        self._chooser.forget()

    def finish(self, now: float) -> None:
        """The last cycles count too, if a number is on show."""
        if self.bpm:
            self._count(60 / self.bpm, now)

    def overall(self, seconds: float) -> float | None:
        """The mean of the rates that stood. A brief one will do only for a short clip."""
        for tally, least_s in (
            (self._stood, min(4.0, seconds / 4)),
            (self._fresh, seconds / 2 - 0.75),
        ):
            if tally.beats and tally.seconds >= least_s:
                return round(60 * tally.beats / tally.seconds, 1)
        return None

    def first_counted(self, now: float) -> float:
        """The start of the cycles that the number on show rests on."""
        return counted(self._cycles, now)[0].start

    def _decide(self, now: float, readings: Readings, inputs: list[float]) -> float | None:
        chances = small_network.trained("rate").chances(inputs)
        return self._chooser.choose(now, readings, chances, on_show=self.bpm is not None)
