"""What a stethoscope hears away from a heart, above all what beats like one."""

from collections.abc import Callable

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data import lung_sounds
from tools.lab.data.noises import (
    Noises,
    Rng,
    add_at,
    call,
    coloured,
    fade,
    harmonics,
    knock,
    log_uniform,
    motor,
    reverberate,
    rub,
    scatter,
    tick,
    times,
    unit_peak,
    unit_rms,
    wander,
)


def _repeat(rng: Rng, count: int, make: Callable[[Rng], Floats]) -> Floats:
    """A clock, footsteps, a drip, a pump, knocking in bouts."""
    out, period_s = np.zeros(count), log_uniform(rng, 0.16, 1.6)
    first, second = unit_peak(make(rng)), unit_peak(make(rng)) * rng.uniform(0.3, 1)
    second_at = rng.choice([0.0, 0.0, 0.5, rng.uniform(0.1, 0.5)])
    jitter, bout = rng.choice([0, 0.02, 0.08]), rng.choice([1000, 1000, 3, 5])
    now = rng.uniform(0, period_s)
    for beat in range(int(count / RATE_HZ / period_s) + 1):
        level = np.exp(4 * jitter * rng.standard_normal())
        add_at(out, now, level * first)
        if second_at:
            add_at(out, now + second_at * period_s, level * second)
        now += period_s * (1 + jitter * rng.standard_normal())
        now += rng.uniform(0.4, 2) if beat % bout == bout - 1 else 0
    return out


def _thud(rng: Rng, low_hz: float, high_hz: float) -> Floats:
    """A struck mass: one or two low modes that ring down."""
    decay_s, t = log_uniform(rng, 0.012, 0.06), times(0.35)
    outline = np.exp(-t / decay_s) - np.exp(-rng.uniform(3, 25) * t / decay_s)
    hz = log_uniform(rng, low_hz, high_hz)
    modes = np.sin(2 * np.pi * hz * t)
    if rng.random() < 0.35:
        modes += rng.uniform(0.1, 0.7) * np.sin(2 * np.pi * hz * rng.uniform(1.5, 4) * t)
    if rng.random() < 0.25:
        modes += rng.uniform(0.1, 0.6) * coloured(rng, t.size)
    return unit_peak(outline * modes)


def _footsteps(rng: Rng, count: int) -> Floats:
    """Heel and toe. Thuds that come alone, or evenly spaced, may be a heart."""
    period_s = 60 / rng.uniform(65, 170)
    return _thumps(rng, count, period_s, rng.uniform(0.06, min(0.16, 0.3 * period_s)))


def _bass(rng: Rng, count: int) -> Floats:
    """It may be just like a heart. Only the music over it tells."""
    period_s = 60 / rng.uniform(55, 190)
    return _thumps(rng, count, period_s, rng.choice([0, 0, 0.25, 0.33, 0.5]) * period_s)


def _thumps(rng: Rng, count: int, period_s: float, second_s: float) -> Floats:
    """No two are as hard."""
    out, second = np.zeros(count), rng.uniform(0.3, 0.9) * _thud(rng, 32, 140)
    parts = [(0.0, _thud(rng, 24, 85)), (second_s, second)]
    unevenness, jitter = rng.uniform(0.08, 0.3), rng.uniform(0.01, 0.06)
    now = rng.uniform(0, period_s)
    while now < count / RATE_HZ:
        for lag_s, sound in parts:
            add_at(out, now + lag_s, np.exp(unevenness * rng.standard_normal()) * sound)
        now += period_s * (1 + jitter * rng.standard_normal())
    return out


def oscillator(rng: Rng, count: int, hz: tuple[float, float] = (6.5, 15.5)) -> Floats:
    """A high-frequency ventilator or a pump: like strokes, faster than any heart beats."""
    out, period_s = np.zeros(count), 1 / rng.uniform(*hz)
    stroke = _thud(rng, 30, 140) * np.exp(-times(0.35) / (rng.uniform(0.15, 1) * period_s))
    back = rng.choice([0, 1, 1]) * rng.uniform(0.2, 1) * rng.choice([-1, 1]) * stroke
    back_s, unevenness = rng.uniform(0.25, 0.55) * period_s, rng.uniform(0, 0.12)
    for now in np.arange(rng.uniform(0, period_s), count / RATE_HZ, period_s):
        level = np.exp(unevenness * rng.standard_normal())
        add_at(out, now, level * stroke)
        add_at(out, now + back_s, level * back)
    return out


def puffing(rng: Rng, count: int) -> Floats:
    """Air that goes in and out, from slow breaths to a dog's panting."""
    per_s = log_uniform(rng, 0.25, 1.5) if rng.random() < 0.35 else rng.uniform(1.5, 5.5)
    phase = np.cumsum(per_s * wander(rng, count, 1, rng.uniform(0, 0.1))) / RATE_HZ % 1
    turn, sharpness = rng.uniform(0.35, 0.6), rng.uniform(0.7, 3)
    swell = np.abs(np.sin(np.pi * np.interp(phase, [0, turn, 1], [0, 1, 2]))) ** sharpness
    band = high_then_low_pass(log_uniform(rng, 50, 200), rng.uniform(300, 900), RATE_HZ)
    air = sosfilt(band, coloured(rng, count) if rng.random() < 0.5 else rng.normal(size=count))
    return air * swell * np.where(phase < turn, 1, rng.uniform(0.1, 1))


def _voice(rng: Rng, count: int, step_s: float, root_hz: float) -> Floats:
    """One instrument: a bar of notes, plucked, bowed or sung, that repeats or varies."""
    out, t = np.zeros(count), times(step_s * rng.uniform(0.6, 3))
    outline = np.exp(-t / log_uniform(rng, 0.04, 1.5))
    vibrato = 1 + rng.choice([0, 0, 0.02]) * np.sin(2 * np.pi * 5.5 * t)
    rise_s, chord = log_uniform(rng, 0.003, 0.08), (0, 4, 7)[: rng.choice([1, 1, 3])]
    notes = [
        fade(
            outline
            * sum(harmonics(rng, root_hz * vibrato * 2 ** ((step + k) / 12)) for k in chord),
            rise_s,
        )
        for step in rng.choice([0, 2, 4, 5, 7, 9, 12], rng.integers(1, 6))
    ]
    bar, varies = rng.random(8) < rng.uniform(0.3, 1), rng.random() < 0.5
    bar[0] = True
    for step in range(int(count / RATE_HZ / step_s)):
        if bar[step % 8]:
            note = notes[rng.integers(len(notes)) if varies else step // 4 % len(notes)]
            add_at(out, step * step_s, rng.uniform(0.6, 1) * note)
    return unit_rms(out)


def _drums(rng: Rng, count: int, step_s: float) -> Floats:
    out, t = np.zeros(count), times(0.4)
    sweep = t + rng.uniform(0, 0.04) * (1 - np.exp(-t / 0.02))
    kick = np.sin(2 * np.pi * rng.uniform(40, 100) * sweep) * np.exp(-t / rng.uniform(0.03, 0.14))
    snare = 0.3 * coloured(rng, t.size) + np.sin(2 * np.pi * rng.uniform(130, 260) * t)
    snare *= np.exp(-t / rng.uniform(0.02, 0.1)) * rng.uniform(0, 1)
    bar = [kick, None, snare, None] * 2 if rng.random() < 0.6 else [kick, None] * 4
    for step in rng.integers(8, size=rng.integers(3)):
        bar[step] = kick
    hat = rng.uniform(0, 0.2) * tick(rng)
    for step in range(int(count / RATE_HZ / step_s)):
        add_at(out, step * step_s, hat if bar[step % 8] is None else bar[step % 8])
    return unit_rms(out)


def music(rng: Rng, count: int) -> Floats:
    step_s = rng.uniform(0.16, 0.5)
    out = rng.choice([0, 1, 1]) * log_uniform(rng, 0.5, 4) * _drums(rng, count, step_s)
    for voice in range(rng.integers(1, 4)):
        root_hz = log_uniform(rng, *((38, 130) if voice == 0 else (110, 290)))
        out += log_uniform(rng, 0.3, 1.5) * _voice(rng, count, step_s * rng.choice([1, 2]), root_hz)
    return out


def full_band(rng: Rng, noises: Noises, count: int) -> Floats:
    """Music as it is recorded: chords that never stop, with a beat that only just stands out."""
    step_s, held = rng.uniform(0.16, 0.45), np.zeros(count)
    for _ in range(rng.integers(2, 6)):
        root_hz, now = log_uniform(rng, 70, 420), -rng.uniform(0, 1)
        while now < count / RATE_HZ:
            t = times(length_s := step_s * rng.choice([1, 2, 2, 4, 8]))
            pitch = np.full(t.size, root_hz * 2 ** (rng.choice([0, 2, 4, 5, 7, 9, 12]) / 12))
            add_at(held, now, fade(harmonics(rng, pitch) * np.exp(-t / rng.uniform(0.4, 4)), 0.02))
            now += length_s
    out = unit_rms(held) + rng.uniform(0, 0.5) * coloured(rng, count)
    beat = _drums(rng, count, step_s) if rng.random() < 0.5 else _bass(rng, count)
    out += log_uniform(rng, 0.15, 2.2) * unit_rms(beat)
    if rng.random() < 0.6:
        out += log_uniform(rng, 0.2, 1.5) * _voice(
            rng, count, step_s * 2, log_uniform(rng, 38, 100)
        )
    if rng.random() < 0.3:
        out += rng.uniform(0.3, 1) * noises.talk(rng, count)
    return reverberate(rng, out) if rng.random() < 0.5 else out


def mishandling(rng: Rng, noises: Noises, count: int) -> Floats:
    """Rubbing, knocks, steps, machines and steady noise: nothing with a voice or a breath."""
    kind = rng.random()
    if kind < 0.1:
        return coloured(rng, count) + rng.choice([0, 1]) * motor(rng, count)
    if kind < 0.25:
        return coloured(rng, count) * wander(rng, count, log_uniform(rng, 0.5, 25), 0.9)
    if kind < 0.33:
        return _footsteps(rng, count) if kind < 0.3 else oscillator(rng, count)
    if kind < 0.5:
        return _repeat(rng, count, [tick, knock, call, rub][rng.integers(4)])
    make = noises.maker(rng) if kind < 0.75 else noises.artifact
    return scatter(rng, count, make, log_uniform(rng, 0.3, 6))


def breaths(rng: Rng, noises: Noises, count: int) -> Floats:
    """Lungs with no heart in them."""
    kind = rng.random()
    if kind < 0.6 and noises.lungs:
        return noises.breathing(rng, count)
    if kind < 0.68:  # differencing takes out the faint heart that a breath recording may hold
        front = np.diff(noises.breath(rng, count + 4), 4)
    elif kind < 0.76:
        front = puffing(rng, count)
    elif kind < 0.84:
        front = lung_sounds.breathing(rng, count)[0]
    else:
        front = lung_sounds.gasping(rng, count)
    return unit_rms(front) + log_uniform(rng, 0.002, 0.3) * coloured(rng, count)


def without_heart(rng: Rng, noises: Noises, count: int) -> Floats:
    """Anything but breaths."""
    kind, hiss = rng.random(), log_uniform(rng, 0.002, 1.0)
    if kind < 0.06:
        return coloured(rng, count)
    if kind < 0.2:
        front, hiss = noises.room(rng, count), hiss / 3
    elif kind < 0.28:
        front = coloured(rng, count) * wander(rng, count, log_uniform(rng, 0.5, 25), 0.9)
    elif kind < 0.37:
        front = noises.talk(rng, count)
    elif kind < 0.42:
        front, hiss = oscillator(rng, count), hiss / 3
    elif kind < 0.55:
        front = music(rng, count) + rng.choice([0, 0, 1]) * noises.talk(rng, count)
    elif kind < 0.62:
        front, hiss = _footsteps(rng, count), hiss / 3
    elif kind < 0.74:
        front = _repeat(rng, count, [tick, tick, knock, knock, call, rub][rng.integers(6)])
    elif kind < 0.87:
        front = scatter(rng, count, noises.maker(rng), log_uniform(rng, 0.3, 6))
    else:
        front = scatter(rng, count, noises.artifact, log_uniform(rng, 0.3, 5))
    if rng.random() < 0.35:
        front = reverberate(rng, front)
    floor = coloured(rng, count) if rng.random() < 0.8 else rng.standard_normal(count)
    return unit_rms(front) + hiss * floor
