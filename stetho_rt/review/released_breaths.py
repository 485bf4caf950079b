"""Where release 0.3.0 would begin a breath, so that its stored events can be told by their sound.

Those have no fingerprint, and today's network places one mark in four elsewhere. So this runs that
release's own network, as far as it bears on breaths. Nothing here is ever trained again.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import sosfilt

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.butterworth import band_pass, high_then_low_pass
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary import features
from stetho_rt.trained.weights import load_weights

_STEP, _LOOKAHEAD = 2 * FRAME, 30
_CONTEXT = ((1, 1), (2, 2), (4, 4), (8, 8), (12, 12), (24, 0), (40, 0))  # dilation and look-ahead
_EDGES_HZ, _SLOT, _MEAN_FRAMES = (90, 200, 350, 550, 900), 5, 150
_LIKELY, _ONSET = np.log(0.28 / 0.72), np.log(0.3 / 0.7)  # log odds


def _running_mean(values: Floats) -> Floats:
    means, mean = np.empty_like(values), values[0]
    for n, value in enumerate(values):
        means[n] = mean = mean + max(2 / (n + 2), 1 / _MEAN_FRAMES) * (value - mean)
    return means


def _envelopes(samples: Floats) -> Floats:
    """Gives four bands in slots of 2.5 ms, each against its own past."""
    samples = sosfilt(high_then_low_pass(70, 980, RATE_HZ, 4, 2), samples - samples[0])
    bands = [sosfilt(band_pass(*edges, RATE_HZ), samples) for edges in pairwise(_EDGES_HZ)]
    slots = np.square(np.stack(bands, axis=1)).reshape(-1, FRAME // _SLOT, _SLOT, 4).mean(axis=2)
    floor = 1e-7 * slots.mean() + 1e-30
    usual = np.exp(_running_mean(np.log(slots.mean(axis=1) + floor)))
    levels: Floats = np.log(slots / usual[:, None] + 0.2) / 2
    return levels.clip(-4, 4).reshape(-1, 4)


def _later(x: Floats, steps: int) -> Floats:
    return np.pad(x, ((steps, 0), (0, 0)))[: len(x)]


def _layer(
    x: Floats, weights: Floats, taps: int = 1, dilation: int = 1, pace: int = 1, stride: int = 1
) -> Floats:
    """Each line of `x` is a moment. The rows of `weights` run by time, place and channel."""
    span = (len(weights) - 1) // taps
    past = (_later(x, dilation * tap)[pace - 1 :: pace] for tap in reversed(range(taps)))
    patches = np.concatenate([sliding_window_view(e, span, 1)[:, ::stride] for e in past], axis=2)
    out: Floats = patches.reshape(-1, taps * span) @ weights[:-1] + weights[-1]
    return out.clip(0).reshape(len(patches), -1)


def _log_odds(spectra: Floats, envelopes: Floats, weights: dict[str, Floats]) -> Floats:
    tones = _layer(spectra, weights["tones_0"], 4, pace=2, stride=4)
    tones = _layer(tones, weights["tones_1"], 3, stride=32)
    tones = _layer(tones, weights["tones_2"], 3, dilation=2, stride=24)
    short = _layer(_layer(envelopes, weights["short_0"], 8, pace=2), weights["short_1"], 4, pace=2)
    short, places = short.reshape(len(tones), 4, -1), tones.reshape(len(tones), 12, -1)
    pooled = [_layer(tones, weights["shape_0"]), places.max(1), short.max(1), short.mean(1)]
    x = _layer(np.hstack(pooled), weights["join"])
    for own, (dilation, ahead) in zip(weights["context"], _CONTEXT, strict=True):
        x = _later(x, ahead) + _layer(x, own, 3, dilation)
    out: Floats = x[_LOOKAHEAD:] @ weights["out"][:-1] + weights["out"][-1]
    return out


def breath_starts(sound: Floats, rate_hz: int) -> Floats:
    """Gives all the times at which one may begin. That release marked only the surest of them."""
    samples = (resampler := Resampler(rate_hz, RATE_HZ)).process(sound)
    if not (samples := samples[: samples.size // _STEP * _STEP]).size:
        return np.zeros(0)
    spectra = features.frames_of(samples)["spectrum"].reshape(-1, 2 * features.BINS)
    inputs = [
        np.pad(each, ((0, _LOOKAHEAD * len(each) * _STEP // samples.size), (0, 0)))
        for each in (spectra, _envelopes(samples).astype(np.float32))
    ]
    arrays = load_weights("lungs-0.3.0")
    members = [{k: v[n].astype(np.float32) for k, v in arrays.items()} for n in range(4)]
    breath, onset = np.mean([_log_odds(inputs[0], inputs[1], each) for each in members], axis=0).T
    likely, (before, last) = breath >= _LIKELY, (np.pad(onset, (n, 0))[:-n] for n in (2, 1))
    peaked = (last > _ONSET) & (before <= last) & (last > onset)
    begins = likely & (peaked | ~np.pad(likely, (1, 0))[:-1])
    return np.flatnonzero(begins) * _STEP / RATE_HZ - resampler.delay_s
