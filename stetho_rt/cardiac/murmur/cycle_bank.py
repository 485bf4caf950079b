"""The good cycles heard at one position of the chest piece, and what they have in common."""

import math

import numpy as np

from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Records, Singles, kernel

STEPS = 16  # half from the middle of S1 to the middle of S2, half from there to the next S1
KEPT = 48
_FEWEST_CYCLES, _FEWEST_SECONDS = 3, 3.5
_CHANGE_CYCLES = 4  # in a row that are unlike the ones before
_CHANGE_FACTOR, _LEAST_CHANGE = 2.0, 1.3  # the latter in natural log of energy
_SETTLED_CYCLES = 4
_FILTER_DELAY_FRAMES = 0.5


@kernel
def cycle_picture(front: Records, s1: float, s2: float, next_s1: float) -> Singles:
    """Log band energies at each step of one cycle. The arguments are in frames."""
    picture, half = np.empty((STEPS, bands.COUNT), np.float32), STEPS // 2
    for step in range(STEPS):
        start, length = (s1, s2 - s1) if step < half else (s2, next_s1 - s2)
        place = start + length * (step % half) / half + _FILTER_DELAY_FRAMES - 0.5
        frame = math.floor(place)
        before, after = front[frame % front.size].bands, front[(frame + 1) % front.size].bands
        for band in range(bands.COUNT):
            picture[step, band] = before[band] + (place - frame) * (after[band] - before[band])
    return picture


@kernel
def _mean_distance(picture: Singles, mean: Singles) -> float:
    return float(np.abs(picture - mean).mean())


@kernel
def _move_towards(mean: Singles, picture: Singles, share: float) -> None:
    mean += share * (picture - mean)


def model_input(pictures: Singles, extras: Singles) -> tuple[Singles, Singles]:
    """The average cycle, step by step, and the figures that describe it as a whole.

    A murmur is in every cycle and a noise in only some, so the average is a low quantile. Each
    band is measured from its own quietest steps, which takes out the device's response.
    """
    ranked = np.sort(pictures, axis=0)
    last = len(ranked) - 1
    quiet = (ranked[last // 4] + ranked[last // 2]) / 2
    spread = ranked[last - last // 5] - ranked[last // 5]
    floor = np.sort(quiet, axis=0)[:3].sum(axis=0) / 3
    sounds = (quiet[0, :8].sum() + quiet[STEPS // 2, :8].sum()) / 16
    steps = np.concatenate([(quiet - floor) / 2, spread / 2], axis=1)
    return steps, np.concatenate([(floor - sounds + 6) / 4, extras])


class CycleBank:
    def __init__(self, start: float) -> None:
        self.start = self.end = start
        self.cycles = 0
        self._pictures = np.empty((KEPT, STEPS, bands.COUNT), np.float32)
        self._facts = np.empty((KEPT, 3))  # end, length and certainty
        self._mean = np.zeros((STEPS, bands.COUNT), np.float32)
        self._usual_change = self._seconds = 0.0
        self._unlike: list[tuple[Singles, float, float, float]] = []

    @property
    def enough(self) -> bool:
        return self.cycles >= _FEWEST_CYCLES and self._seconds >= _FEWEST_SECONDS

    def add(self, picture: Singles, end: float, length_s: float, certainty: float) -> "CycleBank":
        """Returns the bank that the cycle belongs to: a new one, if the sound has changed."""
        change = _mean_distance(picture, self._mean)
        limit = max(_CHANGE_FACTOR * self._usual_change, _LEAST_CHANGE)
        if self.cycles >= _SETTLED_CYCLES and change > limit:
            self._unlike.append((picture, end, length_s, certainty))
            if len(self._unlike) < _CHANGE_CYCLES:
                return self
            moved = CycleBank(self._unlike[0][1] - self._unlike[0][2])
            for cycle in self._unlike:
                moved.add(*cycle)
            return moved
        self._unlike.clear()
        if self.cycles:
            self._usual_change += (change - self._usual_change) / min(self.cycles, 8)
        _move_towards(self._mean, picture, 1 / min(self.cycles + 1, 8))
        self._pictures[self.cycles % KEPT] = picture
        self._facts[self.cycles % KEPT] = end, length_s, certainty
        self.cycles += 1
        self.end = end
        self._seconds += length_s
        return self

    def evidence(self) -> tuple[Singles, Singles]:
        """The kept pictures, and: their number, length, certainty and share of the time."""
        count = min(self.cycles, KEPT)
        _, seconds, certainty = self._facts[:count].sum(axis=0).tolist()
        first_end, first_length, _ = self._facts[self.cycles % KEPT if count == KEPT else 0]
        extras = (
            math.log(count / 16),
            2 * math.log(seconds / count / 0.6),
            math.log(1.002 - min(1.0, certainty / count)) + 4,
            4 * (seconds / (self.end - first_end + first_length) - 0.9),
        )
        return self._pictures[:count], np.array(extras, np.float32)
