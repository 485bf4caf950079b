"""Simulated lungs, with true labels."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.filters.sos import apply_section
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import Label

HEART_LEVEL = 0.25  # of a heart, as it is heard on the back
_LEVEL = 0.05  # the RMS of a breath in, at its height
_REST, _IN, _OUT = 0.15, 0.32, 0.36  # shares of a breath


@dataclass(frozen=True)
class Lungs:
    per_minute: float = 20.0
    wheezes: tuple[bool, ...] = (False, False, True, True, False)  # of each breath in turn
    wheeze_hz: float = 380.0


def _swell(count: int, peak: float) -> Floats:
    swell: Floats = np.sin(np.pi * np.interp(np.linspace(0, 1, count), [0, peak, 1], [0, 0.5, 1]))
    return swell


class LungSimulator:
    """An endless recording. The samples do not depend on how they are read."""

    def __init__(self, lungs: Lungs, sample_rate: float = 4000, *, seed: int = 0) -> None:
        self.lungs, self.sample_rate = lungs, sample_rate
        self.labels: deque[Label] = deque(maxlen=10_000)
        self._rng, self._ready = np.random.default_rng(seed), np.empty(0)
        self._made = self._breaths = 0

    def read(self, count: int) -> Floats:
        while self._ready.size < count:
            self._ready = np.concatenate([self._ready, self._next_breath()])
        samples, self._ready = self._ready[:count], self._ready[count:]
        return samples

    def _air(self, count: int, top_hz: float) -> Floats:
        noise, rate = self._rng.standard_normal(count), self.sample_rate
        for section in high_then_low_pass(90, min(top_hz, 0.45 * rate), rate, 2, 4):
            apply_section(section, np.zeros(2), noise)
        air: Floats = noise / noise.std()
        return air

    def _wheeze(self, count: int) -> Floats:
        way = np.linspace(0, 1, count)
        pitch = self.lungs.wheeze_hz * self._rng.normal(1, 0.03) * (1.08 - 0.2 * way**2)
        pitch *= 1 + 0.01 * np.interp(way, np.linspace(0, 1, 20), self._rng.standard_normal(20))
        phase = 2 * np.pi * np.cumsum(pitch) / self.sample_rate
        tone: Floats = (np.sin(phase) + 0.12 * np.sin(2 * phase)) * np.abs(
            _swell(count, 0.4)
        ) ** 0.5
        return tone

    def _label(self, kind: str, first: int, last: int) -> None:
        start, end = ((self._made + each) / self.sample_rate for each in (first, last))
        self.labels.append(Label(kind, start, end))

    def _next_breath(self) -> Floats:
        lungs, rng = self.lungs, self._rng
        count = round(60 / lungs.per_minute * rng.uniform(0.97, 1.03) * self.sample_rate)
        start, turn, end = (round(share * count) for share in np.cumsum([_REST, _IN, _OUT]))
        out, depth = 0.06 * self._air(count, 300), rng.uniform(0.85, 1.15)
        out[start:turn] += depth * self._air(turn - start, 420) * _swell(turn - start, 0.55)
        out[turn:end] += 0.4 * depth * self._air(end - turn, 320) * _swell(end - turn, 0.25)
        self._label("breath", start, end)
        if lungs.wheezes and lungs.wheezes[self._breaths % len(lungs.wheezes)]:
            first, last = turn + (end - turn) // 8, end - (end - turn) // 8
            out[first:last] += 0.9 * self._wheeze(last - first)
            self._label("wheeze", first, last)
        self._made, self._breaths = self._made + count, self._breaths + 1
        return _LEVEL * out
