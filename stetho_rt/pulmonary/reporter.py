"""Turns the lung network's steps into events."""

import math
from collections import Counter, deque
from collections.abc import Mapping, Sequence

from stetho_rt import reasons
from stetho_rt.chain import GAP, LIFTED, RESET, Reporter
from stetho_rt.events import BREATH, OTHER_TONES, RECENT_S, WHEEZE, Breathing, Finding, Summary
from stetho_rt.pulmonary import network, rate
from stetho_rt.pulmonary.network import STEP_S
from stetho_rt.pulmonary.spans import BreathFinder, Span, WheezeFinder, probability
from stetho_rt.reasons import INPUT_LOST, NO_BREATH_SOUNDS, SILENCE, TOO_FEW_BREATHS, TOO_NARROW

GOOD = None  # as a reason
_PRESENCE_RATE, _LUNGS_ON, _LUNGS_OFF = 0.1, 0.8, 0.6  # on the smoothed probability of lungs
_PRESENCE_POWER = 2  # of the probability of lungs, which discounts wheezes and rates
# Between breaths at one position: so many of their usual intervals, once those are known.
_REST, _SHORTEST_REST_S, _FIRST_REST_S = 1.3, 2.5, 8.0
_LIFTED_S = 1.5  # without a signal
_WARM_UP_S = 4.0  # before which it is too early to say that there are no breaths


def lung_summary(
    rates: rate.RateTally,
    findings: Mapping[str, int],
    span: tuple[float, float],
    good_share: float | None,
    unheard: str = NO_BREATH_SOUNDS,
) -> Summary:
    """Sums up a run, or a stretch of one. `unheard` is the reason if nothing was found in it."""
    (start, end), per_minute = span, rates.median
    slowest, fastest = rates.range
    reason = TOO_FEW_BREATHS if findings else unheard
    if end - start < _WARM_UP_S and reason != TOO_NARROW:
        reason = reasons.TOO_SHORT
    return Summary(
        at=end,
        seconds=end - start,
        bpm=None,
        reason=None if per_minute else reason,
        beats=0,
        good_share=good_share,
        murmur="unknown",
        murmur_probability=None,
        findings=dict(findings),
        lungs=True,
        breaths_per_minute=per_minute,
        slowest_per_minute=slowest,
        fastest_per_minute=fastest,
        breathing_share=round(min(1.0, rates.seconds / (end - start)), 3) if per_minute else None,
    )


class LungReporter(Reporter):
    """A position is announced with its first finding.

    A rate rests on a run of even breaths, which a lift, a gap or a new patient breaks.
    """

    def __init__(self, delay_s: float, *, too_narrow: bool) -> None:
        super().__init__()
        self._delay_s, self._too_narrow = delay_s, too_narrow
        self._breaths, self._wheezes = BreathFinder(), WheezeFinder()
        self._presence, self._lungs = 0.5, False
        self._reason: str | None = SILENCE  # of the span of quality that is open
        self._judged_until = self._since = 0.0
        self._breath_at = self._signal_at = -math.inf
        self._any_input, self._rest_s = False, _FIRST_REST_S
        self._rate, self._rates, self._step = rate.BreathRate(), rate.RateTally(), 0
        self._recent: deque[Finding] = deque(maxlen=200)
        self._totals: Counter[str] = Counter()

    def _time_of(self, step: int) -> float:
        return max(0.0, round(step * STEP_S - self._delay_s, 6))

    def take(self, step: int, log_odds: Sequence[float], fault: str | None, at: float) -> None:
        """`fault` is why the step is of no use, if that is known. `at` is the input's time now."""
        time, breath = min(self._time_of(step), at), probability(log_odds[network.BREATH])
        self._presence += _PRESENCE_RATE * (probability(log_odds[network.LUNGS]) - self._presence)
        if fault == NO_BREATH_SOUNDS:  # the network has started afresh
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
        self._take_spans(breath, onset, wheeze, probability(log_odds[network.OTHER_TONES]), at)
        if fault:
            self._rate.clear()
        else:
            self._rate.take(time, complex(*log_odds[network.TURN :]), self._discounted(1.0))
        if per_minute := self._rate.per_minute:
            self._rates.add(per_minute, time)
            self._rest_s = max(_REST * 60 / per_minute, _SHORTEST_REST_S)
        # The network forgets a breath that is long past, so in a slow one's rest the rate vouches.
        resting = bool(per_minute) and self._rest_s > _FIRST_REST_S
        heard = (self._lungs or resting) and time - self._breath_at < self._rest_s
        self._judge(fault or (GOOD if heard else NO_BREATH_SOUNDS), time, at)

    def _discounted(self, chance: float) -> float:
        """A wheeze and a rate need more evidence where it is less sure that these are lungs."""
        return chance * self._presence**_PRESENCE_POWER

    def _take_spans(
        self, breath: float, onset: float, wheeze: float, other: float, at: float
    ) -> None:
        if span := self._breaths.take(self._step, breath, onset):
            self._find(BREATH, span, at)
            if self._wheezes.is_masked:
                self._find(OTHER_TONES, span, at)
        for span in self._wheezes.take(self._step, self._discounted(wheeze), other):
            self._find(WHEEZE, span, at)

    def _judge(self, reason: str | None, time: float, at: float) -> None:
        if reason != self._reason:
            self.end_span(self._reason, time, at)
        self._reason, self._judged_until = reason, time
        if reason is GOOD:
            self._signal_at = time
            self.confirmed_until = time if self.announced else 0.0
        elif reason == INPUT_LOST:
            self._leave(GAP)
        elif time - self._signal_at > _LIFTED_S:
            self._leave(LIFTED)

    def _leave(self, reason: str) -> None:
        """The times of the last breaths are kept, since a slow one's rest passes for a lift."""
        self.leave_position(reason)
        self._rate.per_minute = None
        self._recent.clear()
        self._wheezes.forget()
        self._breath_at, self._rest_s = -math.inf, _FIRST_REST_S

    def reset_position(self, at: float) -> None:
        self._since = at
        self._rate.clear()
        self._leave(RESET)

    def _find(self, kind: str, span: Span, at: float) -> None:
        start, end = self._time_of(span.first), min(self._time_of(span.last), at)
        if self._reason is not GOOD or not self._since <= start < end:
            return
        self.announce_position(start, at)
        found = Finding(at=at, kind=kind, start=start, end=end, position=self.position)
        self.events.append(found)
        self._recent.append(found)
        self._totals[kind] += 1

    def tick(self, at: float, *, lost: bool) -> None:
        """Call it once a second. `lost` is of the input now, which the steps lag behind."""
        self.end_span(self._reason, self._judged_until, at)
        per_minute, reason, now = self._rate.per_minute, self._reason, self._judged_until
        if lost:
            per_minute, reason = None, INPUT_LOST
        elif reasons.state_of(reason) != "no_signal" or (
            at < _WARM_UP_S and reason == NO_BREATH_SOUNDS
        ):
            reason = reasons.UNEVEN_BREATHS if self._rate.is_uneven else TOO_FEW_BREATHS
        elif now <= 0:  # no step has been judged
            reason = TOO_NARROW if self._too_narrow else TOO_FEW_BREATHS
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
        self._step += 1
        self._take_spans(0.0, 0.0, 0.0, 0.0, seconds)
        self.end_span(self._reason, seconds, seconds)
        unheard = NO_BREATH_SOUNDS if self._any_input else SILENCE
        unheard = TOO_NARROW if self._too_narrow else unheard
        good_share = self.good_share(seconds)
        return lung_summary(self._rates, self._totals, (0.0, seconds), good_share, unheard)
