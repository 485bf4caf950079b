"""Scenes of the kinds that ordinary ones hold too few of."""

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.cardiac.tracking.network import NO_HEART
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data import added_sounds, devices, impostors, noises, splice
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.odd_hearts import racing
from tools.lab.data.scenes import ARTIFACT, PHASE, Scene, SceneMaker
from tools.lab.data.takes import UNKNOWN, Take, phases_of


def _adult(rng: Rng, maker: SceneMaker, frames: int, fibrillating: float) -> Take:
    """Spliced at an adult's rate."""
    seconds = frames * FRAME_S + 1
    while True:
        take = maker.hearts.pick_to_splice(rng)
        own_s = np.median(take.sounds[2:, 0] - take.sounds[:-2, 0])
        if own_s > 0.55:
            break
    count, uneven = (
        int(4 * seconds),
        rng.uniform(0.12, 0.3) if rng.random() < fibrillating else 0.02,
    )
    usual = splice.steady_rhythm(np.full(count, 60 / rng.uniform(48, 115)))
    systoles = usual.systole_s * rng.uniform(0.85, 1.15)
    rr_s = usual.rr_s * np.exp(uneven * rng.standard_normal(count).clip(-1.8, 2.5))
    levels = np.exp(1.3 * uneven * rng.standard_normal(count))
    rhythm = splice.Rhythm(np.maximum(rr_s, systoles + 0.14), systoles, levels)
    samples, sounds = splice.splice(take.samples, take.sounds, rhythm, seconds, rng)
    return Take(samples, sounds, np.array([[0, seconds]]), take.origin).from_time(
        rng.uniform(0, 0.9)
    )


def _weakened(take: Take, s1: float, s2: float) -> Floats:
    gains = np.take([s1, s2], take.sounds[:, 2].astype(int))
    middles = take.sounds[:, :2].mean(axis=1) * RATE_HZ
    return take.samples * np.interp(np.arange(take.samples.size), middles, gains)


def _muffled(rng: Rng, take: Take) -> Floats:
    """A big, sick heart through a bell: little above 100 Hz, a faint S2, and the chest's rumble."""
    count = take.samples.size
    samples = _weakened(take, 1.0, log_uniform(rng, 0.12, 1))
    if rng.random() < 0.6:
        kind = str(rng.choice([*added_sounds.SYSTOLIC, "rumble", "rumble"]))
        samples += (
            log_uniform(rng, 0.15, 0.9) * added_sounds.murmur(rng, kind, take.sounds, count)[0]
        )
    if rng.random() < 0.3:
        samples += 0.7 * added_sounds.extra_sound(
            rng, str(rng.choice(["s3", "s4"])), take.sounds, count
        )
    bell = high_then_low_pass(rng.uniform(15, 35), log_uniform(rng, 55, 170), RATE_HZ, 2, 4)
    rumble = sosfilt(high_then_low_pass(12, rng.uniform(25, 55), RATE_HZ), rng.normal(size=count))
    rumble = noises.unit_rms(rumble) * noises.wander(rng, count, 3, rng.uniform(0.1, 0.5))
    samples = devices.levelled(sosfilt(bell, samples)) + log_uniform(rng, 0.02, 0.2) * rumble
    return sosfilt(bell[1:], samples) + log_uniform(rng, 1e-5, 2e-3) * rng.normal(size=count)


def _drowned(rng: Rng, take: Take) -> Floats:
    """By a diastolic or continuous murmur that is louder than either sound."""
    kind = str(rng.choice(["early-diastolic", "early-diastolic", added_sounds.CONTINUOUS]))
    samples = _weakened(take, log_uniform(rng, 0.25, 1), log_uniform(rng, 0.4, 1))
    sound, outline = added_sounds.murmur(rng, kind, take.sounds, samples.size)
    if kind == added_sounds.CONTINUOUS:  # it may hardly ebb
        sound *= (outline + rng.uniform(0, 1)) / (outline + 0.02) / 1.5
    else:  # or fill diastole to its end
        sound *= (outline + 0.02) ** -rng.uniform(0, 0.6)
    samples += log_uniform(rng, 0.5, 2.2 if kind != added_sounds.CONTINUOUS else 1.4) * sound
    if rng.random() < 0.4:
        samples += (
            rng.uniform(0.1, 0.5)
            * added_sounds.murmur(rng, "diamond", take.sounds, samples.size)[0]
        )
    return devices.noise_gate(rng, devices.levelled(samples)) if rng.random() < 0.3 else samples


def music_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    truth = np.full((frames, 2), UNKNOWN, np.int8)
    truth[:, PHASE] = NO_HEART
    return Scene(impostors.full_band(rng, maker.noises, frames * FRAME), truth)


def racing_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """The fastest hearts, and beside them the ventilators and music that beat as fast."""
    kind, seconds = rng.random(), frames * FRAME_S + 1
    if kind < 0.1:
        return music_scene(rng, maker, frames)
    if kind < 0.42:
        take = maker.hearts.any_heart(rng, seconds)
        while take.samples.size < frames * FRAME:
            take = maker.hearts.any_heart(rng, seconds)
    else:
        source = maker.hearts.pick_to_splice(rng)
        take = racing(rng, source, seconds).from_time(rng.uniform(0, 0.9))
    samples, truth = take.samples[: frames * FRAME], np.full((frames, 2), UNKNOWN, np.int8)
    truth[:, PHASE] = phases_of(take.sounds, take.spans, frames)
    if kind < 0.42:  # two of its strokes last as long as such a heart's cycle
        strokes = noises.unit_rms(impostors.oscillator(rng, samples.size, (7.5, 11.5)))
        samples = samples + log_uniform(rng, 0.6, 5) * samples.std() * strokes
    return Scene(devices.recorded(rng, samples) if rng.random() < 0.4 else samples, truth)


def hard_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    truth, kind = np.full((frames, 2), UNKNOWN, np.int8), rng.random()
    if kind < 0.34:
        return music_scene(rng, maker, frames)
    if kind < 0.6:  # as it was recorded
        while (take := maker.hearts.natural(rng)).samples.size < frames * FRAME:
            pass
        samples = take.samples.astype(float)
    elif kind < 0.87:
        samples = _muffled(rng, take := _adult(rng, maker, frames, 0.6))
    else:
        made_up = rng.random() < 0.4
        take = (
            maker.hearts.bursts(rng, frames * FRAME_S)
            if made_up
            else _adult(rng, maker, frames, 0.1)
        )
        samples = _drowned(rng, take)
    truth[:, PHASE] = phases_of(take.sounds, take.spans, frames)
    truth[:, ARTIFACT] = UNKNOWN if kind < 0.6 else 0
    return Scene(samples[: frames * FRAME], truth)
