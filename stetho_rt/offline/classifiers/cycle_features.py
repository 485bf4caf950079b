"""Our own features: what is heard at each step of the cycle, as the live tracker cuts it."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from stetho_rt.cardiac.averaged_beat import Edges
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.analysis import analyze
from stetho_rt.offline.papers.filters import butterworth_filter
from stetho_rt.offline.papers.segments import cycles

_BANDS_HZ = ((20, 45), (45, 80), (80, 130), (130, 200), (200, 320), (320, 500), (500, 800))
_SYSTOLE_STEPS, _DIASTOLE_STEPS = 12, 14
_SETTLED_S = 9.0
_SMOOTHING = 30  # samples
COUNT = 2 * len(_BANDS_HZ) * (_SYSTOLE_STEPS + _DIASTOLE_STEPS + 1) + 3


def _step_times(edges: Edges) -> Floats:
    s1, s2 = (edges[0] + edges[1]) / 2, (edges[2] + edges[3]) / 2
    following = edges[4] + s1 - edges[0]
    systole = np.linspace(s1, s2, _SYSTOLE_STEPS, endpoint=False)
    return np.concatenate([systole, np.linspace(s2, following, _DIASTOLE_STEPS, endpoint=False)])


def cycle_features(signal: Floats) -> Floats | None:
    """Of a 2 kHz signal; None if it has no cycle. A clip too short to settle on is repeated."""
    copies = math.ceil(_SETTLED_S * RATE_HZ / signal.size)
    repeated = np.tile(signal, copies)
    found = cycles(analyze(repeated, RATE_HZ).sounds)
    later = found[found[:, 0] >= (signal.size / RATE_HZ if copies > 1 else 0)]
    found = later if len(later) else found
    if not len(found):
        return None
    places = np.minimum(np.array([_step_times(row) for row in found]) * RATE_HZ, repeated.size - 1)
    powers = [
        uniform_filter1d(
            butterworth_filter(repeated, RATE_HZ, band_hz=band, order=2) ** 2, _SMOOTHING
        )
        for band in _BANDS_HZ
    ]
    # What every cycle has is the heart's; what only some have is breath.
    spectrogram = np.percentile(np.array(powers)[:, places.astype(int)].clip(0), 30, axis=1)
    spectrogram /= spectrogram.sum(axis=0).max() + 1e-30
    logs, floors = np.log(spectrogram + 1e-5), np.percentile(spectrogram, 15, axis=1, keepdims=True)
    above = np.sqrt(np.maximum(spectrogram - floors, 0))
    peaks = above.max(axis=1, keepdims=True) + 1e-3
    means = logs.mean(axis=1, keepdims=True)
    cycle_s, systole_s = np.median(found[:, 4] - found[:, 0]), np.median(found[:, 2] - found[:, 0])
    parts = (logs - means, means, above / peaks, np.log(peaks))
    return np.concatenate([*map(np.ravel, parts), [cycle_s, systole_s, systole_s / cycle_s]])
