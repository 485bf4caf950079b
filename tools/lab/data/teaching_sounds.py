"""Hearts as teaching recordings and manikins have them: plain bursts with silence between."""

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from tools.lab.data import noises, splice
from tools.lab.data.noises import Rng, log_uniform

_T = np.arange(-300, 300) / RATE_HZ


def _burst(rng: Rng, kind: int, hz: float, width_s: float) -> Floats:
    """Centred in 0.3 s."""
    rise = np.maximum(0, _T / width_s + 1.2)
    outline = [
        np.exp(-((_T / width_s) ** 2) / 2),
        np.cos(np.pi / 2 * np.clip(_T / (2.5 * width_s), -1, 1)) ** 2,
        rise**2 * np.exp(-2 * rise),
        np.minimum(1, rise * rng.uniform(3, 40)) * np.exp(-rise),
    ][kind]
    phase = 2 * np.pi * hz * _T * (1 - rng.choice([0, 0, 3]) * _T) + rng.uniform(0, 7)
    tone = np.sin(phase) + rng.choice([0, 0, 0.5]) * np.sin(rng.uniform(1.3, 2.4) * phase)
    return noises.unit_peak(outline * tone)


def burst_heart(
    rng: Rng, seconds: float, bpm: float, *, healthy: bool = False
) -> tuple[Floats, Floats]:
    """Samples at 2 kHz, and their sounds."""
    rhythm = splice.random_rhythm(rng, seconds + 2, bpm)
    if rng.random() < 0.4:
        rhythm = splice.steady_rhythm(np.full(rhythm.rr_s.size, 60 / bpm))
    systoles = rhythm.systole_s
    if rng.random() < 0.3:  # a fixed share of the cycle, which is simple but not what hearts do
        systoles = np.clip(
            rng.uniform(0.3, 0.42) * 60 / bpm, 0.11, np.minimum(0.5, rhythm.rr_s / 2)
        )
    kind, hz = int(rng.integers(4)), log_uniform(rng, 32, 130)
    width_s = min(rng.uniform(0.01, 0.028), systoles[0] / 7)
    s1 = _burst(rng, kind, hz, width_s)
    s2 = _burst(rng, kind, hz * rng.uniform(1, 1.9), width_s * rng.uniform(0.55, 1))
    s2 *= log_uniform(rng, 0.2, 1.3)
    # A split, an opening snap or a third sound.
    extra_s = rng.uniform(0.03, 0.17) if rng.random() < 0.3 and bpm < 120 else 0.0
    extra = _burst(rng, kind, hz * rng.uniform(0.5, 2), 0.7 * width_s) * abs(s2).max()
    extra *= rng.uniform(0.15, 1.0 if extra_s < 0.1 else 0.5) * bool(extra_s)
    extra *= extra_s < 0.1 or not healthy
    out, sounds, now = np.zeros(round((seconds + 4) * RATE_HZ)), [], 0.2
    for rr_s, systole_s, level in zip(rhythm.rr_s, systoles, rhythm.level, strict=True):
        for at, sound in ((0, s1), (systole_s, s2), (systole_s + extra_s, extra)):
            noises.add_at(out, now + at + _T[0], level * sound)
        half = min(0.055, 0.3 * systole_s, 0.3 * (rr_s - systole_s))
        sounds += [(now + at - half, now + at + half, k) for k, at in enumerate((0, systole_s))]
        now += rr_s
    skipped = int(rng.integers(RATE_HZ))
    return out[skipped:], np.array(sounds) - [skipped / RATE_HZ, skipped / RATE_HZ, 0]
