"""Scenes of the kinds that ordinary ones hold too few of, and the mix of all kinds."""

from functools import partial

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.cardiac.tracking.network import NO_HEART
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data import added_sounds, devices, ecgs, impostors, noises, splice
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.odd_hearts import racing
from tools.lab.data.repeated_hearts import repeated_heart
from tools.lab.data.scenes import (
    BREATHING,
    PHASE,
    Scene,
    SceneMaker,
    blank_truth,
    scene_of,
)
from tools.lab.data.takes import UNKNOWN, Take, phases_of

_LONGEST_PAUSE_S = 5.0  # after which a silence is no long diastole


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


def muffled(rng: Rng, take: Take) -> Floats:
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
    truth = blank_truth(frames)
    truth[:, [PHASE, BREATHING]] = NO_HEART, 0
    return Scene(impostors.full_band(rng, maker.noises, frames * FRAME), truth)


def racing_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """The fastest hearts, and beside them the ventilators that beat as fast."""
    kind, seconds = rng.random(), frames * FRAME_S + 1
    if kind < 0.36:
        take = maker.hearts.any_heart(rng, seconds)
        while take.samples.size < frames * FRAME:
            take = maker.hearts.any_heart(rng, seconds)
    else:
        source = maker.hearts.pick_to_splice(rng)
        take = racing(rng, source, seconds).from_time(rng.uniform(0, 0.9))
    samples, truth = take.samples[: frames * FRAME], blank_truth(frames)
    truth[:, PHASE] = phases_of(take.sounds, take.spans, frames)
    if kind < 0.36:  # two of its strokes last as long as such a heart's cycle
        strokes = noises.unit_rms(impostors.oscillator(rng, samples.size, (7.5, 11.5)))
        samples = samples + log_uniform(rng, 0.6, 5) * samples.std() * strokes
    return Scene(devices.recorded(rng, samples) if rng.random() < 0.4 else samples, truth)


def sick_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    if rng.random() < 0.68:
        samples = muffled(rng, take := _adult(rng, maker, frames, 0.6))
    else:
        made_up = rng.random() < 0.4
        take = (
            maker.hearts.bursts(rng, frames * FRAME_S)
            if made_up
            else _adult(rng, maker, frames, 0.1)
        )
        samples = _drowned(rng, take)
    truth = np.zeros_like(blank_truth(frames))
    truth[:, PHASE] = phases_of(take.sounds, take.spans, frames)
    return Scene(samples[: frames * FRAME], truth)


def lung_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    scene = maker.no_heart(rng, frames, breaths=True)
    if rng.random() < 0.4:
        scene.samples = devices.device_response(rng, scene.samples)
    return scene


def breathing_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """A heart under breaths that may be the louder, so that breaths do not rule a heart out."""
    while len((scene := maker.any_heart(rng, frames)).truth) < frames:
        pass
    make = (
        impostors.puffing
        if rng.random() < 0.35
        else partial(impostors.breaths, noises=maker.noises)
    )
    air = make(rng, count=scene.samples.size)
    scene.samples += log_uniform(rng, 0.5, 2) * scene.samples.std() * noises.unit_rms(air)
    scene.truth[:, BREATHING] = UNKNOWN
    return Scene(devices.device_response(rng, scene.samples), scene.truth)


def arrest_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """The beats stop, and all else goes on. None of it is a beat, but the first to return is."""
    take, seconds = maker.hearts.pick_to_splice(rng), frames * FRAME_S
    rhythm = splice.steady_rhythm(rng.uniform(0.45, 1.3) * rng.normal(1, 0.015, 40))
    samples, sounds = splice.splice(take.samples, take.sounds, rhythm, seconds, rng)
    diastoles = (sounds[1:-1:2, 1] + sounds[2::2, 0]) / 2  # their middles
    stop_s = diastoles[np.searchsorted(diastoles, rng.uniform(1.5, 5.5))]
    again_s = min(diastoles[diastoles > stop_s + rng.uniform(2.5, 11)], default=seconds)
    stop, again = (min(samples.size, round(each * RATE_HZ)) for each in (stop_s, again_s))
    samples[stop:again] = splice.between_beats(take.samples, take.sounds, again - stop, rng)
    sounds = sounds[(sounds[:, 0] < stop_s) | (sounds[:, 0] > again_s)]
    scene = scene_of(Take(samples, sounds, np.array([[0, seconds]]), take.origin), frames)
    scene.truth[round((stop_s + _LONGEST_PAUSE_S) / FRAME_S) : again // FRAME, PHASE] = NO_HEART
    if rng.random() < 0.7:
        maker.add_background(rng, scene, log_uniform(rng, 0.08, 0.8))
    return Scene(devices.device_response(rng, scene.samples), scene.truth)


def ecg_scene(rng: Rng, _: SceneMaker, frames: int) -> Scene:
    """Each QRS complex is an S1 without an S2, so that an ECG keeps its rate."""
    samples, beats = ecgs.simulated(rng, frames * FRAME_S)
    ends = beats + np.minimum(0.3, 0.45 * np.diff(beats, append=np.inf))
    rows = np.c_[beats - 0.04, beats + 0.06, 0 * beats, ends, ends, 1 + 0 * beats].reshape(-1, 3)
    truth = np.zeros_like(blank_truth(frames))
    truth[:, PHASE] = phases_of(rows, np.array([[0, frames * FRAME_S]]), frames)
    return Scene(ecgs.as_stored(rng, samples)[: frames * FRAME], truth)


def repeated_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    take = repeated_heart(maker.hearts, rng, frames * FRAME_S + 1)
    scene = maker.heart(rng, take, frames) if rng.random() < 0.25 else scene_of(take, frames)
    if rng.random() < 0.25:
        scene.samples = devices.device_response(rng, scene.samples)
    return scene


# Real recordings come first: with fewer of them, the tracker slips on people whom it has not heard.
_MIX = {
    lambda rng, maker, frames: maker.recorded(rng, frames): 0.25,
    lambda rng, maker, frames: maker.scene(rng, frames): 0.49,
    sick_scene: 0.075,
    racing_scene: 0.06,
    music_scene: 0.045,
    lung_scene: 0.025,
    breathing_scene: 0.025,
    arrest_scene: 0.025,
    ecg_scene: 0.005,
}


def any_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    return list(_MIX)[rng.choice(len(_MIX), p=list(_MIX.values()))](rng, maker, frames)


# What the tracker is still unsure of after all the others, and noises to hold against it.
_RARE = {
    repeated_scene: 0.46,
    sick_scene: 0.2,
    racing_scene: 0.18,
    arrest_scene: 0.06,
    lambda rng, maker, frames: maker.no_heart(rng, frames, breaths=False): 0.1,
}


def rare_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    return list(_RARE)[rng.choice(len(_RARE), p=list(_RARE.values()))](rng, maker, frames)


def teacher_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """The teacher labels real recordings only, so it need not know every rate and rhythm."""
    kind = rng.random()
    if kind < 0.6:
        return maker.recorded(rng, frames)
    if kind < 0.87:
        while (take := maker.hearts.natural(rng)).samples.size < frames * FRAME:
            pass
        scene = maker.heart(rng, take, frames)
    else:
        scene = maker.no_heart(rng, frames, breaths=rng.random() < 0.5)
    return Scene(devices.recorded(rng, scene.samples), scene.truth)
