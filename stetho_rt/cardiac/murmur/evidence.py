"""The murmur model's input: the ensemble average of one position's cycle spectrograms."""

import math
from collections.abc import Sequence

import numpy as np

from stetho_rt.cardiac.cycles import SYSTOLE_STEPS, Cycle
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Singles, kernel

KEPT = 48  # cycles
_FEWEST_CYCLES, _FEWEST_SECONDS = 3, 3.5
_BETWEEN_SOUNDS = [4, 5, 6, 7, 8, 9, *range(SYSTOLE_STEPS + 3, SYSTOLE_STEPS + 8)]
QUALITY_FEATURES = 33  # the last of the scalar features
_DYNAMIC_RANGE = 14.0  # below the heart sounds, in natural log of energy: 61 dB


def is_enough(cycles: Sequence[Cycle]) -> bool:
    return len(cycles) >= _FEWEST_CYCLES and sum(each.rr_s for each in cycles) >= _FEWEST_SECONDS


@kernel
def _flatness(shapes: Singles, logs: Singles, features: Singles) -> None:
    """Three features of clipping and AGC, which even out the S1s' peaks and lower their crest."""
    mean = high = 0.0
    for beat in range(len(shapes)):
        peak = 1e-30
        for sample in shapes[beat]:
            peak = max(peak, abs(sample))
        for sample in shapes[beat]:
            mean += abs(sample) / peak / shapes.size
            high += (abs(sample) > 0.7 * peak) / shapes.size
        logs[beat] = math.log(peak)
    spread = np.inf  # mean absolute deviation; its minimum is at the median
    for middle in logs:
        total = 0.0
        for log in logs:
            total += abs(log - middle)
        spread = min(spread, total / logs.size)
    features[0] = 2 * math.log(spread + 0.02) + 3
    features[1] = 10 * mean - 2
    features[2] = 20 * high - 1


@kernel
def _lag_one_covariance(x: Singles, band: int, ripple: bool) -> float:
    """It is over the time steps of one band, or with `ripple` of its second difference."""
    total = last = 0.0
    for cycle in range(len(x)):
        for step in range(x.shape[1]):
            now = x[cycle, step, band]
            if ripple:
                now = x[cycle, step, band - 1] - 2 * now + x[cycle, step, band + 1]
            total, last = total + (step > 0) * last * now, now
    return float(total / (len(x) * (x.shape[1] - 1)))


@kernel
def _fill_quality_features(
    shapes: Singles, between: Singles, logs: Singles, features: Singles
) -> None:
    """`between` is each cycle's residual from the ensemble average, between its heart sounds.

    Speech is correlated over time and has harmonic ripple across bands. Hiss has neither.
    """
    _flatness(shapes, logs, features)
    for band in range(bands.COUNT):
        power = 0.05
        for cycle in range(len(between)):
            for step in range(between.shape[1]):
                power += between[cycle, step, band] ** 2 / (between.size / bands.COUNT)
        features[3 + band] = 3 * _lag_one_covariance(between, band, False) / power - 1
        if 0 < band < bands.COUNT - 1:
            features[2 + bands.COUNT + band] = math.log1p(
                max(_lag_one_covariance(between, band, True), -0.5)
            )


def _quality_features(cycles: Sequence[Cycle], residuals: Singles) -> Singles:
    between = np.minimum(np.maximum(residuals.take(_BETWEEN_SOUNDS, axis=1), -5), 5)
    between -= between.sum(axis=0) / len(cycles)
    shapes = np.array([each.s1_shape for each in cycles])
    features = np.empty(QUALITY_FEATURES, "f4")
    _fill_quality_features(shapes, between, np.empty(len(cycles), "f4"), features)
    return features


def model_input(cycles: Sequence[Cycle]) -> tuple[Singles, Singles]:
    """Features for each time step of the average cycle, and scalar features of the whole.

    A murmur is in every cycle and a noise in only some, so it is a trimmed mean, without
    the loudest third. Each band is measured from its own quietest steps, which takes
    out the device's response.
    """
    spectrograms, count = np.array([each.spectrogram for each in cycles]), len(cycles)
    ranked = np.sort(spectrograms, axis=0)
    kept = ranked[count // 10 : count - count // 3]
    ensemble = kept.sum(axis=0) / len(kept)
    sounds = (ensemble[0, :8].sum() + ensemble[SYSTOLE_STEPS, :8].sum()) / 16
    ensemble = np.maximum(ensemble, sounds - _DYNAMIC_RANGE)
    spread = np.minimum(ranked[count - 1 - count // 6] - ranked[count // 6], 8)
    floor = np.sort(ensemble, axis=0)[:6].sum(axis=0) / 6
    steps = np.concatenate([ensemble - floor, spread], axis=1) / 2
    seconds = sum(each.rr_s for each in cycles)
    systole_s = sum(each.systole_s or 0 for each in cycles) / count
    confidences = zip(
        *((c.certainty, c.confidence, c.s2_confidence, c.match) for c in cycles), strict=True
    )
    scalars = (
        math.log(count / 16),
        2 * math.log(min(seconds / count, 2) / 0.7),
        10 * (systole_s - 0.28),
        *(math.log(1.002 - min(1.0, sum(each) / count)) / 2 + 2 for each in confidences),
        2 * (seconds / (cycles[-1].end - cycles[0].start) - 0.9),
    )
    return steps, np.concatenate(
        [(floor - sounds + 6) / 4, scalars, _quality_features(cycles, spectrograms - ensemble)],
        dtype=np.float32,
    )
