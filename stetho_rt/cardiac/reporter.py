"""Turns the tracker's notices into events."""

from stetho_rt.cardiac.cycles import CycleMaker
from stetho_rt.cardiac.murmur.screen import TOO_FEW, MurmurScreen
from stetho_rt.cardiac.position.watch import FIRST, PositionWatch, Verdict
from stetho_rt.cardiac.rhythm.rate import RateMeter
from stetho_rt.cardiac.rhythm.second_opinion import second_opinion
from stetho_rt.cardiac.rhythm.variability import PositionVariability
from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.network import S1
from stetho_rt.cardiac.tracking.notices import SOUND, SPAN, Notice
from stetho_rt.dsp.clock import FRAME_S, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.jit import Records
from stetho_rt.events import Beat, Event, Position, Quality, Rate, Sound, Summary

_BLANK_AFTER_S = 1.5  # without a heart, however recent the last beat
_WARM_UP_S = 3.0


class Reporter:
    """Appends to `events`. `front` and `track` are the rings of the front end and the tracker."""

    def __init__(self, sample_rate: float, delay_s: float, front: Records, track: Records) -> None:
        self.events: list[Event] = []
        self._delay_s, self._front, self._track = delay_s, front, track
        self._cycles, self.position = CycleMaker(front, track), PositionWatch()
        self.meter, self._variability = RateMeter(), PositionVariability()
        self._screen = MurmurScreen(sample_rate)
        self._judged_until = self._good_s = 0.0
        self._heart_until = -_BLANK_AFTER_S
        self._beats = 0
        self._any_sound = self._any_heard = False
        self._announced, self._why_here = False, FIRST  # of the present position
        self._verdict = gate.NO_HEART

    def seconds(self, frame: int) -> float:
        """Where a frame starts on the input's clock."""
        return max(0.0, round(frame * FRAME_S - self._delay_s, 6))

    def report(self, notice: Notice, at: float, *, lost: bool = False) -> None:
        """Nothing later than `at` is reported: at the end of the input, that is padding."""
        if notice.what == SOUND:
            self._sound(notice, at)
        elif notice.what == SPAN:
            self._span(notice.code, self.seconds(notice.end), at)
        else:
            self._verdict = gate.GOOD if notice.code == gate.CLICK else notice.code
            self._rate(notice.frame, at, due=notice.frame % FRAMES_PER_S == 0, lost=lost)

    def finish(self, frames: int, verdict: int, at: float, *, lost: bool) -> None:
        self._span(verdict, at, at)
        self._follow(self.position.settle(), at)
        if self.meter.bpm is None:
            self.meter.expect_no_more()
            self._rate(frames, at, due=False, lost=lost)
        self.meter.finish(at)
        self._report_murmur(at, last=True)
        self._screen.start_afresh(at, counts=self._announced)

    def _sound(self, notice: Notice, at: float) -> None:
        start, end = self.seconds(notice.start), self.seconds(notice.end)
        if start + end > 2 * at:
            return
        self._any_sound, first = True, notice.code == S1
        confidence = round(min(notice.confidence, 1.0), 3)
        self.events.append(
            Sound(
                at=at,
                kind="S1" if first else "S2",
                start=start,
                end=min(end, at),
                confidence=confidence,
            )
        )
        if not first:
            self._cycles.add_s2(notice)
            return
        time = round(min(max(notice.landmark / RATE_HZ - self._delay_s, start), end, at), 5)
        cycle = self._cycles.add_s1(notice, time)
        rr = cycle.rr_s if cycle and cycle.timed else None
        self.events.append(
            Beat(at=at, time=time, rr=rr and round(rr, 5), bpm=rr and round(60 / rr, 1))
        )
        self._beats += 1
        self.meter.heard_beat(time, notice.confidence)
        if cycle:
            self.meter.add(cycle)
            self._follow(self.position.take_cycle(cycle), at)
            self._report_murmur(at)

    def _span(self, code: int, end: float, at: float) -> None:
        start, end = self._judged_until, min(end, at)
        if end <= start:
            return
        state, reason = gate.MEANINGS[code]
        self.events.append(span := Quality(at=at, state=state, start=start, end=end, reason=reason))
        self._judged_until = end
        self._any_heard |= code not in (gate.SILENCE, gate.INPUT_LOST)
        if code == gate.GOOD:
            self._good_s += end - start
        if state != "no_signal":
            self._heart_until = end
        if code != gate.CLICK:
            self._follow(self.position.take_span(span), at)

    def _follow(self, verdict: Verdict, at: float) -> None:
        if verdict.moved_at is not None:
            self.events += self._screen.start_afresh(at, counts=self._announced)
            self._variability.start_afresh()
            self.meter.forget_before(verdict.moved_at)
            if self._announced:
                self._announced, self._why_here = False, verdict.reason
        for cycle in verdict.cycles:
            self._variability.add(cycle)
            self._screen.add(cycle)
        if self.position.in_doubt:
            self.events += self._screen.hide(at)

    def _report_murmur(self, at: float, *, last: bool = False) -> None:
        """A call needs a rate to stand on: without one, its cycles may be breaths."""
        if self._announced and self.meter.bpm is not None and not self.position.in_doubt:
            self.events += self._screen.report(at, last=last)

    def _rate(self, frames: int, at: float, *, due: bool, lost: bool) -> None:
        """Once a second, and whenever the number appears or goes."""
        state, reason = gate.MEANINGS[gate.INPUT_LOST if lost else self._verdict]
        meter, new_place = self.meter, None if self._announced else self._why_here
        shown = meter.bpm is not None
        if (
            lost
            or meter.is_stale(at)
            or (state == "no_signal" and at - self._heart_until > _BLANK_AFTER_S)
        ):
            meter.blank()
        elif due or not shown or new_place:
            meter.read(at, second_opinion(self._front, self._track, frames))
        if meter.bpm is not None:
            if new_place:
                start = round(meter.first_counted(at), 5)
                self.events.append(Position(at=at, start=start, reason=new_place))
                self._announced = True
            if due or not shown or new_place:
                figures = {} if self.position.in_doubt else self._variability.recent.figures()
                self.events.append(Rate(at=at, bpm=meter.bpm, reason=None, **figures))
        elif due or shown:
            self.events += self._screen.hide(at)
            if state == "artifact":
                reason = "artifact"
            elif state == "good" or (self._verdict == gate.NO_HEART and at < _WARM_UP_S):
                reason = "too few clear beats"
            self.events.append(Rate(at=at, bpm=None, reason=reason))

    def summary(self, seconds: float) -> Summary:
        bpm = self.meter.overall(seconds)
        if bpm is not None:
            reason = None
        elif seconds < _WARM_UP_S:
            reason = "too short"
        elif self._any_sound:
            reason = "too few clear beats"
        else:
            reason = "no heart sounds" if self._any_heard else "silence"
        murmur = TOO_FEW if bpm is None else self._screen.overall()
        return Summary(
            at=seconds,
            seconds=seconds,
            bpm=bpm,
            reason=reason,
            beats=self._beats,
            good_share=round(self._good_s / seconds, 4) if seconds else None,
            murmur=murmur.call,
            murmur_probability=murmur.probability,
            **({} if bpm is None else self._variability.summary()),
        )
