"""Made-up breaths, wheezes, crackles and cries at 2 kHz, to widen what the real ones teach."""

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data.noises import (
    Rng,
    add_at,
    coloured,
    crop,
    fade,
    harmonics,
    log_uniform,
    times,
    unit_rms,
    wander,
)


def _air(rng: Rng, count: int, top_hz: float) -> Floats:
    band = high_then_low_pass(log_uniform(rng, 50, 220), top_hz, RATE_HZ, 2, rng.choice([2, 4, 6]))
    return unit_rms(sosfilt(band, rng.standard_normal(count)))


def _swell(count: int, peak: float, power: float) -> Floats:
    phase = np.interp(np.linspace(0, 1, count), [0, peak, 1], [0, 0.5, 1])
    return np.abs(np.sin(np.pi * phase)) ** power


def breathing(
    rng: Rng, count: int, per_minute: tuple[float, float] = (9, 45), *, harsh: bool = False
) -> tuple[Floats, Floats]:
    """Of any age, with breathing out from silent to as loud as in. Rows are start, turn and end.

    Slower than nine a minute, it is the rests that grow. Over the windpipe it is `harsh`: out is
    as loud and as long as in, and both start and stop abruptly.
    """
    period_s, top_hz = 60 / log_uniform(rng, *per_minute), log_uniform(rng, 220, 850)
    inward, outward = _air(rng, count, top_hz), _air(rng, count, top_hz * rng.uniform(0.55, 1))
    in_share, out_share = rng.uniform(0.25, 0.42), rng.uniform(0.15, 0.42)
    if harsh:
        inward, outward = (_air(rng, count, rng.uniform(600, 950)) for _ in range(2))
        in_share, out_share = rng.uniform(0.3, 0.42), rng.uniform(0.33, 0.48)
    if period_s > 60 / 9:
        part = rng.uniform(3, 60 / 9) / period_s
        in_share, out_share = part * in_share, part * out_share
    rest, out_level = rng.uniform(0, 0.05), log_uniform(rng, 0.08, 1.0)
    peaks, power = (rng.uniform(0.3, 0.7), rng.uniform(0.15, 0.5)), rng.uniform(0.5, 1.8)
    if harsh:
        out_level, power = log_uniform(rng, 0.6, 2), rng.uniform(0.15, 0.7)
    gains, rows, jitter = np.zeros((2, count + 20 * RATE_HZ)), [], rng.uniform(0.01, 0.15)
    # The clock is ten seconds early, so that the sound may begin within a breath.
    now = 10 - rng.uniform(0, min(10, period_s))
    while now < 10 + count / RATE_HZ:
        length_s, depth = period_s * np.exp(jitter * rng.standard_normal()), rng.uniform(0.7, 1.3)
        turn = now + (in_share + rest) * length_s
        add_at(gains[0], now, depth * _swell(times(in_share * length_s).size, peaks[0], power))
        add_at(gains[1], turn, depth * _swell(times(out_share * length_s).size, peaks[1], power))
        rows.append((now, turn, turn + out_share * length_s * min(0.9, 0.3 + out_level)))
        now += length_s
    gains = gains[:, 10 * RATE_HZ :][:, :count]
    sound = inward * gains[0] + out_level * outward * gains[1]
    sound *= wander(rng, count, rng.uniform(3, 25), rng.uniform(0, 0.2))
    floor = coloured(rng, count) if rng.random() < 0.5 else _air(rng, count, top_hz * 0.7)
    return sound + log_uniform(rng, 0.01, 0.6) * floor, np.array(rows) - 10


class Wheezer:
    """One narrowed airway, or a few: each breath sounds them at much the same pitch."""

    def __init__(self, rng: Rng) -> None:
        low = rng.random() < 0.3  # a rhonchus, which is rough and rich in overtones
        count = 1 if low else rng.choice([1, 1, 2, 3, 4])
        self.pitches_hz = [
            log_uniform(rng, *((65, 190) if low else (150, 850))) for _ in range(count)
        ]
        self._overtones = rng.uniform(0.2, 0.9) if low else rng.choice([0, 0, 0.1, 0.3, 0.55])
        self._roughness = rng.uniform(0.01, 0.07) if low else log_uniform(rng, 0.003, 0.035)
        self._glides = rng.normal(0, log_uniform(rng, 0.03, 0.2), (count, 2))

    def steady(self, share: float) -> None:
        """Keeps only that share of its glides and its roughness."""
        self._glides, self._roughness = share * self._glides, share**0.5 * self._roughness

    def sound(self, rng: Rng, seconds: float, airway: int) -> Floats:
        way = np.linspace(-1, 1, times(seconds).size)
        slope, arch = self._glides[airway] + rng.normal(0, 0.03, 2)
        pitch = self.pitches_hz[airway] * np.exp(rng.normal(0, 0.04) + slope * way - arch * way**2)
        pitch *= wander(rng, way.size, rng.uniform(8, 50), self._roughness)
        phase, tone = 2 * np.pi * np.cumsum(pitch) / RATE_HZ, np.zeros(way.size)
        for k in range(1, 6):
            tone += self._overtones ** (k - 1) * np.sin(k * phase) * (k * pitch < 950)
        tone *= wander(rng, way.size, rng.uniform(5, 30), rng.uniform(0.05, 0.5))
        return unit_rms(tone * _swell(way.size, rng.uniform(0.2, 0.7), rng.uniform(0.3, 1)))


def crackles(rng: Rng, seconds: float, hz: float, per_s: float) -> Floats:
    """Each is a few widening, dying cycles: two take 5 ms if fine, and 10 ms or more if coarse."""
    out = np.zeros(times(seconds + 0.05).size)
    for at_s in rng.uniform(0, seconds, max(3, rng.poisson(per_s * seconds))):
        own_hz = min(850, hz * np.exp(rng.normal(0, 0.2)))
        way = np.linspace(0, 1, max(6, round(3 * RATE_HZ / own_hz)))
        shape = np.sin(6 * np.pi * way ** rng.uniform(0.7, 1)) * way**0.5 * np.exp(-4 * way)
        add_at(out, at_s, 5 * np.exp(rng.normal(0, 0.5)) * shape)
    return out


def crying(rng: Rng, count: int) -> Floats:
    """Bouts of wails or laughs, which come at the pace of breaths and with a gasp between."""
    out, now, laughs = np.zeros(count), -rng.uniform(0, 0.5), rng.random() < 0.25
    pitch_hz = log_uniform(rng, 150, 400) if laughs else log_uniform(rng, 280, 600)
    usual_s, hoarse = log_uniform(rng, 0.3, 1.8), log_uniform(rng, 0.02, 0.8)
    air, gasp = unit_rms(rng.standard_normal(count)), rng.choice([0, 0.05, 0.2])
    while now < count / RATE_HZ:
        t = times(usual_s * rng.uniform(0.5, 1.5))
        pitch = (
            pitch_hz
            * rng.uniform(0.85, 1.1)
            * (1 + rng.uniform(0, 0.3) * np.sin(np.pi * t / t[-1]))
        )
        pitch *= wander(rng, t.size, rng.uniform(6, 40), rng.uniform(0.005, 0.05))
        wail = unit_rms(harmonics(rng, pitch.clip(0, 900))) + hoarse * np.resize(air, t.size)
        wail *= wander(rng, t.size, 8, 0.35) * rng.uniform(0.5, 1)
        if laughs:
            wail *= np.sin(np.pi * rng.uniform(4, 7) * t) ** 4
        add_at(out, now, fade(wail, rng.uniform(0.01, 0.08)))
        rest_s = rng.uniform(0.15, 0.9)
        add_at(out, now + t[-1] + 0.05, gasp * fade(coloured(rng, times(0.6 * rest_s).size), 0.04))
        now += t[-1] + rest_s
    return out


def gasping(rng: Rng, count: int) -> Floats:
    """Short, forced breaths, which may hum or rattle. In and out can come as near as S1 and S2."""
    out, period_s, jitter = np.zeros(count), 60 / log_uniform(rng, 17, 62), rng.uniform(0.02, 0.14)
    wheezer, parts = Wheezer(rng), []
    for _ in range(rng.choice([1, 2, 2])):
        length_s = min(log_uniform(rng, 0.16, 0.7), 0.3 * period_s)
        air = _air(rng, count, log_uniform(rng, 240, 850))
        parts.append((length_s, air, log_uniform(rng, 0.3, 1), rng.choice([0, 0, 1, 3, 8])))
    now, rest_s, peak = -rng.uniform(0, period_s), rng.uniform(0, 0.25), rng.uniform(0.15, 0.6)
    while now < count / RATE_HZ:
        start = now
        for usual_s, air, level, hum in parts:
            seconds = usual_s * np.exp(0.17 * rng.standard_normal())
            size = times(seconds).size
            sound = crop(rng, air, size) * _swell(size, peak, 0.8) + hum * wheezer.sound(
                rng, seconds, 0
            )
            if start > 0:
                add_at(out, start, level * np.exp(0.25 * rng.standard_normal()) * unit_rms(sound))
            start += seconds + rest_s
        now += period_s * np.exp(jitter * rng.standard_normal())
    return unit_rms(out) + log_uniform(rng, 0.01, 0.4) * coloured(rng, count)
