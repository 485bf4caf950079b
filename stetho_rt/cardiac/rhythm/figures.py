"""The rhythm's name and the variability, of a whole stretch or of its last minute."""

from collections import deque
from typing import Any

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.rhythm.judge import Verdict
from stetho_rt.cardiac.rhythm.naming import Episodes, RhythmTally
from stetho_rt.cardiac.rhythm.variability import BeatToBeat, NormalToNormal

NN_FIELDS = ("sdnn_ms", "rmssd_ms", "pnn50", "variability_s")
RECENT_S = 60.0


class _Figures:
    """A cycle counts in the beat-to-beat figures at once, and in the others with its verdict."""

    def __init__(self, fewest_long: int) -> None:
        self.rhythm = RhythmTally()
        self._beat_to_beat, self._nn = BeatToBeat(fewest_long=fewest_long), NormalToNormal()
        self._excluded = 0

    def _tally(self, verdict: Verdict, sign: int) -> None:
        self.rhythm.tally(verdict, sign)
        if not verdict.normal:
            self._excluded += sign
        elif verdict.cycle.timed:
            self._nn.tally(verdict.cycle.rr_s, verdict.previous_nn_s, sign)

    def _fields(self, fibrillating: bool | None) -> dict[str, Any]:
        known = self._beat_to_beat.figures()
        if "min_bpm" in known:
            known["excluded_intervals"] = self._excluded
            known["rhythm"] = self.rhythm.name(fibrillating)
        return known | self._nn.figures() if fibrillating is False else known


class WholeFigures(_Figures):
    def __init__(self) -> None:
        super().__init__(fewest_long=2)
        self._episodes = Episodes()

    def add_cycle(self, cycle: Cycle) -> None:
        if cycle.timed:
            self._beat_to_beat.tally(cycle)

    def add_verdict(self, verdict: Verdict) -> None:
        self._tally(verdict, 1)
        self._episodes.add(verdict)

    def fields(self) -> dict[str, Any]:
        """Those of a `Summary` that are known."""
        return self._fields(self._episodes.fibrillating)


class RecentFigures(_Figures):
    def __init__(self) -> None:
        super().__init__(fewest_long=1)
        self._cycles: deque[Cycle] = deque()
        self._verdicts: deque[Verdict] = deque()

    def add_cycle(self, cycle: Cycle) -> None:
        if not cycle.timed:
            return
        sums, cycles = self._beat_to_beat, self._cycles
        sums.tally(cycle)
        cycles.append(cycle)
        while cycles[0].end < cycle.end - RECENT_S:
            sums.tally(old := cycles.popleft(), -1)
            if old.rr_s in (sums.shortest_s, sums.longest_s):
                lengths = [each.rr_s for each in cycles]
                sums.shortest_s, sums.longest_s = min(lengths), max(lengths)

    def add_verdict(self, verdict: Verdict) -> None:
        self._tally(verdict, 1)
        self._verdicts.append(verdict)
        while self._verdicts[0].cycle.end < verdict.cycle.end - RECENT_S:
            self._tally(self._verdicts.popleft(), -1)

    def fields(self, fibrillating: bool | None) -> dict[str, Any]:
        """Those of a `Rate` that are known."""
        return self._fields(fibrillating)
