"""Turns the tracker's notices into events."""

import math
from typing import Any

from stetho_rt import reasons
from stetho_rt.cardiac.breathing import BreathingWatch
from stetho_rt.cardiac.cycles import CycleMaker
from stetho_rt.cardiac.detection import Detectors
from stetho_rt.cardiac.intervals import NO_BEATS_S, PAUSE_S
from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.position.watch import PositionDecision
from stetho_rt.cardiac.rhythm.autocorrelation import rate_evidence
from stetho_rt.cardiac.silence import SilenceWatch
from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.network import S1
from stetho_rt.cardiac.tracking.notices import SOUND, SPAN, Notice
from stetho_rt.chain import Reporter
from stetho_rt.dsp.clock import FRAME_S, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.jit import Records
from stetho_rt.events import Beat, Rate, Sound, Summary

_BLANK_AFTER_S = 1.5  # of no signal, after which the rate goes, however recent the last beat
_WARM_UP_S = 3.0  # before which it is too early to say that there is no heart


class HeartReporter(Reporter):
    """`front` and `track` are the rings of the front end and the tracker.

    Each cycle goes to the rate meter at once. The detectors get it only when the position watch
    has released it. A position is announced when it first has a rate.
    """

    def __init__(
        self,
        sample_rate: float,
        delay_s: float,
        front: Records,
        track: Records,
        parts: Parts,
        named_ecg: bool,
    ) -> None:
        super().__init__()
        self._delay_s, self._front, self._track = delay_s, front, track
        self._ecg = parts.ecg(named_ecg)
        self._cycles = CycleMaker(front, track, self._ecg)
        self._silence = SilenceWatch(front, track)
        self._breathing = BreathingWatch(track)
        self._watch, self._meter = parts.watch(), parts.meter()
        self._detectors = Detectors(sample_rate, parts.detectors)
        self._reset_at, self._reset_frame = -math.inf, 0
        self._signal_until, self._gate_code, self._beats = -_BLANK_AFTER_S, gate.NO_HEART, 0
        self._any_sound = self._any_input = False
        self._longest_pause_s = 0.0

    def _time_of(self, frame: int) -> float:
        """Gives the frame's start on the input's clock."""
        return max(0.0, round(frame * FRAME_S - self._delay_s, 6))

    def report(self, notice: Notice, at: float, *, lost: bool = False) -> None:
        """`at` is the input's time now. Later times lie in the end's padding, and are clipped."""
        if notice.what == SOUND:
            self._sound(notice, at)
        elif notice.what == SPAN:
            self._span(notice.code, self._time_of(notice.end), at)
        else:  # a tick; the declicker has removed a click, so the signal is good
            self._gate_code = gate.GOOD if notice.code == gate.CLICK else notice.code
            self._update_rate(
                notice.frame, at, on_second=notice.frame % FRAMES_PER_S == 0, lost=lost
            )

    def reset_position(self, at: float) -> None:
        """No result after this rests on sound from before it."""
        self._reset_at, self._reset_frame = at, math.ceil((at + self._delay_s) / FRAME_S)
        self._silence.reset()
        self._apply(self._watch.reset(at), at)

    def finish(self, frames: int, gate_code: int, at: float, *, lost: bool) -> None:
        self._span(gate_code, at, at)
        self._apply(self._watch.force_decision(), at)
        if self._meter.bpm is None:
            self._meter.mark_end_of_input()
            self._update_rate(frames, at, on_second=False, lost=lost)
        self._meter.finish(at)
        self._report_detectors(at, last=True)
        if self.announced:
            self._detectors.conclude()

    def _sound(self, notice: Notice, at: float) -> None:
        start, end = self._time_of(notice.start), self._time_of(notice.end)
        if (start + end) / 2 > at:  # it is mostly padding
            return
        spurious = self._silence.is_spurious(notice)
        pause_s = self._silence.add_sound(notice, has_rate=self._meter.bpm is not None)
        if spurious:
            return
        self._any_sound, is_s1 = True, notice.code == S1
        confidence = round(min(notice.confidence, 1.0), 3)
        self.events.append(
            Sound(
                at=at,
                kind="S1" if is_s1 else "S2",
                start=start,
                end=min(end, at),
                confidence=confidence,
            )
        )
        if not is_s1:
            self._cycles.add_s2(notice)
            return
        time = min(max(round(notice.fiducial / RATE_HZ - self._delay_s, 5), start), end, at)
        cycle = self._cycles.add_s1(notice, time)
        if cycle and cycle.start < self._reset_at:
            cycle = None
        rr = cycle.rr_s if cycle and cycle.timed else None
        rr, bpm = (None, None) if rr is None else (round(rr, 5), round(60 / rr, 1))
        self.events.append(Beat(at=at, time=time, rr=rr, bpm=bpm, pause_s=pause_s))
        self._beats += 1
        if length_s := rr if rr and rr >= PAUSE_S else pause_s:
            self._longest_pause_s = max(self._longest_pause_s, length_s)
        self._meter.add_beat(time, notice.confidence)
        if cycle:
            self._meter.add(cycle)
            self._apply(self._watch.take_cycle(cycle), at)
            self._report_detectors(at)

    def _span(self, code: int, end: float, at: float) -> None:
        if not (span := self.end_span(gate.REASONS[code], min(end, at), at)):
            return
        self._any_input |= code not in (gate.SILENCE, gate.INPUT_LOST)
        if span.state != "no_signal":
            self._signal_until = span.end
        if code != gate.CLICK:  # a removed click is no sign of a move
            self._apply(self._watch.take_span(span), at)

    def _apply(self, decision: PositionDecision, at: float) -> None:
        if decision.moved_at is not None:
            if self.announced:
                self._detectors.conclude()
            self.leave_position(decision.reason)
            self.events += self._detectors.withdraw(at)
            self._detectors.begin(self.position)
            self._meter.forget_before(decision.moved_at)
        for cycle in decision.cycles:
            self._detectors.add(cycle)
            self.confirmed_until = cycle.end
        if self._watch.in_doubt:
            self.events += self._detectors.withdraw(at)

    def _report_detectors(self, at: float, *, last: bool = False) -> None:
        """They report only while there is a rate: without one, the cycles may be breaths."""
        if self.announced and self._meter.bpm is not None and not self._watch.in_doubt:
            self.events += self._detectors.report(at, last=last)

    def _update_rate(self, frames: int, at: float, *, on_second: bool, lost: bool) -> None:
        """An event comes once a second, and whenever the number appears or goes."""
        reason = reasons.INPUT_LOST if lost else gate.REASONS[self._gate_code]
        meter, had_rate, state = self._meter, self._meter.bpm is not None, reasons.state_of(reason)
        heart_gone = state == "no_signal" and at - self._signal_until > _BLANK_AFTER_S
        needs_estimate = on_second or not had_rate or not self.announced
        silent_s = None if lost else self._silence.silent_s(frames)
        known: dict[str, Any] = {"position": self.position, "silent_s": silent_s}
        if lost or heart_gone or meter.is_stale(at) or (silent_s or 0) >= NO_BEATS_S:
            meter.blank()
        elif needs_estimate:
            meter.read(at, rate_evidence(self._front, self._track, frames, self._reset_frame))
        if meter.bpm is not None and needs_estimate:
            if not self.announced:
                self.announce_position(round(meter.first_beat_time(at), 5), at)
            figures = {} if self._watch.in_doubt else self._detectors.figures()
            self.events.append(Rate(at=at, bpm=meter.bpm, reason=None, **known, **figures))
        elif meter.bpm is None and (on_second or had_rate):
            self.events += self._detectors.withdraw(at)
            # Breaths that outlast a heart are no reason to leave it for the lungs.
            if (
                not lost
                and not silent_s
                and self._breathing.hears_breaths(frames, self._reset_frame)
            ):
                reason = reasons.LIKE_BREATHING
            elif state == "artifact":
                reason = reasons.ARTIFACT
            elif state == "good" or (self._gate_code == gate.NO_HEART and at < _WARM_UP_S):
                reason = reasons.TOO_FEW_BEATS
            self.events.append(Rate(at=at, bpm=None, reason=reason, **known))

    def summary(self, seconds: float) -> Summary:
        bpm = self._meter.overall(seconds)
        if bpm is not None:
            reason = None
        elif seconds < _WARM_UP_S:
            reason = reasons.TOO_SHORT
        elif self._breathing.heard_much_of(seconds):
            reason = reasons.LIKE_BREATHING
        elif self._any_sound:
            reason = reasons.TOO_FEW_BEATS
        else:
            reason = reasons.NO_HEART_SOUNDS if self._any_input else reasons.SILENCE
        figures: dict[str, Any] = {"murmur": "unknown", "murmur_probability": None}
        if self._ecg.hears_one:
            figures["murmur_reason"] = reasons.LIKE_AN_ECG
        if bpm is not None:
            figures |= self._detectors.conclusions()
        return Summary(
            at=seconds,
            seconds=seconds,
            bpm=bpm,
            reason=reason,
            beats=self._beats,
            good_share=self.good_share(seconds),
            findings=self._detectors.totals,
            longest_pause_s=round(self._longest_pause_s, 2) or None,
            **figures,
        )
