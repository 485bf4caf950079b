"""Scenes for the lung network: lungs on any device and in any room, and all that is not lungs."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter, percentile_filter, uniform_filter, uniform_filter1d
from scipy.signal import resample_poly, sosfilt, stft

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary.network import (
    BREATH,
    LUNGS,
    ONSET,
    OTHER_TONES,
    STEP,
    STEP_S,
    TURN,
    WHEEZE,
)
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tools.lab.data import devices, impostors, lung_sounds, noises, pitched_sounds
from tools.lab.data.corpus import LUNG_SETS, recordings
from tools.lab.data.noises import Noises, Rng, crop, log_uniform
from tools.lab.data.scenes import mishaps_of
from tools.lab.data.takes import UNKNOWN, take_of
from tools.lab.training.lungs.lungs import RecordedLungs, made_up
from tools.lab.training.lungs.marks import FOLDS, NO, YES, Scene, bare, fold_of

SHARES = {
    "breathing": 0.36,
    "icbhi": 0.12,
    "adult_lungs": 0.07,
    "breathing, at another pace": 0.1,
    "icbhi, at another pace": 0.04,
    "made up": 0.11,
    "no lungs": 0.2,
}
_LUNG_BAND = high_then_low_pass(100, 900, RATE_HZ, 4)
_FAINT_TONE, _PLAIN_TONE = 5.0, 12.0  # in power, over all else at about that pitch


def _level(samples: Floats) -> float:
    """Gives the RMS in the lungs' band."""
    return float(sosfilt(_LUNG_BAND, samples)[200:].std() + 1e-9)


def _in_band(samples: Floats) -> Floats:
    return samples / _level(samples)


def _swell(heart: Floats) -> float:
    """Says how much the sound between its beats comes and goes, as it does with breaths."""
    power = np.abs(stft(heart, nperseg=128, noverlap=128 - STEP)[2]) ** 2
    bands = np.log([power[low:high].mean(axis=0) + 1e-20 for low, high in ((9, 20), (20, 45))])
    between = percentile_filter(bands, 25, (1, round(0.8 / STEP_S)))
    return float(np.subtract(*np.percentile(between, (85, 15), axis=1)).max())


def _without_breaths(hearts: list[Floats]) -> list[Floats]:
    """Many hearts were recorded with breaths, which nobody marked. This is the stiller half."""
    return sorted(hearts, key=_swell)[: len(hearts) // 2]


def _through_device(rng: Rng, samples: Floats) -> Floats:
    """Gentler than what hearts are given: an automatic gain or a gate leaves no breath to mark."""
    if rng.random() < 0.75:
        samples = devices.device_response(rng, samples)
    samples = devices.levelled(samples)
    for distort, chance in ((devices.lung_mode, 0.1), (devices.ringing, 0.08)):
        if rng.random() < chance:
            samples = devices.levelled(distort(rng, samples))
    level, count = _level(samples), samples.size
    if rng.random() < 0.4:
        hiss = noises.coloured(rng, count) if rng.random() < 0.4 else rng.normal(size=count)
        samples = samples + log_uniform(rng, 0.003, 0.35) * level * hiss
    if rng.random() < 0.25:  # a hand and muscles, through a device that keeps their rumble
        band = high_then_low_pass(15, rng.uniform(25, 70), RATE_HZ, 2, rng.choice([2, 4]))
        rumble = _in_band(sosfilt(band, rng.standard_normal(count)))
        samples = samples + log_uniform(rng, 0.1, 1.2) * level * rumble
    if rng.random() < 0.12:
        drone = noises.hum if rng.random() < 0.6 else noises.motor
        samples = samples + log_uniform(rng, 0.05, 1.5) * level * drone(rng, count)
    if rng.random() < 0.05:
        samples = samples.clip(*np.array([-1, 1]) * rng.uniform(0.5, 1.5))
    return samples


def _mixed(scene: Scene, sound: Floats) -> Scene:
    """Marks the steps in which a tone of that sound stands out, unless it is a steady hum."""
    own, other = (
        np.abs(stft(each, nperseg=128, noverlap=128 - STEP)[2][5:58]) ** 2
        for each in (scene.samples, sound)
    )
    other = uniform_filter1d(other, 3)
    rest = uniform_filter(own, (5, 3)) + median_filter(other, (9, 1)) + 1e-30
    tone = (other / (rest + np.median(other, axis=1, keepdims=True))).max(axis=0)
    scene = replace(scene, samples=scene.samples + sound)
    for least, value in ((_FAINT_TONE, UNKNOWN), (_PLAIN_TONE, YES)):
        edges = np.flatnonzero(np.diff(tone > least, prepend=False, append=False))
        scene = scene.marked(OTHER_TONES, (edges - 0.5) * STEP_S, value)
    return scene


class SceneMaker:
    """A scene takes its people and its room from one fold."""

    def __init__(self) -> None:
        self._lungs = {
            (name, fold): RecordedLungs(
                [r for r in recordings(name, "train") if fold_of(r) == fold]
            )
            for name in LUNG_SETS
            for fold in range(FOLDS)
        }
        children = [r for r in recordings("children", "train") if len(r.sounds) > 8][::2]
        hearts = recordings("adults", "train") + recordings("phone", "train")
        self._hearts = _without_breaths([r.samples() for r in hearts])
        self._clinics = [r.samples() for r in children]
        self._murmurs = [
            x for x, r in zip(self._clinics, children, strict=True) if r.row["murmur"] == "present"
        ]
        shared = Noises(
            speech=noises.spoken(np.random.default_rng(0), 200),
            breaths=[np.random.default_rng(0).standard_normal(10 * RATE_HZ)],
            mishaps=[cut for r in children for cut in mishaps_of(take_of(r))],
        )
        rooms = recordings("room_noises", "train")
        self._noises = [
            replace(shared, rooms=noises.trimmed([r for r in rooms if fold_of(r) == fold]))
            for fold in range(FOLDS)
        ]

    def _any_of(self, rng: Rng, sounds: list[Floats], count: int) -> Floats:
        return crop(rng, sounds[rng.integers(len(sounds))], count)

    def room(self, rng: Rng, count: int, fold: int) -> Floats:
        """Most have a pitch: voices, cries, music and beeps."""
        own = self._noises[fold]
        makers = (
            *(pitched_sounds.speech, own.talk, own.room) * 3,
            *(lung_sounds.crying, pitched_sounds.beeping) * 2,
            impostors.music,
            lambda rng, count: impostors.full_band(rng, own, count),
        )
        sound = makers[rng.integers(len(makers))](rng, count)
        sound = noises.reverberate(rng, sound) if rng.random() < 0.6 else sound
        if rng.random() < 0.5:  # as it comes through a chest piece
            top_hz, order = log_uniform(rng, 200, 700), rng.choice([2, 4, 6])
            sound = sosfilt(high_then_low_pass(60, top_hz, RATE_HZ, 2, order), sound)
        return _in_band(devices.device_response(rng, sound))

    def _floor(self, rng: Rng, count: int) -> Floats:
        """Another chest's hum, without its breaths."""
        spectrum = np.abs(np.fft.rfft(self._any_of(rng, self._clinics, count)))
        return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(spectrum.size)), count)

    def _disturbed(self, rng: Rng, samples: Floats, fold: int, *, recorded: bool) -> Floats:
        """Lungs with a heart in them, and now and then a knock or a crackling cable."""
        level, count = _level(samples), samples.size
        if rng.random() < (0.2 if recorded else 0.6):
            heart = _in_band(self._any_of(rng, self._hearts, count))
            samples = samples + log_uniform(rng, 0.1, 2 if recorded else 5) * level * heart
        elif rng.random() < 0.15:  # real voices and cries
            clinic = _in_band(self._any_of(rng, self._clinics, count))
            samples = samples + log_uniform(rng, 0.3, 1.5) * level * clinic
        if rng.random() < 0.2:
            samples = samples + log_uniform(rng, 0.1, 0.8) * level * _in_band(
                self._floor(rng, count)
            )
        if rng.random() < 0.15:
            make = self._noises[fold].artifact
            knocks = noises.scatter(rng, count, make, log_uniform(rng, 0.05, 0.5))
            samples = samples + log_uniform(rng, 1, 15) * level * knocks
        if rng.random() < 0.12:
            ticks = noises.scatter(rng, count, noises.tick, log_uniform(rng, 0.5, 8))
            samples = samples + log_uniform(rng, 1, 8) * level * ticks
        return samples

    def _heart_alone(self, rng: Rng, count: int) -> Floats:
        """A slow heart's murmur comes and goes like a fast child's breaths."""
        kind = rng.random()
        if kind < 0.25:
            heart = Heart(
                bpm=log_uniform(rng, 30, 130),
                murmur=rng.choice(list(SHAPES)),
                murmur_level=log_uniform(rng, 0.15, 1.5),
            )
            return simulate(heart, count / RATE_HZ + 1, RATE_HZ, seed=int(rng.integers(1 << 30)))[0]
        hearts = self._hearts if kind < 0.65 else self._murmurs
        samples = hearts[rng.integers(len(hearts))][: 2 * count]
        return resample_poly(samples, int(rng.integers(9, 21)), 10) if kind > 0.55 else samples

    def no_lungs(self, rng: Rng, count: int, fold: int) -> Scene:
        kind = rng.random()
        if kind < 0.4:
            return bare(crop(rng, self._heart_alone(rng, count), count))
        if kind < 0.47:  # real voices and cries, over a child whose breaths may well be heard
            clinic = bare(self._any_of(rng, self._clinics, count))
            return clinic.unknown(BREATH, ONSET, LUNGS, OTHER_TONES, TURN)
        floor = log_uniform(rng, 0.003, 0.7) * _in_band(noises.coloured(rng, count))
        if kind < 0.78:
            return _mixed(bare(floor), self.room(rng, count, fold))
        handling = _in_band(impostors.mishandling(rng, self._noises[fold], count))
        return bare(handling + floor).unknown(OTHER_TONES)

    def lungs(self, rng: Rng, kind: str, count: int, fold: int) -> Scene:
        name, _, paced = kind.partition(",")
        if name not in LUNG_SETS:
            scene = made_up(rng, count)
        elif paced:
            scene = self._lungs[name, fold].at_another_pace(rng, count)
        else:
            scene = self._lungs[name, fold].as_recorded(rng, count)
        samples = self._disturbed(rng, scene.samples, fold, recorded=kind in LUNG_SETS)
        return replace(scene, samples=samples)

    def in_a_room(self, rng: Rng, scene: Scene, fold: int, share: float = 0.3) -> Scene:
        """It goes through a device, and that share of scenes have company."""
        scene = replace(scene, samples=_through_device(rng, scene.samples))
        if rng.random() > share:
            return scene
        count = scene.samples.size
        when = noises.wander(rng, count, 0.6, 1.5).clip(0, 1.5) ** rng.choice([0, 0, 2])
        level = log_uniform(rng, 0.05, 1.4) * _level(scene.samples)
        return _mixed(scene, level * when * self.room(rng, count, fold))

    def _put_on(self, rng: Rng, scene: Scene, fold: int) -> Scene:
        """The chest piece hangs in the air at first, or is lifted before the end."""
        count, level = scene.samples.size, _level(scene.samples)
        at = int(rng.uniform(0.1, 0.9) * count)
        off = (np.arange(count) < at) == (rng.random() < 0.65)
        air = log_uniform(rng, 0.001, 0.3) * level * _in_band(noises.coloured(rng, count))
        samples = np.where(off, air, scene.samples)
        if rng.random() < 0.7:
            noise = log_uniform(rng, 2, 40) * level * self._noises[fold].artifact(rng)
            noises.add_at(samples, (at - noise.size / 2) / RATE_HZ, noise)
        scene, span = replace(scene, samples=samples), np.flatnonzero(off)[[0, -1]] / RATE_HZ
        for output in range(TURN + 1):
            scene = scene.marked(output, span, NO)
        return scene

    def _spoken_into(self, rng: Rng, scene: Scene) -> Scene:
        """The patient is asked to count, and their own voice drowns their breaths."""
        count, first = scene.samples.size, int(rng.uniform(0.1, 0.8) * scene.samples.size)
        voice, speaking = pitched_sounds.counting(rng, count), np.arange(count) >= first
        voice = _in_band(devices.device_response(rng, voice)) * speaking
        after = [(first / RATE_HZ, scene.seconds)]
        scene = scene.marked(LUNGS, after, UNKNOWN)
        for output in (BREATH, ONSET, WHEEZE, TURN):
            scene = scene.marked(output, after, NO)
        level = _level(scene.samples)
        rest = np.where(speaking, 0.2 * level * _in_band(self._floor(rng, count)), scene.samples)
        return _mixed(replace(scene, samples=rest), log_uniform(rng, 0.7, 6) * level * voice)

    def scene(self, rng: Rng, count: int, fold: int) -> tuple[Scene, str]:
        kind = str(rng.choice(list(SHARES), p=list(SHARES.values())))
        if kind == "no lungs":
            scene = self.no_lungs(rng, int(count * min(1, rng.uniform(0.45, 2))), fold)
            return self.in_a_room(rng, scene, fold, share=0), kind
        scene = self.in_a_room(rng, self.lungs(rng, kind, count, fold), fold)
        if (chance := rng.random()) < 0.04:
            return self._spoken_into(rng, scene), kind
        return self._put_on(rng, scene, fold) if chance < 0.12 else scene, kind
