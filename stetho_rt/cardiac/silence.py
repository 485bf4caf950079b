"""Times a silence of the heart, by level, and tells it from a chest piece that was lifted.

The network cannot: its features are normalised, so after some seconds of silence it marks atrial
sounds or mere hiss as beats.
"""

from collections import deque
from statistics import median

import numpy as np

from stetho_rt.cardiac.intervals import PAUSE_S, SUSPECT_RR_S
from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.frontend import ENVELOPE_DELAY_FRAMES
from stetho_rt.cardiac.tracking.network import LOOKAHEAD, S1
from stetho_rt.cardiac.tracking.notices import Notice
from stetho_rt.dsp.clock import FRAME_S
from stetho_rt.dsp.jit import Floats, Records

_AUDIBLE = 0.5  # of the median beat's peak envelope; an atrial sound has about 0.3
_UNMARKED = 0.6  # of the same, at which any sound may be a beat that the tracker missed
_LEAST_CONFIDENCE = 0.5
_CONFIDENT_S1, _CONFIDENT_S2 = 0.9, 0.8  # such a pair is a beat however soft it is,
_SAME_BALANCE = 0.5  # if its S2 has this share of its usual loudness beside S1
_FEWEST_BEATS = 3
_FLOOR_FALL = 3.0  # in any quarter of the bands, in natural log of energy: 13 dB
# In frames:
_PAUSE = round(PAUSE_S / FRAME_S) - 2  # a sound's edge may be a frame off
_BEAT, _ONSET = 37, 10  # from an S1's start until its S2 has died away; and before that start
_FLOOR_BEFORE, _FLOOR_WINDOW = 110, 150
_MISSED_RETURN = 60  # after a silence, the gate may miss the first beat or take it for noise
_GATE_DELAY = LOOKAHEAD + gate.LAG


class SilenceWatch:
    """Give it every sound, and ask it on every tick. It reads the rings only after 3 s."""

    def __init__(self, front: Records, track: Records) -> None:
        self._front, self._verdicts = front, track["verdict"]
        self.reset()

    def reset(self) -> None:
        self._peaks: deque[float] = deque(maxlen=9)  # of each beat's louder sound
        self._s1_peaks: deque[float] = deque(maxlen=9)
        self._s2_ratios: deque[float] = deque(maxlen=9)  # S2 over S1
        self._s1: Notice | None = None
        self._pair = -1  # the start of the last confident S1 and S2
        self._restart(-1, armed=False)

    def _restart(self, beat: int, *, armed: bool) -> None:
        self._beat = self._examined_until = beat
        self._broken_at: int | None = None if armed else beat
        self._floor: Floats | None = None

    def is_spurious(self, sound: Notice) -> bool:
        """Whether it is far softer than a beat, in a silence that is already a pause."""
        if sound.start - self._beat <= _PAUSE + _ONSET or not self._is_silent(sound.start - _ONSET):
            return False
        return sound.loudness < _AUDIBLE * median(
            self._s1_peaks if sound.code == S1 else self._peaks
        )

    def add_sound(self, sound: Notice, *, has_rate: bool) -> float | None:
        """For an S1 that ends a silence of `PAUSE_S` or more, its length in seconds."""
        s1, pause_s = self._s1, None
        confident = sound.confidence >= _LEAST_CONFIDENCE
        if sound.code == S1:
            self._s1 = sound
            if confident and sound.loudness >= _AUDIBLE * median(self._s1_peaks or [0]):
                pause_s = self._pause_before(sound.start)
                self._add_beat(sound, has_rate)
        elif s1 and sound.start - s1.start < _BEAT:
            ratio = sound.loudness / s1.loudness
            pair = self._is_soft_beat(s1, sound, ratio)
            loud = confident and sound.loudness >= _AUDIBLE * median(self._peaks or [0])
            if s1.start != self._beat and (pair or loud):
                self._add_beat(s1, has_rate)
            if s1.start == self._beat:
                self._peaks[-1] = max(self._peaks[-1], sound.loudness)
                self._s2_ratios.append(ratio)
        return pause_s

    def _is_soft_beat(self, s1: Notice, s2: Notice, ratio: float) -> bool:
        """A heart that grows softer keeps its pace. After a gap, it takes two such in a row."""
        confident = s1.confidence >= _CONFIDENT_S1 and s2.confidence >= _CONFIDENT_S2
        if not confident or ratio < _SAME_BALANCE * median(self._s2_ratios or [0]):
            return False
        before, self._pair = max(self._beat, self._pair), s1.start
        return s1.start - before <= SUSPECT_RR_S / FRAME_S

    def _add_beat(self, s1: Notice, has_rate: bool) -> None:
        self._peaks.append(s1.loudness)
        self._s1_peaks.append(s1.loudness)
        self._restart(s1.start, armed=has_rate and len(self._peaks) >= _FEWEST_BEATS)

    def _pause_before(self, start: int) -> float | None:
        if start - self._beat < _PAUSE:
            return None
        self._is_silent(start - _ONSET)
        end = start if self._broken_at is None else self._broken_at
        ended_by_beat = start - end <= _MISSED_RETURN and end - self._beat >= _PAUSE
        return round((end - self._beat) * FRAME_S, 2) if ended_by_beat else None

    def silent_s(self, frames: int) -> float | None:
        """The length of the silence that lasts after this many frames, from `PAUSE_S` on."""
        end = frames - _GATE_DELAY
        if end - self._beat < _PAUSE or not self._is_silent(end):
            return None
        return round((end - self._beat) * FRAME_S, 2)

    def _is_silent(self, end: int) -> bool:
        """From the last beat up to this frame: no sound, no artifact, and the same noise floor."""
        if self._broken_at is None and end > self._examined_until:
            frames, self._examined_until = np.arange(self._examined_until, end), end
            peaks = self._rows(frames + ENVELOPE_DELAY_FRAMES)["envelope"].max(axis=1)
            broken = (peaks >= _UNMARKED * median(self._peaks)) & (frames >= self._beat + _BEAT)
            broken |= ~np.isin(self._verdicts[frames % self._verdicts.size], gate.UNDISTURBED)
            if broken.any():
                end = self._broken_at = int(frames[broken.argmax()])
            if end - self._beat > 2 * _BEAT and self._has_floor_fallen(end):
                self._broken_at = self._beat
        return self._broken_at is None or self._broken_at > end

    def _has_floor_fallen(self, end: int) -> bool:
        def floor(first: int, last: int, percentile: int) -> Floats:
            levels = np.percentile(
                self._rows(np.arange(max(0, first), last))["bands"], percentile, 0
            )
            quarters: Floats = levels.reshape(4, -1).mean(axis=1)
            return quarters

        if self._floor is None:  # a low percentile, to get between the beats
            self._floor = floor(self._beat - _FLOOR_BEFORE, self._beat + _ONSET, 20)
        now = floor(max(self._beat + _BEAT, end - _FLOOR_WINDOW), end, 35)
        return bool((self._floor - now).max() > _FLOOR_FALL)

    def _rows(self, frames: np.ndarray) -> Records:
        rows: Records = self._front[frames % self._front.size]
        return rows
