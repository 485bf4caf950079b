"""Times a silence of the heart, by level, and tells it from a chest piece that was lifted.

The network cannot: its features are normalised, so after some seconds of silence it marks atrial
sounds or mere hiss as beats.
"""

from collections import deque
from statistics import median

import numpy as np

from stetho_rt.cardiac.background import Background
from stetho_rt.cardiac.intervals import PAUSE_S, SUSPECT_RR_S
from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.frontend import ENVELOPE_DELAY_FRAMES
from stetho_rt.cardiac.tracking.network import LOOKAHEAD, S1
from stetho_rt.cardiac.tracking.notices import Notice
from stetho_rt.dsp.clock import FRAME_S
from stetho_rt.dsp.jit import Records

_AUDIBLE = 0.5  # of the median beat's peak envelope; an atrial sound has about 0.3
_UNMARKED = 0.6  # of the same, at which any sound may be a beat that the tracker missed
_LEAST_CONFIDENCE = 0.5
_CONFIDENT_S1, _CONFIDENT_S2 = 0.9, 0.8  # such a pair is a beat however soft it is,
_SAME_BALANCE = 0.5  # if its S2 has this share of its usual loudness beside S1
_FEWEST_BEATS = 3
# In frames:
_PAUSE = round(PAUSE_S / FRAME_S) - 2  # a sound's edge may be a frame off
_BEAT, _ONSET = 37, 10  # from an S1's start until its S2 has died away; and before that start
_HISTORY, _FLOOR_WINDOW = 500, 150  # of the background before the last beat, and of its floor now
# After a silence, the gate may take the first beat for noise, and the tracker may miss a few.
_NOISY_RETURN, _UNMARKED_RETURN = 60, 150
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
        self._sounds: deque[Notice] = deque(maxlen=60)
        self._s1: Notice | None = None
        self._pair = -1  # the start of the last confident S1 and S2
        self._restart(-1, armed=False)

    def _restart(self, beat: int, *, armed: bool) -> None:
        self._beat = self._examined_until = beat
        self._broken_at: int | None = None if armed else beat
        self._background: Background | None = None

    def is_spurious(self, sound: Notice) -> bool:
        """Whether it is too soft or too high for a beat, in a silence that is already a pause."""
        return self._is_in_a_pause(sound) and not self._is_audible(sound)

    def _is_in_a_pause(self, sound: Notice) -> bool:
        return sound.start - self._beat > _PAUSE + _ONSET and self._is_silent(sound.start - _ONSET)

    def _is_audible(self, sound: Notice) -> bool:
        usual = median((self._s1_peaks if sound.code == S1 else self._peaks) or [0])
        if sound.loudness < _AUDIBLE * usual:
            return False
        if not self._is_in_a_pause(sound):
            return True
        return bool(self._learnt().is_like_a_beat(np.arange(sound.start - 1, sound.end + 2)).any())

    def add_sound(self, sound: Notice, *, has_rate: bool) -> float | None:
        """For an S1 that ends a silence of `PAUSE_S` or more, its length in seconds."""
        s1, pause_s = self._s1, None
        audible = sound.confidence >= _LEAST_CONFIDENCE and self._is_audible(sound)
        self._sounds.append(sound)
        if sound.code == S1:
            self._s1 = sound
            if audible:
                pause_s = self._pause_before(sound.start)
                self._add_beat(sound, has_rate)
        elif s1 and sound.start - s1.start < _BEAT:
            ratio = sound.loudness / s1.loudness
            pair = self._is_soft_beat(s1, sound, ratio)
            # A pause is told with an S1, so one that an S2 ends waits for the next.
            if s1.start != self._beat and (pair or (audible and not self._is_in_a_pause(s1))):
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
        since = self._verdicts[np.arange(start - _UNMARKED_RETURN, start) % self._verdicts.size]
        within = _UNMARKED_RETURN if np.isin(since, gate.UNDISTURBED).all() else _NOISY_RETURN
        ended_by_beat = start - end <= within and end - self._beat >= _PAUSE
        return round((end - self._beat) * FRAME_S, 2) if ended_by_beat else None

    def silent_s(self, frames: int) -> float | None:
        """The length of the silence that lasts after this many frames, from `PAUSE_S` on."""
        end = frames - _GATE_DELAY
        if end - self._beat < _PAUSE or not self._is_silent(end):
            return None
        return round((end - self._beat) * FRAME_S, 2)

    def _is_silent(self, end: int) -> bool:
        """From the last beat up to this frame: nothing but the background that was there before."""
        if self._broken_at is None and end > self._examined_until:
            frames, self._examined_until = np.arange(self._examined_until, end), end
            if (broken := self._breaks(frames)).any():
                end = self._broken_at = int(frames[broken.argmax()])
            latest = np.arange(max(self._beat + _BEAT, end - _FLOOR_WINDOW), end)
            if latest.size > _BEAT and self._learnt().has_fallen_away(latest):
                self._broken_at = self._beat
        return self._broken_at is None or self._broken_at > end

    def _breaks(self, frames: np.ndarray) -> np.ndarray:
        """Says of each frame whether it may hold a beat, or a hand on the chest piece."""
        background, verdicts = self._learnt(), self._verdicts[frames % self._verdicts.size]
        rows = (frames + ENVELOPE_DELAY_FRAMES) % self._front.size
        loud = self._front["envelope"][rows].max(axis=1) >= _UNMARKED * median(self._peaks)
        beat = loud & background.is_like_a_beat(frames) & (frames >= self._beat + _BEAT)
        noisy = np.isin(verdicts, (gate.NOISE, gate.SPIKE))
        handled = noisy & background.is_new(frames)
        broken: np.ndarray = beat | handled | ~(noisy | np.isin(verdicts, gate.UNDISTURBED))
        return broken

    def _learnt(self) -> Background:
        if self._background is None:
            first, end = self._beat - _HISTORY, self._beat + _BEAT
            sounds = [each for each in self._sounds if first <= each.start < end]
            self._background = Background(self._front, sounds, end)
        return self._background
