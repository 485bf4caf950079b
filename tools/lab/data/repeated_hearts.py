"""Hearts whose every beat is the same, as a simulator's, a manikin's or a looped clip's are.

Without them, a sound that repeats exactly is nearly always a machine, and is refused as one.
"""

from dataclasses import replace

import numpy as np
from scipy.signal.windows import tukey

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import Heart, simulate, systole_s
from tools.lab.data import noises, splice, teaching_sounds
from tools.lab.data.hearts import HeartMaker
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.odd_hearts import made_odd
from tools.lab.data.takes import Take, scaled

_SOURCE_S = 8


def _source(hearts: HeartMaker, rng: Rng) -> Take:
    """An ordinary heart at an ordinary rate: simulated, made of bursts, or real."""
    kind, bpm, spans = rng.random(), rng.uniform(55, 110), np.array([[0, _SOURCE_S]])
    if kind < 0.3:
        heart = Heart(bpm=bpm, split_s2_s=rng.uniform(0, 0.04), noise_level=1e-4)
        samples, labels = simulate(heart, _SOURCE_S, RATE_HZ, seed=int(rng.integers(1 << 30)))
        sounds = np.array([(each.start, each.end, each.kind == "S2") for each in labels], float)
        return Take(samples, sounds, spans, "simulator")
    if kind < 0.55:
        return Take(*teaching_sounds.burst_heart(rng, _SOURCE_S, bpm), spans, "bursts")
    return hearts.pick_to_splice(rng)


def _one_cycle(hearts: HeartMaker, rng: Rng) -> Take:
    """Its labels are an S1, the S2 and the next S1."""
    while not splice.can_splice(take := _source(hearts, rng)):
        pass
    first = rng.choice(splice.whole_cycles(take.sounds, take.samples.size))
    return replace(take, sounds=take.sounds[first : first + 3])


def _cut(rng: Rng, take: Take, row: int) -> Floats:
    """One sound, centred, with a peak of 1."""
    start, end = take.sounds[row, :2] * RATE_HZ
    middle, half = round((start + end) / 2), round(rng.uniform(0.5, 0.7) * (end - start))
    return noises.unit_peak(take.samples[middle - half : middle + half] * tukey(2 * half, 0.3))


def _metronomic(rng: Rng, count: int) -> tuple[splice.Rhythm, Floats]:
    """A rhythm without any wander, and the level of each S2."""
    kind, s1 = rng.random(), np.ones(count)
    if rng.random() < 0.4:
        s1 = np.exp(rng.uniform(0.1, 0.55) * np.sin(rng.uniform(0.5, 2) * np.arange(count)))
    s2 = np.full(count, log_uniform(rng, 0.3, 1.3))
    if kind < 0.42:  # hardly an S2
        rr_s = np.full(count, 60 / rng.uniform(*((100, 202), (50, 100))[int(kind < 0.07)]))
        s2[:] = log_uniform(rng, 0.02, 0.4)
    elif kind < 0.65:  # early beats, most of them without an S2
        rr_s, every = np.full(count, 60 / rng.uniform(55, 105)), rng.choice([2, 2, 3, 5])
        early = np.arange(rng.integers(1, 7), count, every)
        taken = rr_s[0] - max(0.36, rng.uniform(0.52, 0.78) * rr_s[0])
        rr_s[early - 1] -= taken
        rr_s[early] += taken
        s1[early] *= log_uniform(rng, 0.55, 1.3)
        s2[early] *= rng.choice([0, 0, rng.random()])
    else:  # any rate, from the start or after a leap
        rr_s = np.full(count, 60 / rng.uniform(45, 215))
        rr_s[: rng.choice([0, rng.integers(3, 9)])] = 60 / rng.uniform(55, 110)
    usual = np.median(rr_s) if rng.random() < 0.6 else rr_s[0]  # systole may lag behind a leap
    systoles = np.minimum(systole_s(usual) * rng.uniform(0.88, 1.15), rng.uniform(0.55, 0.7) * rr_s)
    return splice.Rhythm(rr_s, systoles, s1), s2


def _laid(rng: Rng, take: Take, seconds: float) -> Take:
    """Its two sounds alone, over a steady floor."""
    rhythm, s2 = _metronomic(rng, int(4 * seconds) + 8)
    count, pair = round(seconds * RATE_HZ), [_cut(rng, take, row) for row in (0, 1)]
    floor = noises.coloured(rng, count) if rng.random() < 0.4 else rng.normal(size=count)
    samples, sounds = log_uniform(rng, 0.0005, 0.03) * floor, []
    starts = rng.uniform(0.2, 1) + np.cumsum(rhythm.rr_s) - rhythm.rr_s
    for start, rr_s, lag_s, *levels in zip(
        starts, rhythm.rr_s, rhythm.systole_s, rhythm.level, s2, strict=True
    ):
        for kind, (sound, level) in enumerate(zip(pair, levels, strict=True)):
            middle, half = start + kind * lag_s, sound.size / RATE_HZ / 2
            noises.add_at(samples, middle - half, level * sound)
            half = min(0.85 * half, 0.31 * lag_s, 0.31 * (rr_s - lag_s)) * (level > 0)
            sounds.append((middle - half, middle + half, kind))
    return Take(samples, np.array(sounds), np.array([[0, seconds]]), take.origin)


def repeated_heart(hearts: HeartMaker, rng: Rng, seconds: float) -> Take:
    take = _one_cycle(hearts, rng)
    if rng.random() < 0.6:
        return _laid(rng, take, seconds)
    steady = splice.steady_rhythm(np.full(30, take.sounds[2, 0] - take.sounds[0, 0]))
    samples, sounds = splice.splice(take.samples, take.sounds, steady, _SOURCE_S, rng)
    if take.origin in ("simulator", "bursts") or rng.random() < 0.4:
        samples = splice.sounds_alone(scaled(samples, sounds), sounds, rng)
    looped = Take(samples, sounds, np.array([[0, _SOURCE_S]]), take.origin)
    return made_odd(rng, looped, seconds)
