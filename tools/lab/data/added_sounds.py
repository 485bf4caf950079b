"""What a sick heart adds to its two sounds, grafted on to any labelled heart."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data import noises
from tools.lab.data.noises import Rng, log_uniform

SYSTOLIC = ("plateau", "decrescendo", "diamond", "crescendo")
DIASTOLIC = ("early-diastolic", "rumble")
CONTINUOUS = "continuous"
_LONGEST_SYSTOLE_S, _LONGEST_DIASTOLE_S = 0.6, 7.0
Points = list[tuple[float, float]]  # seconds from the middle of the sound before, and amplitude


@dataclass(frozen=True)
class _Outline:
    """One heart's murmur. A diastolic one keeps its times from S2 and to S1 in any diastole."""

    kind: str
    a: float  # three numbers from 0 to 1 that vary the shape
    b: float
    c: float

    def systole(self, length: float) -> Points:
        a, b, c = self.a, self.b, self.c
        shares = {
            "plateau": [(0, 0), (0.1, 0.7 + 0.4 * a), (0.9, 0.7 + 0.4 * b), (1, 0)],
            "decrescendo": [(0, 0), (0.1 + 0.12 * a, 1), (0.6 + 0.3 * b, 0)],
            "diamond": [(0.2 * a, 0), (0.33 + 0.3 * b, 1), (0.75 + 0.22 * c, 0)],
            "crescendo": [(0.3 + 0.25 * a, 0), (0.72 + 0.2 * b, 1), (1, 0)],
            CONTINUOUS: [(0, 0.3 * a), (0.7 + 0.2 * b, 1), (0.999, 0.95)],
        }
        return [(share * length, level) for share, level in shares.get(self.kind, [])]

    def diastole(self, length: float) -> Points:
        a, b, c = self.a, self.b, self.c
        if self.kind == CONTINUOUS:
            return [(0, 0.95), (min(0.12 + 0.3 * c, 0.7 * length), 0.45), (length - 1e-3, 0.3 * a)]
        if self.kind == "early-diastolic":
            end = min(0.22 + 0.5 * b, 0.97 * length)
            return [(0, 0), (min(0.02 + 0.09 * a, 0.3 * end), 1), (0.55 * end, 0.4), (end, 0)]
        if self.kind != "rumble":
            return []
        start = min(0.06 + 0.07 * a, 0.3 * length)
        times = np.linspace(start, length - 1e-3, 24)
        filling = np.minimum(1, (times - start) / 0.05) * np.exp(-(times - start) / (0.12 + b / 2))
        # The atrium's push just before S1, which fibrillation lacks.
        push = max(0.0, 2 * c - 0.7) * np.exp(-(((length - times - 0.07) / 0.07) ** 2))
        levels = np.maximum(filling * min(1, 3.2 - 3 * c), push)
        return [*zip(times, levels / levels.max(), strict=True), (length - 1e-4, 0)]


def _turbulence(rng: Rng, kind: str, count: int) -> Floats:
    """With peaks near 1."""
    if kind != "rumble" and rng.random() < 0.06:  # a musical murmur
        pitch_hz = log_uniform(rng, 80, 260) * noises.wander(rng, count, 12, 0.06)
        return 0.5 * noises.unit_rms(noises.harmonics(rng, pitch_hz))
    low_hz = log_uniform(rng, *((28, 75) if kind == "rumble" else (40, 170)))
    high_hz = min(850.0, low_hz * rng.uniform(1.8, 4.5))
    band = high_then_low_pass(low_hz, high_hz, RATE_HZ, 2, int(rng.choice([2, 4, 4])))
    return noises.unit_rms(sosfilt(band, rng.standard_normal(count))) / 2.5


def murmur(rng: Rng, kind: str, sounds: Floats, count: int) -> tuple[Floats, Floats]:
    """Its sound, with peaks near 1, and its outline."""
    outline, points = _Outline(kind, *rng.random(3)), [(-99.0, 0.0)]
    centres, swing = sounds[:, :2].mean(axis=1), rng.uniform(0.03, 0.25)
    for start, length, sound, after in zip(
        centres, np.diff(centres), sounds[:, 2], sounds[1:, 2], strict=False
    ):
        if sound != after and 0.05 < length < (
            _LONGEST_DIASTOLE_S if sound else _LONGEST_SYSTOLE_S
        ):
            level = np.exp(swing * rng.standard_normal())
            part = outline.diastole(length) if sound else outline.systole(length)
            points += [(start + time, level * value) for time, value in part]
    levels = np.interp(np.arange(count) / RATE_HZ, *np.transpose(points), right=0)
    return levels * _turbulence(rng, kind, count), levels


def _snap(rng: Rng, hz: float, width_s: float) -> Floats:
    """Centred in 0.2 s."""
    t = np.arange(-200, 200) / RATE_HZ
    tone = np.sin(2 * np.pi * hz * t + rng.uniform(0, 7))
    tone += rng.choice([0, 0.6]) * np.convolve(rng.standard_normal(t.size), np.hanning(6), "same")
    return noises.unit_peak(tone * np.exp(-((t / np.where(t < 0, 0.7, 1.3) / width_s) ** 2)))


EXTRA_SOUNDS = ("click", "click", "ejection", "snap", "split", "s3", "s4", "prosthesis")


def extra_sound(rng: Rng, kind: str, sounds: Floats, count: int) -> Floats:
    """A click, a gallop or a split, which is no murmur, at a level that it may really have."""
    hz, width_s, level = {
        "click": ((70, 300), (0.005, 0.02), (0.25, 1.6)),
        "ejection": ((70, 280), (0.005, 0.015), (0.3, 1.3)),
        "snap": ((60, 250), (0.006, 0.018), (0.2, 1.0)),
        "split": ((45, 160), (0.008, 0.02), (0.3, 1.0)),
        "s3": ((24, 65), (0.014, 0.032), (0.15, 0.9)),
        "s4": ((24, 65), (0.014, 0.028), (0.15, 0.9)),
        "prosthesis": ((250, 750), (0.002, 0.008), (0.5, 3.0)),
    }[kind]
    sound = log_uniform(rng, *level) * _snap(rng, log_uniform(rng, *hz), log_uniform(rng, *width_s))
    out, centres, share = np.zeros(count), sounds[:, :2].mean(axis=1), rng.random()
    second = kind in ("snap", "split", "s3", "s4") or (kind == "prosthesis" and share < 0.5)
    for start, length, after in zip(centres, np.diff(centres), sounds[:, 2], strict=False):
        offset_s = {
            "click": (0.35 + 0.35 * share) * length,
            "ejection": 0.04 + 0.04 * share,
            "snap": 0.05 + 0.065 * share,
            "split": 0.025 + 0.045 * share,
            "s3": 0.11 + 0.08 * share,
            "s4": length - 0.07 - 0.07 * share,
            "prosthesis": 0.0,
        }[kind]
        room = length > 0.27 if kind in ("s3", "s4") else offset_s < 0.72 * length
        if after == second and room and start > 0.1 and (second or length < _LONGEST_SYSTOLE_S):
            noises.add_at(out, start + offset_s - 0.1, rng.normal(1, 0.12) * sound)
    return out


def softened(rng: Rng, samples: Floats, sounds: Floats) -> Floats:
    """A stiff or leaking valve hardly sounds as it closes."""
    gains = [rng.uniform(0.05, 0.5) if rng.random() < chance else 1.0 for chance in (0.3, 0.55)]
    middles = sounds[:, :2].mean(axis=1) * RATE_HZ
    return samples * np.interp(
        np.arange(samples.size), middles, np.take(gains, sounds[:, 2].astype(int))
    )
