"""Evidence on the rate that does not depend on the beats that were found.

It is the autocorrelation of the envelope and the wavelet bands, with a few means over the last
seconds. Music is periodic too, so it can confirm a heart but cannot detect one.
"""

import math
from typing import NamedTuple

import numpy as np

from stetho_rt.cardiac.tracking import features, network
from stetho_rt.dsp.clock import FRAME_S, FRAMES_PER_S
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Records, Singles, kernel

_WINDOW = 6 * FRAMES_PER_S
_MIN_LAG, _MAX_LAG = 9, 160  # lags in frames
_LEAST_OVERLAP = FRAMES_PER_S
_PEAK_SHARE = 0.8  # the shortest lag this near the highest peak is the period, not a multiple
_ENVELOPE, _WAVELETS = features.first("envelope"), features.first("wavelets")
_SIMILARITY, _ALTERNATION = features.first("similarity"), features.first("alternation")
_SERIES = 3
_FIRST_HIGH_BAND = 9  # the band that starts at 245 Hz


class RateEvidence(NamedTuple):
    correlation: Singles  # by lag in frames
    period_s: float
    strength: float  # the highest autocorrelation
    heart: float  # the network's mean posterior over 4 s, as is `artifact`
    heart_last_second: float
    artifact: float
    artifact_last_second: float
    breathing: float  # the network's mean posterior over 4 s
    high_band_level: float  # mean over peak, in natural log of energy; high in noise
    similarity: float  # of each sound's waveform to the last one's
    alternation: float  # how much more it is like the one before that

    def at(self, lag_s: float) -> float:
        """Gives the best correlation within a frame of this lag."""
        lag = min(max(round(lag_s / FRAME_S), 1), _MAX_LAG - 1)
        return float(max(self.correlation[lag - 1 : lag + 2].tolist()))


@kernel
def _correlate(front: Records, since: int, now: int, series: Singles, correlation: Singles) -> None:
    count = max(1, min(now - since, _WINDOW))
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
        for lag in range(min(_MAX_LAG, count - _LEAST_OVERLAP) + 1):
            later, product = x[lag:], np.float32(0)
            for i in range(count - lag):
                product += x[i] * later[i]
            correlation[lag] += product / (count - lag / 2)


@kernel
def _high_band_level(front: Records, now: int) -> float:
    count, upper, loudest = min(now, _WINDOW // 2), 0.0, -np.inf
    for age in range(count):
        levels = front[(now - 1 - age) % front.size].bands
        for band in range(bands.COUNT):
            loudest = max(loudest, levels[band])
            upper += levels[band] * (band >= _FIRST_HIGH_BAND)
    return upper / (count * (bands.COUNT - _FIRST_HIGH_BAND)) - loudest


@kernel
def _mean(front: Records, now: int, feature: int) -> float:
    count, total = min(now, _WINDOW // 2), 0.0
    for age in range(count):
        total += front[(now - 1 - age) % front.size].features[feature]
    return total / count


@kernel
def _measure(
    front: Records, track: Records, since: int, now: int, series: Singles, c: Singles
) -> tuple[float, ...]:
    _correlate(front, since, now, series, c)
    strength, period = 0.0, float(_MAX_LAG)
    for lag in range(_MIN_LAG, _MAX_LAG):
        strength = max(strength, c[lag])
    for lag in range(_MAX_LAG - 1, _MIN_LAG - 1, -1):
        if c[lag] >= _PEAK_SHARE * strength and c[lag - 1] < c[lag] >= c[lag + 1]:
            period = lag + (c[lag - 1] - c[lag + 1]) / (2 * (c[lag - 1] - 2 * c[lag] + c[lag + 1]))
    last = now - network.LOOKAHEAD
    count = min(last, 4 * FRAMES_PER_S)
    heart = heart_last_second = artifact = artifact_last_second = breathing = 0.0
    for age in range(count):
        probabilities = track[(last - 1 - age) % track.size].probabilities
        heart += (1 - probabilities[network.NO_HEART]) / count
        artifact += probabilities[network.ARTIFACT] / count
        breathing += probabilities[network.BREATHING] / count
        if age < FRAMES_PER_S:
            heart_last_second += (1 - probabilities[network.NO_HEART]) / FRAMES_PER_S
            artifact_last_second += probabilities[network.ARTIFACT] / FRAMES_PER_S
    return (
        period * FRAME_S,
        strength,
        heart,
        heart_last_second,
        artifact,
        artifact_last_second,
        breathing,
        _high_band_level(front, now),
        _mean(front, now, _SIMILARITY),
        _mean(front, now, _ALTERNATION),
    )


def rate_evidence(front: Records, track: Records, frames: int, since: int = 0) -> RateEvidence:
    """Reads the two rings after this many frames. Those before `since` are not correlated."""
    series = np.empty((_SERIES, _WINDOW), np.float32)
    correlation = np.zeros(_MAX_LAG + 1, np.float32)
    return RateEvidence(correlation, *_measure(front, track, since, frames, series, correlation))
