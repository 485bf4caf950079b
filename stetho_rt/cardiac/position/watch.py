"""Decides when the chest piece has moved, to another site or another chest.

After an interruption, the position is in doubt: new cycles are held back until there are enough to
compare with the reference cycles from before it. They are then released, either as more of the
same position or as the start of a new one. So two hearts' cycles are never pooled. A run of
outliers is held and tested in the same way, but raises doubt only once a move looks likely. After
a long loss of the heart, a new position begins without a test.

Only *clear* cycles can be compared: those with an S2 and no artifact, which have a spectrogram.
"""

from collections import deque
from dataclasses import dataclass, field

from stetho_rt import reasons
from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.intervals import LONGEST_RR_S
from stetho_rt.cardiac.position import similarity
from stetho_rt.chain import CHANGED, FIRST, GAP, LIFTED, RESET
from stetho_rt.events import Quality

REFERENCE_CYCLES, FEWEST_COMPARED, MOST_COMPARED = 12, 3, 6  # clear cycles

_INTERRUPTION_S = 0.4  # of anything but good signal
_LIFT_S, _LOST_INPUT_S = 1.5, 0.9  # of no heart, or of no input, that count as a lift
_UNCLEAR_S = 6.0  # without a clear cycle, after which the chest piece may be anywhere
_LONGEST_DOUBT_S = 20.0
_DECISIVE_LOG_ODDS = 1.5  # either way, for a decision before `MOST_COMPARED`
# Prior log-odds of a move: they grow with the time by which an artifact outlasts a cough.
_COUGH_S, _PRIOR_LOG_ODDS_PER_S, _MAX_PRIOR = 1.4, 2.0, 2.5
_OUTLIER_FACTOR, _MIN_OUTLIER_DISTANCE = 1.5, 0.6  # the latter in natural log of energy
_MOST_HELD = 4 * MOST_COMPARED  # cycles, unclear ones included


@dataclass(frozen=True)
class PositionDecision:
    moved_at: float | None = None  # the start of a new position, which `cycles` are of
    reason: str = FIRST
    cycles: list[Cycle] = field(default_factory=list)  # now known to be of the present position


class PositionWatch:
    """Give it every quality span and every cycle, in order."""

    def __init__(self) -> None:
        self._reset_state(0.0)

    def _reset_state(self, now: float) -> None:
        self._reference: deque[Cycle] = deque(maxlen=REFERENCE_CYCLES)
        self._held: list[Cycle] = []
        self._mean = similarity.MeanSignature()
        self._bad_total_s = self._no_heart_s = 0.0  # since the last clear cycle or interruption
        self._input_lost = False  # since the last clear cycle
        self._bad_consecutive_s = self._longest_artifact_s = 0.0
        self._last_clear_end = now
        self._doubt_since: float | None = None
        self._interrupted = False  # since the last reference cycle

    @property
    def in_doubt(self) -> bool:
        return self._doubt_since is not None

    def take_span(self, span: Quality) -> PositionDecision:
        seconds = span.end - span.start
        if span.state != "good":
            self._bad_total_s += seconds
        self._bad_consecutive_s = 0.0 if span.state == "good" else self._bad_consecutive_s + seconds
        if span.state == "artifact":
            self._longest_artifact_s = max(self._longest_artifact_s, self._bad_consecutive_s)
        if span.state == "no_signal":
            lost = span.reason == reasons.INPUT_LOST
            self._no_heart_s += seconds * (_LIFT_S / _LOST_INPUT_S if lost else 1)
            self._input_lost |= lost
        timed_out = span.end - self._last_clear_end > _UNCLEAR_S and not self._interrupted
        if self._bad_total_s < _INTERRUPTION_S and not timed_out:
            return PositionDecision()
        self._bad_total_s, decision = 0.0, self.force_decision(_DECISIVE_LOG_ODDS)
        self._interrupted = bool(self._reference)
        if self._reference and self._doubt_since is None:
            self._doubt_since = span.end
        return decision

    def take_cycle(self, cycle: Cycle) -> PositionDecision:
        if cycle.silent_pause:  # the heart paused, and the chest piece stayed
            self._no_heart_s = 0.0
        overdue = self._doubt_since is not None and cycle.end - self._doubt_since > _LONGEST_DOUBT_S
        if cycle.lifted or self._no_heart_s >= _LIFT_S or cycle.rr_s > LONGEST_RR_S or overdue:
            return self._move(GAP if self._input_lost else LIFTED, [], cycle.end)
        if cycle.like_ecg and len(self._reference) < FEWEST_COMPARED:
            self._reset_state(cycle.end)  # its first beats were taken for a heart's
        if cycle.spectrogram is None or cycle.like_ecg:
            return self._take_unclear(cycle)
        self._last_clear_end, self._bad_total_s, self._no_heart_s = cycle.end, 0.0, 0.0
        self._input_lost = False
        self._held.append(cycle)
        if not (self.in_doubt or self._is_outlier(cycle)):
            return self._stay()  # with any lone outlier before it
        if (count := len(self._held_clear())) < FEWEST_COMPARED:
            return PositionDecision()
        log_odds = self._log_odds_of_move()
        if abs(log_odds) < _DECISIVE_LOG_ODDS and count < MOST_COMPARED:
            if log_odds > 0 and self._doubt_since is None:
                self._doubt_since = cycle.end
            return PositionDecision()
        return self._move(CHANGED, self._held, cycle.end) if log_odds > 0 else self._stay()

    def force_decision(self, needed_log_odds: float = 0.0) -> PositionDecision:
        """Decide on the held cycles now, since their run has ended. If undecided, drop them.

        A stay needs half the evidence of a move, and fewer cycles: it is the commoner by far.
        """
        if clear := self._held_clear():
            log_odds = self._log_odds_of_move()
            if log_odds < -needed_log_odds / 2:
                return self._stay()
            if log_odds > needed_log_odds and len(clear) >= FEWEST_COMPARED:
                return self._move(CHANGED, self._held, clear[-1].end)
        self._held = []
        return PositionDecision()

    def reset(self, now: float) -> PositionDecision:
        """Begin a new position, whatever the sound says."""
        return self._move(RESET, [], now)

    def _take_unclear(self, cycle: Cycle) -> PositionDecision:
        """It cannot be compared. In doubt, it is held if it is timed and follows a held cycle."""
        if not (self._held or self.in_doubt):
            return PositionDecision(cycles=[cycle])
        if self._held and cycle.timed:
            self._held = [*self._held[-_MOST_HELD:], cycle]
        return PositionDecision()

    def _held_clear(self) -> list[Cycle]:
        return [each for each in self._held if each.spectrogram is not None]

    def _log_odds_of_move(self) -> float:
        prior = min(
            _MAX_PRIOR, _PRIOR_LOG_ODDS_PER_S * max(0.0, self._longest_artifact_s - _COUGH_S)
        )
        return prior + similarity.log_odds_of_move(
            self._reference, self._held_clear(), interrupted=self._interrupted
        )

    def _is_outlier(self, cycle: Cycle) -> bool:
        """This cheap test of every cycle finds a chest piece that slides without friction noise."""
        limit = max(_OUTLIER_FACTOR * self._mean.distance, _MIN_OUTLIER_DISTANCE)
        return len(self._reference) > FEWEST_COMPARED and self._mean.distance_of(cycle) > limit

    def _stay(self) -> PositionDecision:
        """Release the held cycles as more of the present position."""
        for cycle in self._held_clear():
            self._mean.learn(cycle)
            self._reference.append(cycle)
        cycles, self._held = self._held, []
        self._doubt_since, self._interrupted, self._longest_artifact_s = None, False, 0.0
        return PositionDecision(cycles=cycles)

    def _move(self, reason: str, cycles: list[Cycle], now: float) -> PositionDecision:
        if cycles:  # the interval before the first belongs to the old position
            cycles[0].previous_rr_s = None
        self._reset_state(now)
        self._held = cycles
        return PositionDecision(cycles[0].start if cycles else now, reason, self._stay().cycles)
