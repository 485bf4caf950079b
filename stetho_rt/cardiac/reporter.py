"""Turns the tracker's notices into events."""

from stetho_rt.cardiac.murmur.cycle_bank import cycle_picture
from stetho_rt.cardiac.murmur.screen import TOO_FEW, MurmurScreen
from stetho_rt.cardiac.position import PositionWatch
from stetho_rt.cardiac.rhythm.beats import FirstSound, Rhythm
from stetho_rt.cardiac.rhythm.rate import LONGEST_RR_S
from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.network import S1, S2
from stetho_rt.cardiac.tracking.notices import SOUND, SPAN, Notice
from stetho_rt.dsp.clock import FRAME_S, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.jit import Records
from stetho_rt.events import Beat, Event, Position, Quality, Rate, Sound, Summary

_SCREENED_CERTAINTY = 0.7
_WARM_UP_S = 3.0


class Reporter:
    def __init__(self, delay_s: float, front: Records) -> None:
        self._delay_s, self._front = delay_s, front
        self.screen = MurmurScreen()
        self._middles: list[tuple[int, float]] = []  # the last two sounds' phases and frames
        self._rhythm = Rhythm()
        self._judged_until = self._good_s = 0.0
        self._position = PositionWatch()
        self._any_sound = self._any_heard = False
        self._bpm: float | None = None
        self._moved = True
        self._verdict = gate.NO_HEART

    def seconds(self, frame: int) -> float:
        """Where a frame starts on the input's clock."""
        return max(0.0, round(frame * FRAME_S - self._delay_s, 6))

    def report(self, notice: Notice, at: float, events: list[Event], *, lost: bool = False) -> None:
        """Nothing later than `at` is reported: at the end of the input, that is padding."""
        if notice.what == SOUND:
            self._sound(notice, at, events)
        elif notice.what == SPAN:
            self.span(notice.code, self.seconds(notice.end), at, events)
        else:
            self._verdict = notice.code
            self.rate(at, events, due=notice.frame % FRAMES_PER_S == 0, lost=lost)

    def _sound(self, notice: Notice, at: float, events: list[Event]) -> None:
        phase, confidence, certainty = notice.code, notice.confidence, notice.certainty
        start, end = self.seconds(notice.start), self.seconds(notice.end)
        if start + end > 2 * at:
            return
        if self._moved:
            reason = "lifted" if self._any_sound else "first"
            events.append(Position(at=at, start=start, reason=reason))
        self._any_sound, self._moved = True, False
        events.append(
            Sound(
                at=at,
                kind="S1" if phase == S1 else "S2",
                start=start,
                end=min(end, at),
                confidence=round(min(confidence, 1.0), 3),
            )
        )
        before, middle = self._middles, (notice.start + notice.end) / 2
        self._middles = [*before[-1:], (phase, middle)]
        if phase != S1:
            self._rhythm.add_s2(start)
            return
        time = round(min(max(notice.landmark / RATE_HZ - self._delay_s, start), end, at), 5)
        rr = self._rhythm.add_s1(
            FirstSound(time, start, confidence, notice.match), certainty, unbroken=notice.unbroken
        )
        events.append(Beat(at=at, time=time, rr=rr and round(rr, 5), bpm=rr and round(60 / rr, 1)))
        # A murmur blurs an S1, so screening asks less of a cycle than timing does.
        clear = notice.unbroken and certainty >= _SCREENED_CERTAINTY
        length_s = (middle - before[0][1]) * FRAME_S if before else 0.0
        if clear and length_s <= LONGEST_RR_S and [each for each, _ in before] == [S1, S2]:
            picture = cycle_picture(self._front, before[0][1], before[1][1], middle)
            events += self.screen.add_cycle(picture, time, length_s, certainty, at)

    def span(self, code: int, end: float, at: float, events: list[Event]) -> None:
        start, end = self._judged_until, min(end, at)
        if end <= start:
            return
        state, reason = gate.MEANINGS[code]
        events.append(Quality(at=at, state=state, start=start, end=end, reason=reason))
        self._judged_until = end
        self._any_heard |= code not in (gate.SILENCE, gate.INPUT_LOST)
        if code == gate.GOOD:
            self._good_s += end - start
        if state != "no_signal":
            self._position.heard_until(end)
        elif self._position.may_be_another_heart(end):
            self._rhythm.forget_recent()
        moved = self._position.has_moved(end)
        self._moved |= moved and self._bpm is None
        events += self.screen.start_afresh(at) if moved else self.screen.check_break(end, at)

    def rate(self, at: float, events: list[Event], *, due: bool, lost: bool = False) -> None:
        """Once a second, and whenever the number appears or goes."""
        state, reason = gate.MEANINGS[gate.INPUT_LOST if lost else self._verdict]
        gone = lost or (state == "no_signal" and self._position.rate_is_stale(at))
        bpm = None if gone else self._rhythm.meter.read(at)
        if bpm is not None:
            if due or self._bpm is None:
                events.append(Rate(at=at, bpm=bpm, reason=None, **self._rhythm.recent.figures()))
        elif due or self._bpm is not None:
            if state == "artifact":
                reason = "artifact"
            elif state == "good" or (self._verdict == gate.NO_HEART and at < _WARM_UP_S):
                reason = "too few clear beats"
            events.append(Rate(at=at, bpm=None, reason=reason))
        self._bpm = bpm

    def summary(self, seconds: float) -> Summary:
        bpm = self._rhythm.meter.overall(seconds)
        if bpm is not None:
            reason = None
        elif seconds < _WARM_UP_S:
            reason = "too short"
        elif self._any_sound:
            reason = "too few clear beats"
        else:
            reason = "no heart sounds" if self._any_heard else "silence"
        murmur = TOO_FEW if bpm is None else self.screen.overall()
        return Summary(
            at=seconds,
            seconds=seconds,
            bpm=bpm,
            reason=reason,
            beats=self._rhythm.beats,
            good_share=round(self._good_s / seconds, 4) if seconds else None,
            murmur=murmur.call,
            murmur_probability=murmur.probability,
            **({} if bpm is None else self._rhythm.overall.figures()),
        )
