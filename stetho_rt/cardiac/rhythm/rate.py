"""The heart rate. A small network picks the estimate that is likeliest to be right, or none."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stetho_rt.cardiac import small_network
from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.intervals import SHORTEST_RR_S, SUSPECT_RR_S
from stetho_rt.cardiac.rhythm.autocorrelation import RateEvidence
from stetho_rt.cardiac.rhythm.estimates import (
    MEMORY_S,
    Estimates,
    counted,
    estimate,
    with_pending_beat,
)

_STALE_S = 3.45  # checked every half second, so a lifted chest piece is blank within 4 s
_CONFIDENT_BEAT = 0.6  # only such a beat keeps a rate alive; the decoder marks beats in noise too
_LONGEST_MEAN_S = 60 / 17  # a mean beyond this is one pause, and no rate
_STABLE_S = 2.0  # on show, before a rate counts in the summary
_TIE = 0.015
_IN_A_ROW_S, _SAME_RATE = 1.1, 0.08


class Chooser:
    """A threshold with hysteresis, on a probability that is smoothed over two readings."""

    def __init__(self, on_above: float, off_below: float) -> None:
        self._on_above, self._off_below = on_above, off_below
        self.forget()

    def forget(self) -> None:
        self._at, self._rr_s, self._probability = -math.inf, 1.0, 0.0

    def choose(
        self, now: float, estimates: Sequence[float], probabilities: list[float], *, on_show: bool
    ) -> float | None:
        """The first estimate that ties with the likeliest, if that is likely enough."""
        best = max(probabilities)
        rr_s = estimates[next(n for n, each in enumerate(probabilities) if each >= best - _TIE)]
        same_rate = now - self._at < _IN_A_ROW_S and abs(rr_s / self._rr_s - 1) < _SAME_RATE
        smoothed = (best + self._probability) / 2 if same_rate else best
        self._at, self._rr_s, self._probability = now, rr_s, best
        enough = (
            max(best, smoothed) >= self._off_below
            if on_show
            else min(best, smoothed) >= self._on_above
        )
        return rr_s if enough else None


@dataclass
class _Tally:
    beats: float = 0.0
    seconds: float = 0.0


class RateMeter:
    def __init__(self, weights: Path | None = None) -> None:
        self._cycles: deque[Cycle] = deque(maxlen=80)
        self._network = small_network.trained("rate", weights)
        self._chooser = Chooser(*self._network.thresholds.tolist())
        self.bpm: float | None = None
        self._beat_at = self._counted_until = self._shown_since = 0.0
        self._stable, self._provisional = _Tally(), _Tally()

    def add_beat(self, time: float, confidence: float) -> None:
        if confidence >= _CONFIDENT_BEAT:
            self._beat_at = time

    def add(self, cycle: Cycle) -> None:
        if cycle.rr_s > SUSPECT_RR_S and not cycle.silent_pause:
            self._cycles.clear()
        elif cycle.rr_s >= SHORTEST_RR_S and not cycle.lacks_input:
            self._cycles.append(cycle)

    def forget_before(self, start: float) -> None:
        while self._cycles and self._cycles[0].start < start - 1e-6:
            self._cycles.popleft()

    def is_stale(self, now: float) -> bool:
        """No beat for too long. The limit stretches to the longest recent reliable interval."""
        if now - self._beat_at <= _STALE_S:
            return not self._cycles
        longest_s = max((each.rr_s for each in self._cycles if each.reliable), default=0.0)
        return now - self._beat_at > 1.1 * longest_s + 0.6

    def blank(self) -> None:
        self.bpm = None

    def estimate(self, now: float, evidence: RateEvidence) -> tuple[Estimates, list[float]] | None:
        while self._cycles and self._cycles[0].end < now - MEMORY_S:
            self._cycles.popleft()
        return estimate(self._cycles, evidence, now) if self._cycles else None

    def read(self, now: float, evidence: RateEvidence) -> None:
        """Set `bpm` to the mean rate of the last 5 s, or to None."""
        estimated = self.estimate(now, evidence)
        rr_s = estimated and self._decide(now, *estimated)
        if not rr_s or rr_s > _LONGEST_MEAN_S:
            self.blank()
            return
        if self.bpm is None:
            self._shown_since, self._provisional = now, _Tally()
        if estimated and rr_s == estimated[0].every_cycle:
            rr_s = with_pending_beat(rr_s, self._cycles, now)
        self.bpm = round(60 / rr_s, 1)
        self._count(rr_s, now)

    def _count(self, rr_s: float, now: float) -> None:
        """Add to the summary's rate each cycle that a shown rate rests on, once."""
        for each in counted(self._cycles, now):
            if each.end > self._counted_until:
                self._counted_until = each.end
                self._provisional.beats += 1 if each.reliable else each.rr_s / rr_s
                self._provisional.seconds += each.rr_s
        if now - self._shown_since >= _STABLE_S:
            self._stable.beats += self._provisional.beats
            self._stable.seconds += self._provisional.seconds
            self._provisional = _Tally()

    def mark_end_of_input(self) -> None:
        """The input has ended, so the next reading needs no second one to confirm it."""
        self._chooser.forget()

    def finish(self, now: float) -> None:
        """The last cycles count too, if a number is on show."""
        if self.bpm:
            self._count(60 / self.bpm, now)

    def overall(self, seconds: float) -> float | None:
        """The mean of the stable rates. A provisional one will do only for a short clip."""
        for tally, least_s in (
            (self._stable, min(4.0, seconds / 4)),
            (self._provisional, seconds / 2 - 0.75),
        ):
            if tally.beats and tally.seconds >= least_s:
                return round(60 * tally.beats / tally.seconds, 1)
        return None

    def first_beat_time(self, now: float) -> float:
        """The start of the cycles that the number on show rests on."""
        return counted(self._cycles, now)[0].start

    def _decide(self, now: float, estimates: Estimates, inputs: list[float]) -> float | None:
        probabilities = self._network.probabilities(inputs)
        return self._chooser.choose(now, estimates, probabilities, on_show=self.bpm is not None)
