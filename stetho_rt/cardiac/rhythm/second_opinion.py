"""What the last seconds say of the rate, apart from the beats that were found in them.

The envelope and the wavelet bands repeat with the heart's period, whatever the network made of
each sound. Music repeats too, so this can bear out a heart, but cannot find one.
"""

import math
from typing import NamedTuple

import numpy as np

from stetho_rt.cardiac.tracking import features, network
from stetho_rt.dsp.clock import FRAME_S, FRAMES_PER_S
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Records, Singles, kernel

_WINDOW = 6 * FRAMES_PER_S
_SHORTEST, _LONGEST = 9, 160  # lags in frames
_LEAST_OVERLAP = FRAMES_PER_S
_NEARLY_AS_STRONG = 0.8  # a multiple of the period correlates as well as the period does
_ENVELOPE, _WAVELETS = features.first("envelope"), features.first("wavelets")
_LIKENESS, _ALTERNATION = features.first("likeness"), features.first("alternation")
_SERIES = 3
_UPPER_FROM = 9  # the band that starts at 245 Hz


class Opinion(NamedTuple):
    correlation: Singles  # by lag in frames
    period_s: float
    strength: float
    heart: float  # the network's mean probability of one
    heart_lately: float
    artifact: float
    artifact_lately: float
    din: float  # the mean of the upper bands under the loudest moment, in natural log of energy
    likeness: float  # of each sound's waveform to the last one's
    alternation: float  # how much more it is like the one before that

    def at(self, lag_s: float) -> float:
        """The best correlation within a frame of this lag."""
        lag = min(max(round(lag_s / FRAME_S), 1), _LONGEST - 1)
        return float(max(self.correlation[lag - 1 : lag + 2].tolist()))


@kernel
def _correlate(front: Records, now: int, series: Singles, correlation: Singles) -> None:
    count = min(now, _WINDOW)
    for i in range(count):
        row = front[(now - count + i) % front.size].features
        series[0, i] = row[_ENVELOPE]
        series[1, i] = row[_WAVELETS] + row[_WAVELETS + 1]
        series[2, i] = row[_WAVELETS + 2] + row[_WAVELETS + 3] + row[_WAVELETS + 4]
    for k in range(_SERIES):
        x, total, squares = series[k], 0.0, 0.0
        for i in range(count):
            total += x[i]
            squares += x[i] * x[i]
        scale = 1 / math.sqrt(_SERIES * (squares / count - (total / count) ** 2) + 1e-3)
        for i in range(count):
            x[i] = (x[i] - total / count) * scale
        for lag in range(min(_LONGEST, count - _LEAST_OVERLAP) + 1):
            later, product = x[lag:], np.float32(0)
            for i in range(count - lag):
                product += x[i] * later[i]
            correlation[lag] += product / (count - lag / 2)


@kernel
def _din(front: Records, now: int) -> float:
    count, upper, loudest = min(now, _WINDOW // 2), 0.0, -np.inf
    for age in range(count):
        levels = front[(now - 1 - age) % front.size].bands
        for band in range(bands.COUNT):
            loudest = max(loudest, levels[band])
            upper += levels[band] * (band >= _UPPER_FROM)
    return upper / (count * (bands.COUNT - _UPPER_FROM)) - loudest


@kernel
def _mean(front: Records, now: int, feature: int) -> float:
    count, total = min(now, _WINDOW // 2), 0.0
    for age in range(count):
        total += front[(now - 1 - age) % front.size].features[feature]
    return total / count


@kernel
def _review(
    front: Records, track: Records, now: int, series: Singles, c: Singles
) -> tuple[float, ...]:
    _correlate(front, now, series, c)
    strength, period = 0.0, float(_LONGEST)
    for lag in range(_SHORTEST, _LONGEST):
        strength = max(strength, c[lag])
    for lag in range(_LONGEST - 1, _SHORTEST - 1, -1):
        if c[lag] >= _NEARLY_AS_STRONG * strength and c[lag - 1] < c[lag] >= c[lag + 1]:
            period = lag + (c[lag - 1] - c[lag + 1]) / (2 * (c[lag - 1] - 2 * c[lag] + c[lag + 1]))
    last = now - network.LOOKAHEAD
    count = min(last, 4 * FRAMES_PER_S)
    heart = heart_lately = artifact = artifact_lately = 0.0
    for age in range(count):
        chances = track[(last - 1 - age) % track.size].chances
        heart += (1 - chances[network.NO_HEART]) / count
        artifact += chances[network.ARTIFACT] / count
        if age < FRAMES_PER_S:
            heart_lately += (1 - chances[network.NO_HEART]) / FRAMES_PER_S
            artifact_lately += chances[network.ARTIFACT] / FRAMES_PER_S
    return (
        period * FRAME_S,
        strength,
        heart,
        heart_lately,
        artifact,
        artifact_lately,
        _din(front, now),
        _mean(front, now, _LIKENESS),
        _mean(front, now, _ALTERNATION),
    )


def second_opinion(front: Records, track: Records, frames: int) -> Opinion:
    """From the two rings, after this many frames of input."""
    series, correlation = (
        np.empty((_SERIES, _WINDOW), np.float32),
        np.zeros(_LONGEST + 1, np.float32),
    )
    return Opinion(correlation, *_review(front, track, frames, series, correlation))
