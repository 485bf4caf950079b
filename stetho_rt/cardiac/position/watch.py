"""The one place that decides when the chest piece has moved.

After an interruption, cycles are held back until they can be compared with those before it. So
nothing of a new heart is ever mixed into what was learnt of the last.
"""

from collections import deque
from dataclasses import dataclass, field

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.position import likeness
from stetho_rt.cardiac.tracking.tracker import LONGEST_CYCLE_S
from stetho_rt.events import Quality

FIRST, LIFTED, CHANGED = "first", "lifted", "changed"
REMEMBERED, FEWEST_COMPARED, MOST_COMPARED = 12, 3, 6  # clear cycles

_INTERRUPTION_S = 0.4  # of anything but good signal
_LIFT_S = 1.5  # without a heart
_LOST_INPUT_S = 0.9
_UNCLEAR_S = 6.0  # without a clear cycle, after which the chest piece may be anywhere
_LONGEST_DOUBT_S = 20.0
_CLEAR_ODDS = 1.5  # either way, for a decision before `MOST_COMPARED`
# The longer an interruption outlasts a cough, the likelier it was a move.
_COUGH_S, _LEANING_PER_S, _MOST_LEANING = 1.4, 2.0, 2.5
_UNLIKE_FACTOR, _LEAST_UNLIKE = 1.5, 0.6  # the latter in natural log of energy


@dataclass(frozen=True)
class Verdict:
    moved_at: float | None = None  # the start of a new position, which `cycles` are of
    reason: str = FIRST
    cycles: list[Cycle] = field(default_factory=list)  # now known to be of the present position


class PositionWatch:
    def __init__(self) -> None:
        self._forget(0.0)

    def _forget(self, now: float) -> None:
        self._known: deque[Cycle] = deque(maxlen=REMEMBERED)
        self._held: list[Cycle] = []
        self._usual = likeness.UsualCycle()
        self._trouble_s = self._unheard_s = 0.0
        self._running_trouble_s = self._longest_trouble_s = 0.0
        self._clear_until = now
        self._doubt_since: float | None = None
        self._interrupted = False

    @property
    def in_doubt(self) -> bool:
        return self._doubt_since is not None

    def take_span(self, span: Quality) -> Verdict:
        seconds = span.end - span.start
        if span.state != "good":
            self._trouble_s += seconds
        self._running_trouble_s = 0.0 if span.state == "good" else self._running_trouble_s + seconds
        if span.state == "artifact":
            self._longest_trouble_s = max(self._longest_trouble_s, self._running_trouble_s)
        if span.state == "no_signal":
            self._unheard_s += seconds * (
                _LIFT_S / _LOST_INPUT_S if span.reason == "input lost" else 1
            )
        unclear = span.end - self._clear_until > _UNCLEAR_S and not self._interrupted
        if self._trouble_s < _INTERRUPTION_S and not unclear:
            return Verdict()
        self._trouble_s, verdict = 0.0, self.settle(_CLEAR_ODDS)
        self._interrupted = bool(self._known)
        if self._known and self._doubt_since is None:
            self._doubt_since = span.end
        return verdict

    def take_cycle(self, cycle: Cycle) -> Verdict:
        if cycle.quiet:
            self._unheard_s = 0.0
        overdue = self._doubt_since is not None and cycle.end - self._doubt_since > _LONGEST_DOUBT_S
        if cycle.lifted or self._unheard_s >= _LIFT_S or cycle.rr_s > LONGEST_CYCLE_S or overdue:
            return self._move(LIFTED, [], cycle.end)
        if cycle.picture is None:
            return self._pass_on(cycle)
        self._clear_until, self._trouble_s, self._unheard_s = cycle.end, 0.0, 0.0
        self._held.append(cycle)
        if not (self.in_doubt or self._is_unlike(cycle)):
            return self._stay()
        if (count := len(self._clear())) < FEWEST_COMPARED:
            return Verdict()
        odds = self._odds()
        if abs(odds) < _CLEAR_ODDS and count < MOST_COMPARED:
            if odds > 0 and self._doubt_since is None:
                self._doubt_since = cycle.end
            return Verdict()
        return self._move(CHANGED, self._held, cycle.end) if odds > 0 else self._stay()

    def settle(self, needed_odds: float = 0.0) -> Verdict:
        """No more will follow the cycles that are held. Those that stay in doubt are dropped."""
        if clear := self._clear():
            odds = self._odds()
            if odds < -needed_odds / 2:
                return self._stay()
            if odds > needed_odds and len(clear) >= FEWEST_COMPARED:
                return self._move(CHANGED, self._held, clear[-1].end)
        self._held = []
        return Verdict()

    def _pass_on(self, cycle: Cycle) -> Verdict:
        """A cycle without a picture goes wherever its neighbours do."""
        if not (self._held or self.in_doubt):
            return Verdict(cycles=[cycle])
        if self._held and cycle.timed:
            self._held = [*self._held[-4 * MOST_COMPARED :], cycle]
        return Verdict()

    def _clear(self) -> list[Cycle]:
        return [each for each in self._held if each.picture is not None]

    def _odds(self) -> float:
        odds = likeness.odds_of_move(self._known, self._clear(), interrupted=self._interrupted)
        return odds + min(
            _MOST_LEANING, _LEANING_PER_S * max(0.0, self._longest_trouble_s - _COUGH_S)
        )

    def _is_unlike(self, cycle: Cycle) -> bool:
        """A cheap look at every cycle, for a chest piece that slides without a sound."""
        limit = max(_UNLIKE_FACTOR * self._usual.distance, _LEAST_UNLIKE)
        return len(self._known) > FEWEST_COMPARED and self._usual.distance_of(cycle) > limit

    def _stay(self) -> Verdict:
        for cycle in self._clear():
            self._usual.learn(cycle)
            self._known.append(cycle)
        cycles, self._held = self._held, []
        self._doubt_since, self._interrupted, self._longest_trouble_s = None, False, 0.0
        return Verdict(cycles=cycles)

    def _move(self, reason: str, cycles: list[Cycle], now: float) -> Verdict:
        if cycles:  # the first may reach back to the old position
            cycles[0].previous_rr_s = None
        self._forget(now)
        self._held = cycles
        return Verdict(cycles[0].start if cycles else now, reason, self._stay().cycles)
