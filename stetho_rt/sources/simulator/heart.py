"""A simulated heart, with true labels."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.filters.sos import apply_section
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.murmur_shapes import SHAPES, MurmurShape

_PEAK = 0.3
_BREATH_S = 4.2
_LEAD_IN_S = 0.3
_TAIL_S = 0.8  # how far a beat's sounds may reach past the start of the next


@dataclass(frozen=True)
class Heart:
    """What to simulate. Levels are relative to the peak of S1."""

    bpm: float = 72.0
    breathing: float = 0.03  # swing of the RR interval with each breath
    ectopic_share: float = 0.0  # premature beats, each followed by a pause
    irregularity: float = 0.0  # spread of independent RR intervals, as in atrial fibrillation
    alternate_level: float = 1.0  # of every other beat
    split_s2_s: float = 0.02  # at the top of inspiration
    s3_level: float = 0.0
    murmur: str | None = None  # a key of `SHAPES`
    murmur_level: float = 0.3
    noise_level: float = 0.012
    spikes_per_minute: float = 0.0
    level: float = 1.0  # of the heart alone; 0 is a lifted chest piece


@dataclass(frozen=True)
class Label:
    kind: str  # "S1", "S2" or "spike"
    start: float
    end: float


def systole_s(rr_s: float) -> float:
    """From the middle of S1 to the middle of S2. It shortens much less than diastole does."""
    return float(min(0.345 * rr_s ** (0.62 if rr_s < 1 else 0.3), 0.52 * rr_s))


def murmur_sound(
    shape: MurmurShape, length: int, rate_hz: float, rng: np.random.Generator, pitch: float = 1.0
) -> Floats:
    """Turbulence that fills one phase, with a peak near 1."""
    low, high = (min(pitch * edge, 0.45 * rate_hz) for edge in shape.band_hz)
    noise = rng.standard_normal(length)
    for section in high_then_low_pass(low, high, rate_hz):
        apply_section(section, np.zeros(2), noise)
    shares, amplitudes = np.transpose(shape.outline)
    outline = np.interp(np.linspace(0, 1, length), shares, amplitudes)
    sound: Floats = noise / (2.5 * noise.std()) * outline
    return sound


class Simulator:
    """An endless recording. Assign to `heart` to change it from the next beat on.

    The seed also chooses the voice of the valves. The samples do not depend on how they are read.
    """

    def __init__(self, heart: Heart, sample_rate: float = 4000, *, seed: int = 0) -> None:
        self.heart = heart
        self.sample_rate = sample_rate
        self.labels: deque[Label] = deque(maxlen=100_000)
        self._rng = rng = np.random.default_rng(seed)
        self._s1_hz, self._s1_split_s = rng.uniform(42, 70), rng.uniform(0.015, 0.03)
        self._s2_hz, self._s2_level = self._s1_hz * rng.uniform(1.2, 1.6), rng.uniform(0.55, 1.0)
        self._systole_scale = rng.uniform(0.94, 1.06)
        self._ready, self._tail = np.empty(0), np.zeros(self._count(_TAIL_S))
        self._rumble_memory = np.zeros(2)
        self._made = self._beats = 0
        self._pause_owed_s = 0.0

    def read(self, count: int) -> Floats:
        parts, have = [self._ready], self._ready.size
        while have < count:
            parts.append(self._next_cycle())
            have += parts[-1].size
        samples = np.concatenate(parts) if len(parts) > 1 else self._ready
        self._ready = samples[count:]
        return samples[:count]

    def _count(self, seconds: float) -> int:
        return round(seconds * self.sample_rate)

    def _next_rr_s(self, breath: float) -> float:
        heart, rng = self.heart, self._rng
        rr_s = 60 / heart.bpm * (1 - heart.breathing * (breath + 0.15 * rng.standard_normal()))
        if heart.irregularity:
            spread = heart.irregularity
            rr_s *= math.exp(spread * np.clip(rng.standard_normal(), -2, 2) - spread**2 / 2)
        if self._pause_owed_s:
            rr_s, self._pause_owed_s = rr_s + self._pause_owed_s, 0.0
        elif rng.random() < heart.ectopic_share:
            self._pause_owed_s = 0.32 * rr_s
            rr_s -= self._pause_owed_s
        return max(rr_s, 0.19)

    def _valve(self, out: Floats, start_s: float, hz: float, length_s: float, level: float) -> None:
        """A closing valve: a fast rise, a damped ring that falls in pitch, and a brief snap."""
        first = math.ceil(start_s * self.sample_rate)
        t = (first + np.arange(self._count(2 * length_s))) / self.sample_rate - start_s
        rise = t / (0.22 * length_s)
        phase = 2 * np.pi * hz * self._rng.normal(1, 0.02) * (t + 0.012 * (1 - np.exp(-t / 0.015)))
        ring = rise**2 * np.exp(2 - 2 * rise) * np.sin(phase)
        snap = 0.2 * rise**2 * np.exp(3.4 - 4 * rise) * np.sin(2.3 * phase)
        out[first : first + t.size] += (level * (ring + snap))[: out.size - first]

    def _add_heart(self, out: Floats, now_s: float, rr_s: float, breath: float) -> None:
        heart = self.heart
        systole = min(systole_s(60 / heart.bpm) * self._systole_scale, max(rr_s - 0.11, rr_s / 2))
        s1_s = min(0.11, 0.55 * systole)
        s2_s = 0.8 * s1_s
        s2_at = systole + (s1_s - s2_s) / 2
        level = heart.level * (1 - 0.1 * breath) * self._rng.normal(1, 0.05)
        level *= heart.alternate_level if self._beats % 2 else 1.0
        s1_hz, s2_hz = (hz * (0.11 / s1_s) ** 0.5 for hz in (self._s1_hz, self._s2_hz))
        self._valve(out, 0.15 * s1_s, s1_hz, 0.75 * s1_s, 0.85 * level)
        self._valve(out, 0.15 * s1_s + self._s1_split_s, 1.35 * s1_hz, 0.6 * s1_s, 0.4 * level)
        aortic_at, s2_level = s2_at + 0.2 * s2_s, self._s2_level * level
        pulmonic_at = aortic_at + heart.split_s2_s * (0.65 + 0.35 * breath)
        self._valve(out, aortic_at, s2_hz, 0.7 * s2_s, 0.85 * s2_level)
        self._valve(out, pulmonic_at, 0.9 * s2_hz, 0.6 * s2_s, 0.35 * s2_level)
        if heart.s3_level:
            self._valve(out, min(s2_at + 0.16, rr_s - 0.06), 30, 0.09, heart.s3_level * level)
        if heart.murmur:
            shape = SHAPES[heart.murmur]
            start, end = (s2_at + s2_s / 2, rr_s) if shape.diastolic else (s1_s / 2, aortic_at)
            sound = murmur_sound(shape, self._count(end - start), self.sample_rate, self._rng)
            out[self._count(start) :][: sound.size] += heart.murmur_level * level * sound
            if shape.click_at is not None:
                click_level = heart.murmur_level * level
                self._valve(out, start + shape.click_at * (end - start), 150, 0.02, click_level)
        self.labels.append(Label("S1", now_s, now_s + s1_s))
        self.labels.append(Label("S2", now_s + s2_at, now_s + s2_at + s2_s))

    def _add_spikes(self, out: Floats, now_s: float, length_s: float) -> None:
        for _ in range(self._rng.poisson(self.heart.spikes_per_minute * length_s / 60)):
            start = self._rng.uniform(0, length_s)
            self._valve(out, start, self._rng.uniform(120, 260), 0.012, self._rng.uniform(5, 9))
            self.labels.append(Label("spike", now_s + start, now_s + start + 0.015))

    def _noise(self, length: int) -> Floats:
        """Body rumble under a faint hiss."""
        white = self._rng.standard_normal(length)
        pole = math.exp(-2 * math.pi * 35 / self.sample_rate)
        rumble, section = white.copy(), np.array([math.sqrt(1 - pole**2), 0, 0, 1, -pole, 0])
        apply_section(section, self._rumble_memory, rumble)
        noise: Floats = self.heart.noise_level * (rumble + 0.05 * white)
        return noise

    def _next_cycle(self) -> Floats:
        now_s = self._made / self.sample_rate
        breath = math.sin(2 * math.pi * now_s / _BREATH_S)
        rr_s = self._next_rr_s(breath) if self._made else _LEAD_IN_S
        length = self._count(rr_s)
        out = np.concatenate([self._tail, np.zeros(length)])
        if self._made and self.heart.level:
            self._add_heart(out, now_s, rr_s, breath)
        self._add_spikes(out, now_s, rr_s)
        self._tail = out[length:]
        self._made += length
        self._beats += 1
        return np.clip(_PEAK * (out[:length] + self._noise(length)), -1, 1)


def simulate(
    heart: Heart, seconds: float, sample_rate: float = 4000, *, seed: int = 0
) -> tuple[Floats, list[Label]]:
    """A whole recording, and the labels that lie inside it."""
    simulator = Simulator(heart, sample_rate, seed=seed)
    samples = simulator.read(round(seconds * sample_rate))
    return samples, [label for label in simulator.labels if label.end <= seconds]
