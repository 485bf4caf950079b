"""The rate on show. A trained decision picks the reading that is likeliest to be right, or none."""

from collections import deque

from stetho_rt.cardiac import small_network
from stetho_rt.cardiac.cycles import LONG_RR_S, SHORTEST_RR_S, Cycle
from stetho_rt.cardiac.rhythm.readings import MEMORY_S, Readings, counted, weigh
from stetho_rt.cardiac.rhythm.second_opinion import Opinion

_STALE_S = 3.45  # with a look every half second, a lifted chest piece is blank within 4 s
_HEARD_BEAT = 0.6  # the confidence that keeps a number on show; the tracker beats on through noise
_LONGEST_MEAN_S = 60 / 17  # a mean beyond this is one pause, and no rate
_LEAST_EVIDENCE_S = 1.0
_MOST_DIN = -5.4  # 99% of the training recordings start below it, and music is louder
_AS_LIKELY = 0.015


def choose(chances: list[float]) -> int:
    best = max(chances)
    return next(index for index, chance in enumerate(chances) if chance >= best - _AS_LIKELY)


class RateMeter:
    def __init__(self) -> None:
        self._cycles: deque[Cycle] = deque(maxlen=80)
        self.bpm: float | None = None
        self._beat_at = self._counted_until = self._beats = self._counted_s = 0.0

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
        rr_s = weighed and self._may_show(now, opinion) and self._decide(*weighed)
        self.bpm = None
        if rr_s and rr_s <= _LONGEST_MEAN_S:
            self.bpm = round(60 / rr_s, 1)
            self._count(rr_s, now)

    def _may_show(self, now: float, opinion: Opinion) -> bool:
        """What the decision could not learn, having met no real sounds without a heart."""
        if self.bpm:
            return True
        recent = counted(self._cycles, now)
        enough = len(recent) >= 2 and recent[-1].end - recent[0].start >= _LEAST_EVIDENCE_S
        return enough and any(each.unbroken for each in recent) and opinion.din < _MOST_DIN

    def _count(self, rr_s: float, now: float) -> None:
        """Towards the overall rate: each cycle that a number on show rests on, once."""
        for each in counted(self._cycles, now):
            if each.end > self._counted_until:
                self._counted_until = each.end
                self._beats += 1 if each.sure else each.rr_s / rr_s
                self._counted_s += each.rr_s

    def overall(self, seconds: float) -> float | None:
        """The mean of all that was shown, unless that was a mere moment of the input."""
        if not self._beats or self._counted_s < min(4.0, seconds / 4):
            return None
        return round(60 * self._beats / self._counted_s, 1)

    def first_counted(self, now: float) -> float:
        """The start of the cycles that the number on show rests on."""
        return counted(self._cycles, now)[0].start

    def _decide(self, readings: Readings, inputs: list[float]) -> float | None:
        decision = small_network.trained("rate")
        chances, (to_start, to_go_on) = decision.chances(inputs), decision.thresholds
        chosen = choose(chances)
        return readings[chosen] if max(chances) >= (to_go_on if self.bpm else to_start) else None
