"""Batches for the denoiser: any heart with any noise, through another device each time."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from stetho_rt.dsp.clock import RATE_HZ
from tools.lab.data.corpus import LUNG_SETS
from tools.lab.data.noises import Rng
from tools.lab.training.denoiser.sounds import Sounds

_BATCH, _COUNT = 12, 10_240  # scenes, and the samples of each
_KNOTS_HZ = np.geomspace(15, 1000, 8)
_HZ = np.fft.rfftfreq(_COUNT, 1 / RATE_HZ)
_SPREAD = np.array([np.interp(_HZ, _KNOTS_HZ, knot) for knot in np.eye(_KNOTS_HZ.size)])


class Batch(NamedTuple):
    """A heart's RMS is 1. The network hears the heart and the noise, times the level."""

    heart: Tensor
    sign: Tensor
    noise: Tensor
    level: Tensor


def _tensor(values: np.ndarray) -> Tensor:
    return torch.from_numpy(values.astype(np.float32))


def _some(rng: Rng, share: float) -> np.ndarray:
    return rng.random((_BATCH, 1)) < share


def _response(rng: Rng, depth: float) -> Tensor:
    tilt = rng.normal(size=(_BATCH, 1)) * np.linspace(-1.5, 1.5, _KNOTS_HZ.size)
    knots = depth * (rng.normal(size=tilt.shape) + tilt) * _some(rng, 0.7)
    return _tensor(knots @ _SPREAD).exp()


def _through(response: Tensor, sounds: Tensor) -> Tensor:
    return torch.fft.irfft(torch.fft.rfft(sounds) * response)


def _rms(sounds: Tensor) -> Tensor:
    return sounds.std(dim=-1, keepdim=True) + 1e-3


def _step(rng: Rng, share: float, before: np.ndarray) -> Tensor:
    """In that share of scenes it is `before` at first. Otherwise it is 1."""
    early = np.arange(_COUNT) < rng.integers(_COUNT, size=(_BATCH, 1)) * _some(rng, share)
    return _tensor(np.where(early, before, 1))


def batch(rng: Rng, pool: list[Sounds]) -> Batch:
    def cut(chosen: list[Sounds]) -> Tensor:
        """Its first axis runs over the heart, its sign and a noise."""
        starts = rng.integers(pool[0].heart.size - _COUNT, size=_BATCH)
        pairs = zip(chosen, starts, strict=True)
        rows = [[each[start:][:_COUNT] for each in sounds[:3]] for sounds, start in pairs]
        return _tensor(np.array(rows)).transpose(0, 1)

    hearts, first, second = (
        [pool[n] for n in e] for e in rng.integers(len(pool), size=(3, _BATCH))
    )
    # A recording of lungs may well hold a heart.
    heartless = [
        [a.kind not in LUNG_SETS and b.kind not in LUNG_SETS]
        for a, b in zip(first, second, strict=True)
    ]
    device, first, second = _response(rng, 0.25), cut(first)[2], cut(second)[2]
    heart, sign = _through(device, cut(hearts)[:2])
    louder = sign * _tensor(_some(rng, 0.25) * rng.uniform(0, 2.5, (_BATCH, 1)) ** 2)
    heart, sign = heart + louder, sign + louder  # so that some murmurs drown the two sounds
    share = _tensor(_some(rng, 0.25) * rng.uniform(0.2, 1, (_BATCH, 1)))
    noise = first / _rms(first) + share * second / _rms(second)
    noise = _through(device * _response(rng, 0.3), noise)
    kind = rng.random((_BATCH, 1))
    loud, faint = rng.normal(0, 5, kind.shape), rng.uniform(-25, -8, kind.shape)
    noise_db = np.select([kind < 0.76, kind < 0.86], [loud, faint], -80)
    noise = noise / _rms(noise) * _tensor(10 ** (noise_db / 20)) * _step(rng, 0.1, np.zeros(1))
    there = _tensor(~(np.array(heartless) & (kind < 0.16))) / _rms(heart)
    # Some begin with another patient, or in silence.
    level = _step(rng, 0.1, 10 ** rng.uniform(-2, 1.3, kind.shape) * _some(rng, 0.8))
    return Batch(there * heart, there * sign, noise, level)
