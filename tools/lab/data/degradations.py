"""Ways to degrade a heart's sound so far that a murmur may be hidden or made up."""

from functools import cache

import numpy as np

from stetho_rt.cardiac.murmur.model import DEGRADATIONS
from stetho_rt.dsp.jit import Floats
from tools.lab.data import devices, impostors, noises
from tools.lab.data.corpus import recordings
from tools.lab.data.noises import Noises, Rng, log_uniform

KINDS = tuple(DEGRADATIONS)


@cache
def room() -> Noises:
    breaths = noises.breath_noises(recordings("lungs", "all"))
    return Noises(noises.spoken(np.random.default_rng(2), 150), breaths, [])


def degraded(rng: Rng, kind: str, samples: Floats) -> Floats:
    samples = devices.levelled(samples - np.median(samples))
    if kind == "quantised":
        return devices.quantised(
            samples + rng.choice([0, rng.random()]), 1 / log_uniform(rng, 2, 9)
        )
    if kind == "agc" and rng.random() < 0.4:
        return devices.levelling(rng, samples)
    if kind == "agc":
        return devices.agc(rng, samples, log_uniform(rng, 15, 120))
    if kind == "clipped":
        return devices.overdriven(rng, samples, log_uniform(rng, 4, 16))
    if kind == "suppressed":
        return devices.suppressing(rng, samples)
    if kind == "hum":
        return samples + log_uniform(rng, 0.3, 2.5) * samples.std() * noises.motor(
            rng, samples.size
        )
    if kind == "filtered":
        return devices.lung_mode(rng, samples)
    sound = sum(room().talk(rng, samples.size) for _ in range(rng.integers(1, 4)))
    if rng.random() < 0.2:
        sound = impostors.music(rng, samples.size)
    if rng.random() < 0.5:
        sound = noises.reverberate(rng, devices.device_response(rng, sound))
    return samples + log_uniform(rng, 0.25, 1.3) * samples.std() * noises.unit_rms(sound)
