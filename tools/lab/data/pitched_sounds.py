"""Made-up sounds of a room that have a pitch, as a wheeze has, at 2 kHz."""

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from tools.lab.data.noises import Rng, add_at, fade, harmonics, log_uniform, times, wander


def _phrase(rng: Rng, seconds: float, pitch_hz: float, syllable_s: float, lively: float) -> Floats:
    """The pitch sinks towards its end, and each syllable has its own accent, vowel and stress."""
    t = times(seconds)
    edges = np.cumsum(syllable_s * np.exp(rng.normal(0, 0.4, int(3 * seconds / syllable_s) + 4)))
    middles = np.r_[edges[0] / 2, (edges[1:] + edges[:-1]) / 2]

    def by_syllable(values: Floats) -> Floats:
        return np.interp(t, middles, values)

    accents = by_syllable(rng.normal(0, lively, edges.size))
    pitch = (
        pitch_hz * np.exp(accents - lively * (t / seconds - 0.5)) * wander(rng, t.size, 40, 0.008)
    )
    vowel_hz, width_hz = by_syllable(rng.uniform(280, 800, edges.size)), rng.uniform(70, 250)
    phase, sound = (2 * np.pi * (np.cumsum(pitch) / RATE_HZ % 1)).astype(np.float32), 0 * t
    for k in range(1, int(950 / pitch.mean()) + 1):
        resonance = 0.25 + 1 / (1 + ((k * pitch - vowel_hz) / width_hz) ** 2)
        sound += resonance / k**0.7 * np.sin(k * phase) * (k * pitch < 980)
    # Between two vowels, a consonant stops the voice or only softens it.
    knots = np.column_stack([np.r_[0, edges[:-1]] + 0.03, edges - 0.06, edges - 0.025]).ravel()
    stress, voiced = np.exp(rng.normal(0, 0.4, edges.size)), rng.choice([0, 0, 0.4], edges.size)
    levels = np.column_stack([stress, 0.7 * stress, voiced * stress]).ravel()
    return fade(sound * np.interp(t, np.maximum.accumulate(knots), levels), 0.03)


def speech(rng: Rng, count: int) -> Floats:
    """One to three people, from a man to a child, who take turns."""
    voices = [
        (log_uniform(rng, 85, 330), log_uniform(rng, 0.15, 0.32), log_uniform(rng, 0.04, 0.2))
        for _ in range(rng.choice([1, 1, 2, 3]))
    ]
    out, now, rest_s = np.zeros(count), rng.uniform(0, 0.5), log_uniform(rng, 0.15, 2.5)
    while now < count / RATE_HZ:
        seconds = log_uniform(rng, 0.35, 4)
        phrase = _phrase(rng, seconds, *voices[rng.integers(len(voices))])
        add_at(out, now, rng.uniform(0.5, 1) * phrase)
        now += seconds + rng.exponential(rest_s)
    return out


def counting(rng: Rng, count: int) -> Floats:
    """Single words at an even pace, which come and go much as a panting wheeze does."""
    voice = log_uniform(rng, 85, 260), log_uniform(rng, 0.18, 0.4), log_uniform(rng, 0.04, 0.25)
    out, now, apart_s = np.zeros(count), 0.0, log_uniform(rng, 0.4, 1.2)
    while now < count / RATE_HZ:
        add_at(out, now, _phrase(rng, apart_s * rng.uniform(0.4, 0.8), *voice))
        now += apart_s * rng.uniform(0.85, 1.15)
    return out


def beeping(rng: Rng, count: int) -> Floats:
    """A monitor, a pump or a telephone: each note is the same every time, and holds its pitch."""
    pitch_hz, note_s = log_uniform(rng, 220, 920), log_uniform(rng, 0.08, 1.2)
    steps = rng.choice([0, 0, -2, -4, -5, -7], rng.choice([1, 1, 2, 3, 5]))
    t, dying = times(note_s), rng.choice([0, 0, 3]) / note_s
    tones = [harmonics(rng, np.full(t.size, pitch_hz * 2 ** (step / 12))) for step in steps]
    gap = np.zeros(times(log_uniform(rng, 0.01, 0.3)).size)
    notes = [part for tone in tones for part in (fade(tone * np.exp(-dying * t)), gap)]
    tune = np.concatenate([*notes, np.zeros(times(log_uniform(rng, 0.2, 4)).size)])
    return np.resize(np.roll(tune, rng.integers(tune.size)), count)
