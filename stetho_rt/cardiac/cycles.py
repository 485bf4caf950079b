"""From one S1 to the next: the unit that the rate, the position and the murmur call build on."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from stetho_rt.cardiac.tracking import gate
from stetho_rt.cardiac.tracking.frontend import CLEAN_DELAY_FRAMES, ENVELOPE_DELAY_FRAMES
from stetho_rt.cardiac.tracking.landmark import NEW, POOR_MATCH
from stetho_rt.cardiac.tracking.notices import Notice
from stetho_rt.cardiac.tracking.tracker import LONGEST_CYCLE_S, SURE_SOUND
from stetho_rt.dsp.clock import FRAME, FRAME_S, FRAMES_PER_S
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Records, Singles, kernel

SHORTEST_RR_S = 0.17
PAUSE_S = 1.9  # among shorter cycles
_STEP_IN_LEVEL = 10.0  # no heart grows so much louder in one beat
LONG_RR_S = 2.6  # beyond this, only a quiet stretch is an interval, and not beats gone unheard

# The steps of a cycle's picture. Systole is stretched to fit. Diastole is not, because what sounds
# in it keeps its time after S2 or before S1, however long the heart waits.
SYSTOLE_STEPS = 12
_AFTER_S2 = np.array([0, 25, 50, 75, 100, 125, 150, 185, 225, 270, 330, 400]) / 1000 / FRAME_S
_BEFORE_S1 = np.array([300, 245, 200, 160, 125, 95, 65, 35]) / 1000 / FRAME_S
BEFORE_S1_FROM = SYSTOLE_STEPS + _AFTER_S2.size
STEPS = BEFORE_S1_FROM + _BEFORE_S1.size
_CLEAR_OF_SOUND = 0.1 / FRAME_S
SHAPE_SAMPLES = 160  # at 1 kHz

_SURE_CERTAINTY, _TIMED_CERTAINTY = 0.95, 0.8
_CLEAR_CERTAINTY = 0.7  # a murmur blurs an S1, so screening asks less of a cycle than timing does
_QUIET_SHARE = 0.5  # of the louder sound's envelope, which nothing in a pause may reach
_FLOOR_FALL, _FLOOR_RISE = 3.0, 2.8  # in natural log of energy: 13 and 12 dB
_AFTER_A_PAUSE = 0.5  # the confidence that is enough for its two beats
_NEAR_A_BEAT = 10  # frames
_WHOLE_BEAT = FRAMES_PER_S  # from the start of S1 until the gate has let go of S2
_BLOCK = FRAMES_PER_S // 2


@dataclass(slots=True, eq=False)
class Cycle:
    end: float
    rr_s: float
    certainty: float = 1.0  # of the phases within it
    confidence: float = 1.0  # of the less sure of its two S1s
    s2_confidence: float = 1.0  # 0 unless it has exactly one S2
    s2_loudness: float = 1.0  # over that of its S1, and likewise
    missed: float = 0.0  # the probability of an S1 within it
    match: float = 1.0  # of its last S1's shape with those before
    unbroken: bool = True  # by an artifact or a gap
    quiet: bool = False  # it is long, and the chest piece was on the chest and heard nothing
    lifted: bool = False  # it is long, and the background fell away in it
    timed: bool = True  # `rr_s` is good to a millisecond or two
    previous_rr_s: float | None = None  # if the cycle just before was timed too
    systole_s: float | None = None
    # Only of a clear cycle:
    picture: Singles | None = None  # log energy by step and band
    s1_shape: Singles | None = None
    sure: bool = field(init=False)  # enough to be believed whatever its neighbours are

    def __post_init__(self) -> None:
        self.sure = (
            self.unbroken and self.certainty >= _SURE_CERTAINTY and self.confidence >= SURE_SOUND
        )

    @property
    def start(self) -> float:
        return self.end - self.rr_s


@kernel
def portray(
    front: Records,
    s1: float,
    s2: float,
    next_s1: float,
    landmark: float,
    picture: Singles,
    shape: Singles,
) -> None:
    """Fill in a cycle's picture and S1's shape. The middles of its sounds are in frames."""
    for i in range(SHAPE_SAMPLES):
        sample = int(landmark + 0.5) - SHAPE_SAMPLES + 2 * i
        shape[i] = front[(sample // FRAME + CLEAN_DELAY_FRAMES) % front.size].clean[sample % FRAME]
    diastole = next_s1 - s2
    farthest = max(diastole - _CLEAR_OF_SOUND, diastole / 2)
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
            picture[step, band] = before[band] + (place - frame) * (after[band] - before[band])


def _middle(sound: Notice) -> float:
    return (sound.start + sound.end) / 2


class CycleMaker:
    """Takes the sounds in order, and reads the rings of the front end and the tracker."""

    def __init__(self, front: Records, track: Records) -> None:
        self._front, self._verdicts = front, track["verdict"]
        self._s1: Notice | None = None
        self._time = 0.0
        self._s2s: list[Notice] = []
        self._loudnesses: deque[float] = deque(maxlen=3)  # of S1s; an early one may be faint
        self._timed_rr_s: float | None = None

    def add_s2(self, s2: Notice) -> None:
        self._s2s = [*self._s2s[-1:], s2]

    def add_s1(self, s1: Notice, time: float) -> Cycle | None:
        """The cycle that this S1 ends. There is none if the input has only now come alive."""
        louder = s1.loudness > _STEP_IN_LEVEL * max(self._loudnesses, default=math.inf)
        cycle = self._cycle(self._s1, s1, time) if self._s1 and not louder else None
        self._loudnesses.append(s1.loudness)
        self._s1, self._time, self._s2s = s1, time, []
        self._timed_rr_s = cycle.rr_s if cycle and cycle.timed else None
        return cycle

    def _cycle(self, first: Notice, last: Notice, time: float) -> Cycle:
        rr_s, s2s = time - self._time, self._s2s
        confidence = min(first.confidence, last.confidence)
        certainty = last.certainty if len(s2s) < 2 else 0.0  # else an S1 went unheard
        alike = last.match >= POOR_MATCH and (first.match >= POOR_MATCH or first.match == NEW)
        sure = last.unbroken and confidence >= SURE_SOUND
        long = LONG_RR_S < rr_s <= LONGEST_CYCLE_S
        loudest, floor = self._between(first, last) if long else (0.0, 0.0)
        quiet = (
            long and len(s2s) < 2 and confidence >= _AFTER_A_PAUSE and self._is_clean(first, last)
        )
        quiet = quiet and loudest < _QUIET_SHARE and -_FLOOR_FALL < floor < _FLOOR_RISE
        whole = quiet or SHORTEST_RR_S <= rr_s <= LONG_RR_S
        certainty = 1.0 if quiet else certainty
        cycle = Cycle(
            end=time,
            rr_s=rr_s,
            certainty=certainty,
            confidence=max(confidence, SURE_SOUND) if quiet else confidence,
            s2_confidence=s2s[0].confidence if len(s2s) == 1 else 0.0,
            s2_loudness=s2s[0].loudness / first.loudness if len(s2s) == 1 else 0.0,
            missed=last.missed,
            match=max(last.match, 0.0),
            unbroken=quiet or last.unbroken,
            quiet=quiet,
            lifted=floor <= -_FLOOR_FALL,
            timed=quiet or (whole and sure and alike and certainty >= _TIMED_CERTAINTY),
            previous_rr_s=self._timed_rr_s,
        )
        if whole and len(s2s) == 1:
            cycle.systole_s = (s2s[0].start - first.start) * FRAME_S
            if last.unbroken and certainty >= _CLEAR_CERTAINTY:
                middles = _middle(first), _middle(s2s[0]), _middle(last)
                cycle.picture = np.empty((STEPS, bands.COUNT), np.float32)
                cycle.s1_shape = np.empty(SHAPE_SAMPLES, np.float32)
                portray(self._front, *middles, first.landmark, cycle.picture, cycle.s1_shape)
        return cycle

    def _is_clean(self, first: Notice, last: Notice) -> bool:
        """Between the two beats. After a long silence, the gate may take a beat for noise."""
        frames = np.arange(first.start + _WHOLE_BEAT, last.start - _NEAR_A_BEAT)
        return bool(np.isin(self._verdicts[frames % self._verdicts.size], gate.UNDISTURBED).all())

    def _between(self, first: Notice, last: Notice) -> tuple[float, float]:
        """Of a long wait: its loudest moment as a share of the beat before, which tells if a beat
        hides in it; and the change in its background, which falls when the chest piece is lifted.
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
        floors = np.median(levels[: levels.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK), axis=1)
        return float(loudest), float(floors.min() - before)
