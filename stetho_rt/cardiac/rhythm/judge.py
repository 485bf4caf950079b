"""Says of each RR interval whether it was normal, premature or a dropped beat, or in fibrillation.

The network goes by timing, which cannot tell the heart's doing from the tracker's mistakes. So a
finding also needs the sound to bear it out.
"""

from collections import deque
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.intervals import SHORTEST_RR_S, SUSPECT_RR_S
from stetho_rt.cardiac.rhythm import network
from stetho_rt.cardiac.rhythm.fibrillation import Fibrillation, are_alike
from stetho_rt.cardiac.rhythm.hindsight import Hindsight
from stetho_rt.cardiac.rhythm.network import BREAK

PREMATURE_BEAT, DROPPED_BEAT = "premature_beat", "dropped_beat"

_PREMATURE, _DROPPED, _NOT_NORMAL = -0.4, -0.5, 0.0  # log-odds
_UNSTEADY, _UNSTEADY_MARGIN = 1.3, 1.4  # the longest normal interval over the shortest; log-odds
_REPEAT_MARGIN = 2.9  # in log-odds: on a second hearing, any early beat has come before
_SHORTEST_OPENING, _UNEVEN_OPENING, _LONGEST_OPENING = 8, 20, 40  # cycles
_LONGEST_WAIT_S = 15.0  # of a finding, while fibrillation is still possible
_USUAL_OF, _FEWEST_USUAL = 8, 3  # normal intervals
_LONGEST_RUN = 30  # early beats in a row, after which theirs is the usual interval
_EARLY, _MUCH_THE_SAME = 0.9, 0.05  # as shares of the usual interval
_ATRIAL_SOUND = 0.4  # of the beat's peak envelope; anything louder may be a missed beat
_FAINT_S1 = 0.65  # the posterior of one that the tracker passed over
_CLEAR_S1, _CLEAR_CERTAINTY = 0.6, 0.8  # of the cycles on both sides of a premature beat


@dataclass(slots=True)
class Verdict:
    """What the judge says of one interval."""

    cycle: Cycle
    fibrillating: bool | None  # None while the timing leaves it open
    lingering: bool = False  # fibrillation is still named, and may have ended
    normal: bool = True  # from one normal beat to the next
    kind: str | None = None  # of the finding, if it makes one
    suspect: bool = False  # its timing would make a finding, and its sound does not
    previous_nn_s: float | None = None  # if the interval just before was timed and normal

    @property
    def span(self) -> tuple[float, float]:
        """Its finding spans a premature beat's sound, or the long interval."""
        start, end = self.cycle.start, self.cycle.end
        return (end, end + SHORTEST_RR_S) if self.kind == PREMATURE_BEAT else (start, end)


def _is_interval(cycle: Cycle) -> bool:
    return cycle.timed or SHORTEST_RR_S <= cycle.rr_s <= SUSPECT_RR_S


def _follows(before: Cycle, cycle: Cycle) -> bool:
    return cycle.follows(before) and _is_interval(cycle)


def steps_for(before: Cycle | None, cycle: Cycle) -> list[tuple[float, bool]]:
    """The network is given a cycle's interval, after a break if some are missing."""
    if not _is_interval(cycle):
        return [(BREAK, True)]
    if before is None or _follows(before, cycle):
        return [(cycle.rr_s, cycle.timed)]
    return [(BREAK, True), (cycle.rr_s, cycle.timed)]


class RhythmJudge:
    """Takes the cycles of one heart in order. Each verdict waits for the next cycle."""

    def __init__(self, weights: Path | None = None) -> None:
        self._state, self._weights = network.new_state(), network.trained_weights(weights)
        self._hindsight, self._fibrillation = Hindsight(), Fibrillation()
        self._opening: list[Cycle] | None = []  # the first cycles, until the rhythm is known
        self._waiting: list[Verdict] = []
        self._last: Cycle | None = None
        self._judged: Verdict | None = None  # of the interval just before `_last`
        self._normal_s: deque[float] = deque(maxlen=_USUAL_OF)
        self._run_s: list[float] = []

    @property
    def fibrillating(self) -> bool | None:
        return self._fibrillation.present

    def add(self, cycle: Cycle) -> list[Verdict]:
        """Gives verdicts on earlier cycles: most often, on the one before."""
        self._take(self._hindsight.add(cycle))
        undecided = self.fibrillating is None
        if self._opening is not None:
            if len(self._opening) < (
                _LONGEST_OPENING if undecided else self._enough(self._opening)
            ):
                return []
            self._end_opening()
        first = next((each for each in self._waiting if each.kind), None)
        if first and undecided and cycle.end - first.cycle.end < _LONGEST_WAIT_S:
            return []  # an odd beat may yet turn out to be the start of fibrillation
        return self._release()

    def end_run(self) -> list[Verdict]:
        """Gives the last verdicts. Any cycle that follows is of the same heart, at another time."""
        self._take(self._hindsight.flush())
        if self._opening:
            self._end_opening()
        self._judge_last(None, network.step(self._state, self._weights, BREAK, True))
        self._last = None
        return self._release()

    def _take(self, cycles: list[Cycle], doubted: Container[Cycle | None] | None = None) -> None:
        """`doubted` is given on a second hearing: the cycles in which the first found nothing."""
        for cycle in cycles:
            steps = steps_for(self._last, cycle)
            log_odds = [network.step(self._state, self._weights, *each) for each in steps]
            if doubted is None:
                self._fibrillation.weigh(log_odds[-1][network.FIBRILLATION], cycle)
            self._judge_last(cycle, log_odds[0], _REPEAT_MARGIN * (self._last in (doubted or ())))
            self._last = cycle
        if self._opening is not None:
            self._opening += cycles

    def _enough(self, opening: list[Cycle]) -> int:
        """It takes a few breaths to tell a child's variation from an early beat."""
        early = any(each.kind == PREMATURE_BEAT for each in self._waiting)
        steady = are_alike((each.rr_s for each in opening), (len(opening) + 1) // 3 + 1)
        return _UNEVEN_OPENING if early and not steady else _SHORTEST_OPENING

    def _end_opening(self) -> None:
        """The first intervals had nothing to be odd against, so they are judged once more."""
        cycles, self._opening = self._opening, None
        if cycles and self.fibrillating is False:
            state = self._state.copy()  # to go on from: a repeat would look like a pattern
            network.step(self._state, self._weights, BREAK, True)
            doubted = set(cycles) - {each.cycle for each in self._waiting if each.kind}
            self._last, self._judged, self._waiting = None, None, []
            self._take(cycles, doubted)
            self._state = state

    def _judge_last(
        self, cycle: Cycle | None, log_odds: tuple[float, ...], margin: float = 0.0
    ) -> None:
        if self._last and _is_interval(self._last):
            following = cycle if cycle and _follows(self._last, cycle) else None
            verdict = self._verdict(self._last, following, log_odds, margin)
            self._waiting.append(verdict)
            self._judged = verdict if following else None

    def _release(self) -> list[Verdict]:
        verdicts, self._waiting = self._waiting, []
        for each in verdicts if self.fibrillating else ():
            each.kind = None
        return verdicts

    def _usual_s(self) -> float | None:
        return median(self._normal_s) if len(self._normal_s) >= _FEWEST_USUAL else None

    def _follow_run(self, rr_s: float) -> None:
        """A rate that leaps up and stays there is a new rate."""
        self._run_s = [*self._run_s, rr_s] if rr_s < _EARLY * (self._usual_s() or 0) else []
        if len(self._run_s) > _LONGEST_RUN:
            self._normal_s.extend(self._run_s)

    def _is_early(self, cycle: Cycle, following: Cycle | None) -> bool:
        """It is held against the usual interval, or both its neighbours: bigeminy has no usual."""
        lengths = [self._usual_s() or 0.0]
        if self._judged and following:
            lengths.append(min(self._judged.cycle.rr_s, following.rr_s))
        return cycle.rr_s < _EARLY * max(lengths)

    def _is_slowing(self, cycle: Cycle, following: Cycle | None) -> bool:
        """True if the next is as long. A block that lasts keeps to multiples of the usual one."""
        ratio = cycle.rr_s / (self._usual_s() or cycle.rr_s)
        blocked = ratio > 1.5 and abs(ratio / round(ratio) - 1) < _MUCH_THE_SAME
        return bool(following and following.rr_s > _EARLY * cycle.rr_s and not blocked)

    def _is_usual(self, cycle: Cycle) -> bool:
        usual_s = self._usual_s() or (self._judged and self._judged.cycle.rr_s)
        return bool(usual_s and abs(cycle.rr_s / usual_s - 1) < _MUCH_THE_SAME)

    def _hides_no_beat(self, cycle: Cycle) -> bool:
        if not (cycle.timed and (peaks := cycle.peaks)):
            return False
        faint = peaks.diastole < _ATRIAL_SOUND * max(peaks.s1, peaks.s2)
        return self._hindsight.is_background(peaks.diastole) or (faint and cycle.missed < _FAINT_S1)

    def _verdict(
        self, cycle: Cycle, following: Cycle | None, log_odds: tuple[float, ...], margin: float
    ) -> Verdict:
        _, premature, dropped, not_normal = log_odds
        verdict = Verdict(cycle, self.fibrillating, self._fibrillation.lingering, normal=False)
        before = self._judged
        self._follow_run(cycle.rr_s)
        if self._normal_s and max(self._normal_s) > _UNSTEADY * min(self._normal_s):
            margin += _UNSTEADY_MARGIN  # a beat is early only against a steady rhythm
        if self.fibrillating:
            self._normal_s.clear()
        elif premature > _PREMATURE + margin and self._is_early(cycle, following):
            heard = following and _is_clear(cycle) and _is_clear(following)
            verdict.kind, verdict.suspect = (PREMATURE_BEAT, False) if heard else (None, True)
        elif before and before.kind == PREMATURE_BEAT:
            pass  # the pause after it
        elif dropped > _DROPPED and self._usual_s() and not self._is_slowing(cycle, following):
            silent = self._hides_no_beat(cycle)
            verdict.kind, verdict.suspect = (DROPPED_BEAT, False) if silent else (None, True)
        else:
            verdict.normal = not_normal <= _NOT_NORMAL or self._is_usual(cycle)
        if not before:  # the sound that began this run may have been no S1
            verdict.kind, verdict.suspect = None, False
        # One between two odd ones may be bigeminy's early beat, and so sets no usual interval.
        if verdict.normal and cycle.timed and (not before or before.normal):
            self._normal_s.append(cycle.rr_s)
        if before and before.normal and before.cycle.timed:
            verdict.previous_nn_s = before.cycle.rr_s
        return verdict


def _is_clear(cycle: Cycle) -> bool:
    return cycle.unbroken and cycle.confidence >= _CLEAR_S1 and cycle.certainty >= _CLEAR_CERTAINTY
