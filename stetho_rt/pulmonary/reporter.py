"""Turns the lung network's steps into events."""

import math
from collections import Counter, deque
from collections.abc import Sequence

from stetho_rt.events import (
    BREATH,
    WHEEZE,
    Breathing,
    Event,
    Finding,
    Position,
    Quality,
    QualityState,
    Summary,
)
from stetho_rt.pulmonary import network, rate
from stetho_rt.pulmonary.network import STEP_S
from stetho_rt.pulmonary.spans import BreathFinder, Span, WheezeFinder, probability

GOOD, NO_BREATHS, SILENCE, INPUT_LOST = None, "no breath sounds", "silence", "input lost"
TOO_FEW, UNEVEN, TOO_NARROW = "too few clear breaths", "uneven breaths", "input too narrow"
RECENT_S = 20.0  # whose findings a `Breathing` counts
_NO_SIGNAL = (NO_BREATHS, SILENCE, INPUT_LOST, TOO_NARROW)
_PRESENCE_RATE, _LUNGS_ON, _LUNGS_OFF = 0.1, 0.8, 0.6  # on the smoothed probability of lungs
_DOUBT = 4
# Between breaths at one position: so many of their usual intervals, within these limits.
_REST, _SHORTEST_REST_S, _LONGEST_REST_S = 1.3, 2.5, 8.0
_LIFTED_S = 1.5  # without a signal
_WARM_UP_S = 4.0  # before which it is too early to say that there are no breaths


def _state_of(reason: str | None) -> QualityState:
    return "good" if reason is GOOD else "no_signal" if reason in _NO_SIGNAL else "artifact"


class Reporter:
    """Appends to `events`. A position is announced with its first finding.

    A rate rests on one unbroken run of breaths, so it never spans a lift, a gap or two patients.
    """

    def __init__(self, delay_s: float, *, too_narrow: bool = False) -> None:
        self.events: list[Event] = []
        self.position = 1  # its number
        self.confirmed_until = 0.0  # the sound is known to be from this position up to here
        self._delay_s, self._too_narrow = delay_s, too_narrow
        self._pending_reason: str | None = "first"  # for this position, until it is announced
        self._breaths, self._wheezes = BreathFinder(), WheezeFinder()
        self._presence, self._lungs = 0.5, False
        self._reason: str | None = SILENCE  # of the span of quality that is open
        self._judged_until = self._quality_until = self._good_s = self._since = 0.0
        self._breath_at = self._signal_at = -math.inf
        self._any_input, self._rest_s = False, _LONGEST_REST_S
        self._rate, self._step = rate.BreathRate(), 0
        self._rates: Counter[float] = Counter()
        self._recent: deque[Finding] = deque(maxlen=200)
        self._totals: Counter[str] = Counter()

    @property
    def hears_lungs(self) -> bool:
        """Or may, for all that is known so far."""
        return self._presence >= 0.5 or self._reason is GOOD

    def _time_of(self, step: int) -> float:
        return max(0.0, round(step * STEP_S - self._delay_s, 6))

    def take(self, step: int, log_odds: Sequence[float], fault: str | None, at: float) -> None:
        """`fault` is why the step is of no use, if that is known. `at` is the input's time now."""
        time, breath = min(self._time_of(step), at), probability(log_odds[network.BREATH])
        self._presence += _PRESENCE_RATE * (probability(log_odds[network.LUNGS]) - self._presence)
        if fault == NO_BREATHS:  # the network has started afresh
            self._presence, self._lungs = 0.5, False
        self._lungs = self._presence > (_LUNGS_OFF if self._lungs else _LUNGS_ON)
        self._any_input |= fault not in (SILENCE, INPUT_LOST)
        fault = fault or (TOO_NARROW if self._too_narrow else None)
        wheeze = probability(log_odds[network.WHEEZE])
        if fault:
            breath, wheeze = 0.0, 0.0
        elif self._lungs and max(breath, wheeze) > BreathFinder.SURE:
            self._breath_at = time
        self._step, onset = step, probability(log_odds[network.ONSET])
        if span := self._breaths.take(step, breath, onset, wheeze):
            self._take_breath(span, at)
        for span in self._wheezes.take(step, self._discounted(wheeze)):
            self._find(WHEEZE, span, at)
        heard = self._lungs and time - self._breath_at < self._rest_s
        self._judge(fault or (GOOD if heard else NO_BREATHS), time, at)

    def _discounted(self, chance: float) -> float:
        """A wheeze and a rate need more evidence where it is less sure that these are lungs."""
        return chance * self._presence**_DOUBT

    def _judge(self, reason: str | None, time: float, at: float) -> None:
        if reason != self._reason:
            self._end_span(time, at)
        self._reason, self._judged_until = reason, time
        if reason is GOOD:
            self._signal_at = time
            self.confirmed_until = 0.0 if self._pending_reason else time
        elif reason == INPUT_LOST:
            self._leave("gap")
        elif time - self._signal_at > _LIFTED_S:
            self._leave("lifted")
        elif _state_of(reason) == "artifact":
            self._rate.clear()

    def _end_span(self, end: float, at: float) -> None:
        start, reason = self._quality_until, self._reason
        if end > start:
            state = _state_of(reason)
            self.events.append(Quality(at=at, state=state, start=start, end=end, reason=reason))
            self._quality_until = end
            self._good_s += (end - start) * (reason is GOOD)

    def _leave(self, reason: str) -> None:
        if self._pending_reason is None:
            self.position, self._pending_reason = self.position + 1, reason
        self._rate.clear()
        self._recent.clear()
        self._wheezes.forget()
        self._breath_at, self._rest_s = -math.inf, _LONGEST_REST_S
        self.confirmed_until = 0.0

    def reset_position(self, at: float) -> None:
        self._since = at
        self._leave("reset")

    def _take_breath(self, span: Span, at: float) -> None:
        counts = span.breath and self._find(BREATH, span, at)
        span = span._replace(breath=self._discounted(span.breath) if counts else 0.0)
        # The first may have begun before the input did.
        if self._time_of(span.first) > self._since and (per_minute := self._rate.take(span)):
            self._rates[per_minute] += 1
            self._rest_s = min(max(_REST * 60 / per_minute, _SHORTEST_REST_S), _LONGEST_REST_S)

    def _find(self, kind: str, span: Span, at: float) -> bool:
        """Whether it counts."""
        start, end = self._time_of(span.first), min(self._time_of(span.last), at)
        if self._reason is not GOOD or not self._since <= start < end:
            return False
        if why := self._pending_reason:
            self.events.append(Position(at=at, start=start, reason=why, number=self.position))
            self._pending_reason = None
        self.events.append(
            found := Finding(at=at, kind=kind, start=start, end=end, position=self.position)
        )
        self._recent.append(found)
        self._totals[kind] += 1
        return True

    def tick(self, at: float, *, lost: bool) -> None:
        """Once a second. `lost` is of the input now, which the steps lag behind."""
        self._end_span(self._judged_until, at)
        per_minute = self._rate.at(self._step, breath_under_way=self._breaths.under_way)
        reason, now = self._reason, self._judged_until
        if lost:
            per_minute, reason = None, INPUT_LOST
        elif _state_of(reason) != "no_signal" or (at < _WARM_UP_S and reason == NO_BREATHS):
            reason = UNEVEN if self._rate.is_uneven else TOO_FEW
        elif now <= 0:  # no step has been judged
            reason = TOO_NARROW if self._too_narrow else TOO_FEW
        counts = Counter(each.kind for each in self._recent if each.end > now - RECENT_S)
        self.events.append(
            Breathing(
                at=at,
                per_minute=per_minute,
                reason=None if per_minute else reason,
                findings={} if lost else dict(counts),
                position=self.position,
            )
        )

    def finish(self, seconds: float) -> Summary:
        step = self._step + 1
        if span := self._breaths.take(step, 0.0, 0.0, 0.0):
            self._take_breath(span, seconds)
        for span in self._wheezes.take(step, 0.0):
            self._find(WHEEZE, span, seconds)
        self._end_span(seconds, seconds)
        per_minute = rate.overall(list(self._rates.elements()))
        return Summary(
            at=seconds,
            seconds=seconds,
            bpm=None,
            reason=None if per_minute else self._why_no_rate(seconds),
            beats=0,
            good_share=round(self._good_s / seconds, 4) if seconds else None,
            murmur="unknown",
            murmur_probability=None,
            findings=dict(self._totals),
            lungs=True,
            breaths_per_minute=per_minute,
        )

    def _why_no_rate(self, seconds: float) -> str:
        if self._too_narrow:
            return TOO_NARROW
        if seconds < _WARM_UP_S:
            return "too short"
        if self._totals:
            return TOO_FEW
        return NO_BREATHS if self._any_input else SILENCE
