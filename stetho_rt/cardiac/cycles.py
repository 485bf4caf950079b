"""From one S1 to the next: the unit that the rate, the position and the murmur call build on."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stetho_rt.cardiac.ecg import EcgWatch, waveform_at
from stetho_rt.cardiac.intervals import LONGEST_RR_S, SHORTEST_RR_S, SUSPECT_RR_S
from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.fiducial import NEW, POOR_MATCH
from stetho_rt.cardiac.tracking.frontend import CLEAN_DELAY_FRAMES, ENVELOPE_DELAY_FRAMES
from stetho_rt.cardiac.tracking.notices import Notice
from stetho_rt.cardiac.tracking.tracker import CONFIDENT_SOUND
from stetho_rt.dsp.clock import FRAME, FRAME_S, FRAMES_PER_S
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Records, Singles, kernel

_LEVEL_STEP = 10.0  # amplitude ratio; no heart grows so much louder in one beat

# The time steps of a cycle spectrogram. Systole is time-normalised. Diastole is not: its sounds
# keep a fixed offset after S2 or before S1, whatever the cycle's length. Offsets are in frames.
SYSTOLE_STEPS = 12
_AFTER_S2 = np.array([0, 25, 50, 75, 100, 125, 150, 185, 225, 270, 330, 400]) / 1000 / FRAME_S
_BEFORE_S1 = np.array([300, 245, 200, 160, 125, 95, 65, 35]) / 1000 / FRAME_S
BEFORE_S1_FROM = SYSTOLE_STEPS + _AFTER_S2.size
STEPS = BEFORE_S1_FROM + _BEFORE_S1.size
_SOUND_GUARD = 0.1 / FRAME_S  # keeps a short diastole's steps off the sound at its far end
SHAPE_SAMPLES = 160  # at 1 kHz

_RELIABLE_CERTAINTY, _TIMED_CERTAINTY = 0.95, 0.8
_CLEAR_CERTAINTY = 0.7  # a murmur blurs an S1, so screening asks less of a cycle than timing does
_SILENT_ENVELOPE = 0.5  # of the last beat's peak; anything louder may be a missed beat
_FLOOR_FALL, _FLOOR_RISE = 3.0, 2.8  # in natural log of energy: 13 and 12 dB
_PAUSE_CONFIDENCE = 0.5  # enough for the S1s on either side of a silent pause
_BEAT_GUARD = 10  # frames
_BEAT_FRAMES = FRAMES_PER_S  # from the start of S1 until the gate's hold on S2 has ended
_FLOOR_WINDOW = FRAMES_PER_S // 2
_SAME_BEAT_S = 0.001
_RING_FRAMES = round(0.08 / FRAME_S)  # in which a sound's envelope dies away


class Peaks(NamedTuple):
    """Of the envelope in each part of a cycle."""

    s1: float
    s2: float
    diastole: float  # 0 if it is too short to measure
    next_s1: float
    lead_s: float  # by which the peak of diastole comes before that of the next S1


@dataclass(slots=True, eq=False)
class Cycle:
    """One cardiac cycle. Times are seconds on the input's clock."""

    end: float  # the fiducial point of its closing S1
    rr_s: float
    certainty: float = 1.0  # the mean posterior of the decoded phases; low if a beat was missed
    confidence: float = 1.0  # the lower peak posterior of its two S1s
    s2_confidence: float = 1.0  # 0 unless it has exactly one S2
    s2_loudness: float = 1.0  # S2's peak envelope over S1's; 0 unless it has exactly one S2
    missed: float = 0.0  # the highest posterior of another S1 within it
    match: float = 1.0  # the correlation of its closing S1 with the S1 template
    unbroken: bool = True  # by an artifact or a gap
    lacks_input: bool = False  # so much that it may be several cycles
    silent_pause: bool = False  # over `SUSPECT_RR_S`, with no sound in it and a steady noise floor
    lifted: bool = False  # over `SUSPECT_RR_S`, and the noise floor fell: the chest piece was off
    peaks: Peaks | None = None  # if it has exactly one S2
    timed: bool = True  # `rr_s` is good to a millisecond or two, and so fit for HRV
    previous_rr_s: float | None = None  # if the cycle just before was timed too
    systole_s: float | None = None
    like_ecg: bool = False  # the input is, by its name or by the beats up to this one
    maybe_ecg: bool = False  # the same, or too nearly so for a finding that goes by the sound
    # Only a clear cycle, which has its S2 and no artifact, has these two:
    spectrogram: Singles | None = None  # log energy by step and band
    s1_shape: Singles | None = None  # the waveform of its opening S1
    reliable: bool = field(init=False)  # it counts towards the rate even if it is an outlier

    def __post_init__(self) -> None:
        confident = self.certainty >= _RELIABLE_CERTAINTY and self.confidence >= CONFIDENT_SOUND
        self.reliable = self.unbroken and confident

    @property
    def start(self) -> float:
        return self.end - self.rr_s

    def follows(self, before: "Cycle") -> bool:
        return abs(self.start - before.end) < _SAME_BEAT_S


@kernel
def fill_spectrogram(
    front: Records,
    s1: float,
    s2: float,
    next_s1: float,
    fiducial: float,
    spectrogram: Singles,
    shape: Singles,
) -> None:
    """Fill in `spectrogram` and `shape`. Sounds' middles are in frames, `fiducial` in samples."""
    for i in range(SHAPE_SAMPLES):
        sample = int(fiducial + 0.5) - SHAPE_SAMPLES + 2 * i
        shape[i] = front[(sample // FRAME + CLEAN_DELAY_FRAMES) % front.size].clean[sample % FRAME]
    diastole = next_s1 - s2
    farthest = max(diastole - _SOUND_GUARD, diastole / 2)
    for step in range(STEPS):
        if step < SYSTOLE_STEPS:
            place = s1 + (s2 - s1) * step / SYSTOLE_STEPS
        elif step < BEFORE_S1_FROM:
            place = s2 + min(_AFTER_S2[step - SYSTOLE_STEPS], farthest)
        else:
            place = next_s1 - min(_BEFORE_S1[step - BEFORE_S1_FROM], farthest)
        frame = int(place)
        before, after = front[frame % front.size].bands, front[(frame + 1) % front.size].bands
        for band in range(bands.COUNT):
            spectrogram[step, band] = before[band] + (place - frame) * (after[band] - before[band])


@kernel
def envelope_peak(front: Records, start: int, end: int) -> tuple[float, float]:
    """Its height in these frames, and its place."""
    peak, place = 0.0, float(start)
    for frame in range(start, end):
        envelope = front[(frame + ENVELOPE_DELAY_FRAMES) % front.size].envelope
        for i in range(envelope.size):
            if envelope[i] > peak:
                peak, place = envelope[i], frame + i / envelope.size
    return peak, place


def _middle(sound: Notice) -> float:
    return (sound.start + sound.end) / 2


class CycleMaker:
    """Takes the sounds in order, and reads the rings of the front end and the tracker."""

    def __init__(self, front: Records, track: Records, ecg: EcgWatch) -> None:
        self._front, self._verdicts, self._ecg = front, track["verdict"], ecg
        self._s1: Notice | None = None
        self._time = 0.0
        self._s2s: list[Notice] = []
        self._loudnesses: deque[float] = deque(maxlen=3)  # of S1s; an early one may be faint
        self._timed_rr_s: float | None = None

    def add_s2(self, s2: Notice) -> None:
        self._s2s = [*self._s2s[-1:], s2]

    def add_s1(self, s1: Notice, time: float) -> Cycle | None:
        """The cycle that this S1 ends. None after a step up in level, as when a mute ends."""
        louder = s1.loudness > _LEVEL_STEP * max(self._loudnesses, default=math.inf)
        cycle = self._cycle(self._s1, s1, time) if self._s1 and not louder else None
        self._loudnesses.append(s1.loudness)
        self._s1, self._time, self._s2s = s1, time, []
        self._timed_rr_s = cycle.rr_s if cycle and cycle.timed else None
        return cycle

    def _cycle(self, first: Notice, last: Notice, time: float) -> Cycle:
        rr_s, s2s = time - self._time, self._s2s
        confidence = min(first.confidence, last.confidence)
        certainty = last.certainty if len(s2s) < 2 else 0.0  # two S2s mean a missed S1
        matching = last.match >= POOR_MATCH and (first.match >= POOR_MATCH or first.match == NEW)
        confident = last.unbroken and confidence >= CONFIDENT_SOUND
        long = SUSPECT_RR_S < rr_s <= LONGEST_RR_S
        loudest, floor = self._levels_between(first, last) if long else (0.0, 0.0)
        silent_pause = (
            long
            and len(s2s) < 2
            and confidence >= _PAUSE_CONFIDENCE
            and self._is_artifact_free(first, last)
        )
        silent_pause = (
            silent_pause and loudest < _SILENT_ENVELOPE and -_FLOOR_FALL < floor < _FLOOR_RISE
        )
        plausible = silent_pause or SHORTEST_RR_S <= rr_s <= SUSPECT_RR_S
        certainty = 1.0 if silent_pause else certainty
        cycle = Cycle(
            end=time,
            rr_s=rr_s,
            certainty=certainty,
            confidence=max(confidence, CONFIDENT_SOUND) if silent_pause else confidence,
            s2_confidence=s2s[0].confidence if len(s2s) == 1 else 0.0,
            s2_loudness=s2s[0].loudness / first.loudness if len(s2s) == 1 else 0.0,
            missed=last.missed,
            match=max(last.match, 0.0),
            unbroken=silent_pause or last.unbroken,
            lacks_input=last.lacks_input,
            silent_pause=silent_pause,
            lifted=floor <= -_FLOOR_FALL,
            timed=silent_pause
            or (plausible and confident and matching and certainty >= _TIMED_CERTAINTY),
            previous_rr_s=self._timed_rr_s,
        )
        if plausible and last.unbroken:
            self._ecg.add(waveform_at(self._front["wide"], first.fiducial, last.frame))
        cycle.like_ecg, cycle.maybe_ecg = self._ecg.hears_one, self._ecg.suspects_one
        if plausible and len(s2s) == 1:
            cycle.systole_s = (s2s[0].start - first.start) * FRAME_S
            cycle.peaks = self._peaks(first, s2s[0], last)
            if last.unbroken and certainty >= _CLEAR_CERTAINTY:
                middles = _middle(first), _middle(s2s[0]), _middle(last)
                cycle.spectrogram = np.empty((STEPS, bands.COUNT), np.float32)
                cycle.s1_shape = np.empty(SHAPE_SAMPLES, np.float32)
                fill_spectrogram(
                    self._front, *middles, first.fiducial, cycle.spectrogram, cycle.s1_shape
                )
        return cycle

    def _peaks(self, first: Notice, s2: Notice, last: Notice) -> Peaks:
        peak, place = envelope_peak(self._front, s2.end + _RING_FRAMES, last.start - _RING_FRAMES)
        lead = envelope_peak(self._front, last.start, last.end)[1] - place
        return Peaks(first.loudness, s2.loudness, peak, last.loudness, lead * FRAME_S)

    def _is_artifact_free(self, first: Notice, last: Notice) -> bool:
        """The beats themselves are left out: after a long silence, the gate may reject one."""
        frames = np.arange(first.start + _BEAT_FRAMES, last.start - _BEAT_GUARD)
        return bool(np.isin(self._verdicts[frames % self._verdicts.size], gate.UNDISTURBED).all())

    def _levels_between(self, first: Notice, last: Notice) -> tuple[float, float]:
        """Of a long interval: its peak envelope over that of the beat before, and the change in
        its noise floor, in natural log of energy.
        """

        def rows(start: int, end: int, delay: int = 0) -> Records:
            return self._front[(np.arange(max(0, start), end) + delay) % self._front.size]

        start, end = first.start + 3 * FRAMES_PER_S // 4, last.start - FRAMES_PER_S // 5
        beat = rows(first.start, start, ENVELOPE_DELAY_FRAMES)["envelope"].max()
        loudest = rows(start, end, ENVELOPE_DELAY_FRAMES)["envelope"].max() / (beat + 1e-30)
        before = np.percentile(
            rows(start - 2 * FRAMES_PER_S, start)["bands"][:, 4:].mean(axis=1), 20
        )
        levels = rows(start, end)["bands"][:, 4:].mean(axis=1)
        floors = np.median(
            levels[: levels.size // _FLOOR_WINDOW * _FLOOR_WINDOW].reshape(-1, _FLOOR_WINDOW),
            axis=1,
        )
        return float(loudest), float(floors.min() - before)
