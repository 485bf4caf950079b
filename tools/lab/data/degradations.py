"""Ways to degrade a heart's sound so far that a murmur may be hidden or made up."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from stetho_rt.dsp.jit import Floats
from tools.lab.data import devices, impostors, noises
from tools.lab.data.corpus import Part, recordings
from tools.lab.data.noises import Noises, Rng, log_uniform

Degrade = Callable[[Rng, Floats], Floats]


@cache
def room() -> Noises:
    speech = noises.spoken(np.random.default_rng(2), 150)
    breaths = noises.breath_noises(
        recordings("lungs", "all") + recordings("breathing", "train")[::8]
    )
    return Noises(speech, breaths, [], rooms=noises.room_noises(Part.ALL))


def _mixed_with(make: Callable[[Rng, int], Floats], least: float, most: float) -> Degrade:
    """The levels are ratios of RMS, of the other sound to the heart's."""

    def mixed(rng: Rng, samples: Floats) -> Floats:
        sound = make(rng, samples.size)
        if rng.random() < 0.4:
            sound = devices.device_response(rng, sound)
        return samples + log_uniform(rng, least, most) * samples.std() * noises.unit_rms(sound)

    return mixed


def _voices(rng: Rng, count: int) -> Floats:
    sound = sum(room().talk(rng, count) for _ in range(rng.integers(1, 4)))
    return noises.reverberate(rng, sound) if rng.random() < 0.5 else sound


def _breaths(rng: Rng, count: int) -> Floats:
    return room().breath(rng, count) if rng.random() < 0.75 else impostors.puffing(rng, count)


def _hiss(rng: Rng, count: int) -> Floats:
    """Any steady noise, but not mostly below a murmur's pitch, where it would hide nothing."""
    return (
        np.diff(noises.coloured(rng, count + 1)) if rng.random() < 0.6 else rng.normal(size=count)
    )


def _rubbing(rng: Rng, count: int) -> Floats:
    make = (noises.rub, noises.rub, noises.knock, noises.tick)[rng.integers(4)]
    return noises.scatter(rng, count, make, log_uniform(rng, 1.5, 15))


def _quantised(rng: Rng, samples: Floats) -> Floats:
    return devices.quantised(samples + rng.choice([0, rng.random()]), 1 / log_uniform(rng, 2, 9))


def _automatic_gain(rng: Rng, samples: Floats) -> Floats:
    if rng.random() < 0.4:
        return devices.levelling(rng, samples)
    return devices.agc(rng, samples, log_uniform(rng, 15, 120))


def _echoes(rng: Rng, samples: Floats) -> Floats:
    return noises.reverberate(rng, devices.smeared(rng, samples))


class Kind(NamedTuple):
    degrade: Degrade
    output: str | None  # of the murmur model, if it has advice for this kind


KINDS = {
    "voices": Kind(_mixed_with(_voices, 0.25, 1.3), "voices"),
    "music": Kind(_mixed_with(impostors.music, 0.25, 1.3), "voices"),
    "breaths": Kind(_mixed_with(_breaths, 0.4, 2), "breaths"),
    "room": Kind(_mixed_with(lambda rng, count: room().room(rng, count), 0.3, 1.5), "noise"),
    "hiss": Kind(_mixed_with(_hiss, 0.3, 1.5), "noise"),
    "rubbing": Kind(_mixed_with(_rubbing, 0.3, 1.5), "noise"),
    "machine": Kind(_mixed_with(impostors.oscillator, 0.4, 1.5), "noise"),
    "hum": Kind(_mixed_with(noises.motor, 0.3, 2.5), "hum"),
    "quantised": Kind(_quantised, "quantised"),
    "agc": Kind(_automatic_gain, "agc"),
    "clipped": Kind(lambda rng, x: devices.overdriven(rng, x, log_uniform(rng, 4, 16)), "clipped"),
    "suppressed": Kind(devices.suppressing, "suppressed"),
    "filtered": Kind(devices.lung_mode, "filtered"),
    "echoes": Kind(_echoes, None),
}


def degraded(rng: Rng, kind: str, samples: Floats) -> Floats:
    return KINDS[kind].degrade(rng, devices.levelled(samples - np.median(samples)))
