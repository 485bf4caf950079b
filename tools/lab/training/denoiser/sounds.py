"""Hearts and noises for the denoiser, kept apart so that every batch can mix them anew."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data import added_sounds, devices, impostors, lung_sounds, noises, pitched_sounds
from tools.lab.data.corpus import LUNG_SETS, Part, recordings
from tools.lab.data.noises import Rng, crop, log_uniform, unit_rms
from tools.lab.data.scenes import SceneMaker
from tools.lab.data.takes import UNKNOWN, Take, frame_peaks, phases_of
from tools.lab.training.provenance import SEED

SECONDS = 8
_COUNT = SECONDS * RATE_HZ
_HEARD = high_then_low_pass(20, 950, RATE_HZ, 4, 2)
_MURMURS = high_then_low_pass(100, 600, RATE_HZ, 4, 2)
_SYSTOLE = 1
_LOUDEST_MISHAP = 2.5  # of a heart sound's peak; with a louder one, a recording is not clean


class Sounds(NamedTuple):
    heart: np.ndarray
    sign: np.ndarray  # the part of it that is a murmur or an extra sound, which must be kept
    noise: np.ndarray
    kind: str  # of the noise


def _own_murmur(take: Take, heart: Floats) -> Floats:
    in_systole = phases_of(take.sounds, take.spans, heart.size // FRAME) == _SYSTOLE
    return sosfilt(_MURMURS, heart) * np.repeat(in_systole, FRAME)


def _blowing(rng: Rng, kind: str, take: Take) -> Floats:
    """It is high, long and level, much as a breath is. An aortic leak can be very soft too."""
    outline = added_sounds.murmur(rng, kind, take.sounds, _COUNT)[1] ** rng.uniform(0.1, 1)
    low_hz = log_uniform(rng, 120, 420)
    band = high_then_low_pass(low_hz, min(900, low_hz * rng.uniform(1.6, 3)), RATE_HZ, 4, 4)
    return outline * unit_rms(sosfilt(band, rng.standard_normal(_COUNT))) / 2.5


def _murmur(rng: Rng, kind: str, take: Take) -> Floats:
    if kind == added_sounds.CONTINUOUS and rng.random() < 0.6:  # it may drown the two sounds
        sound, outline = added_sounds.murmur(rng, kind, take.sounds, _COUNT)
        level = log_uniform(rng, 0.4, 3) * (outline + 1e-3) ** -rng.uniform(0.3, 0.8)
        return level * sound
    if kind != "rumble" and rng.random() < 0.45:
        return log_uniform(rng, 0.015, 0.7) * _blowing(rng, kind, take)
    return log_uniform(rng, 0.06, 2.5) * added_sounds.murmur(rng, kind, take.sounds, _COUNT)[0]


def _grafted(rng: Rng, take: Take) -> Floats:
    """More are soft, diastolic or gallops than in life, since those are the easiest to erase."""
    kind, added = rng.random(), np.zeros(_COUNT)
    if kind < 0.75:
        diastolic = ("early-diastolic",) * 4 + ("rumble", added_sounds.CONTINUOUS) * 2
        for name in rng.choice([*added_sounds.SYSTOLIC, *diastolic], rng.choice([1, 1, 2])):
            added += _murmur(rng, str(name), take)
    if kind > 0.65:
        extra = str(rng.choice([*added_sounds.EXTRA_SOUNDS, *("s3", "s4") * 3]))
        added += added_sounds.extra_sound(rng, extra, take.sounds, _COUNT)
    return added


class SoundMaker:
    def __init__(self, part: Part) -> None:
        scenes = SceneMaker(part)
        self._hearts, self._noises = scenes.hearts, scenes.noises
        self._lungs = {
            name: [each.samples() for each in recordings(name, "train") if part.holds(each)]
            for name in LUNG_SETS
        }

    def _clean_take(self, rng: Rng) -> Take:
        """What is left in it is taught as something to keep, so it lies mostly within labels."""
        while True:
            natural = rng.random() < 0.6
            take = self._hearts.natural(rng) if natural else self._hearts.any_heart(rng, SECONDS)
            if rng.random() < 0.05:
                take = self._hearts.bursts(rng, SECONDS, healthy=True)
            if take.origin in LUNG_SETS or take.samples.size < _COUNT:
                continue
            labelled = phases_of(take.sounds, take.spans, _COUNT // FRAME) != UNKNOWN
            peak = frame_peaks(take.samples[:_COUNT]).max()
            if labelled.mean() > 0.8 and peak < _LOUDEST_MISHAP:
                return take

    def heart(self, rng: Rng) -> Floats:
        """Its rows are the whole heart, and its sign of disease."""
        take = self._clean_take(rng)
        heart, sign = take.samples[:_COUNT], np.zeros(_COUNT)
        if take.diseased and take.origin in ("children", "c"):
            sign = _own_murmur(take, heart)
        elif not take.diseased and rng.random() < (0.8 if take.origin == "bursts" else 0.33):
            if rng.random() < 0.3:
                heart = added_sounds.softened(rng, heart, take.sounds)
            heart = heart + (sign := _grafted(rng, take))
        both = np.array([heart, sign])
        for distort, chance in ((devices.device_response, 0.3), (devices.smeared, 0.05)):
            if rng.random() < chance:
                seed = rng.integers(1 << 30)
                both = np.array([distort(np.random.default_rng(seed), each) for each in both])
        both = sosfilt(_HEARD, both - both[:, :1])
        return both / both[0].std()

    def _breaths(self, rng: Rng, name: str) -> Floats:
        lungs = self._lungs[name]
        return noises.at_any_speed(rng, lungs[rng.integers(len(lungs))], _COUNT)

    def _speech(self, rng: Rng) -> Floats:
        makers = (self._noises.talk, pitched_sounds.speech)
        voices = [makers[rng.integers(2)](rng, _COUNT) for _ in range(rng.choice([1, 1, 1, 2, 4]))]
        return sum(map(unit_rms, voices), np.zeros(_COUNT))

    def _steady(self, rng: Rng) -> Floats:
        makers = (noises.hum, noises.motor, noises.coloured, lambda rng, n: rng.normal(size=n))
        return makers[rng.integers(len(makers))](rng, _COUNT)

    def noise(self, rng: Rng) -> tuple[Floats, str]:
        own = self._noises
        makers = {
            "breathing": (0.17, lambda: self._breaths(rng, "breathing")),
            "icbhi": (0.05, lambda: self._breaths(rng, "icbhi")),
            "adult_lungs": (0.1, lambda: self._breaths(rng, "adult_lungs")),
            "made-up breaths": (0.03, lambda: impostors.breaths(rng, own, _COUNT)),
            "room": (0.17, lambda: own.room(rng, _COUNT)),
            "speech": (0.11, lambda: self._speech(rng)),
            "crying": (0.02, lambda: lung_sounds.crying(rng, _COUNT)),
            "music": (0.06, lambda: impostors.music(rng, _COUNT)),
            "band": (0.11, lambda: impostors.full_band(rng, own, _COUNT)),
            "handling": (0.12, lambda: impostors.mishandling(rng, own, _COUNT)),
            "beeps": (0.01, lambda: pitched_sounds.beeping(rng, _COUNT)),
            "steady": (0.05, lambda: self._steady(rng)),
        }
        kind = str(rng.choice(list(makers), p=[share for share, _ in makers.values()]))
        sound = crop(rng, makers[kind][1](), _COUNT)
        if kind not in LUNG_SETS and rng.random() < 0.4:
            sound = noises.reverberate(rng, sound)
        if rng.random() < (0.25 if kind in LUNG_SETS else 0.5):
            sound = devices.device_response(rng, sound)
        return unit_rms(sosfilt(_HEARD, sound - sound[0])), kind


@cache
def maker(part: Part) -> SoundMaker:
    return SoundMaker(part)


def sounds(part: Part, number: int) -> list[Sounds]:
    rng = np.random.default_rng([SEED, part.value, number])
    heart, sign = maker(part).heart(rng).astype(np.float16)
    noise, kind = maker(part).noise(rng)
    return [Sounds(heart, sign, noise.astype(np.float16), kind)]
