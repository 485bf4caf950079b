"""Springer's logistic-regression HSMM (2016), as a reference segmenter.

The features and durations are his. The decoder is the engine's, and the weights were trained on
the corpus.
"""

from functools import cache

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.signal import resample_poly
from scipy.special import softmax

from stetho_rt.cardiac.tracking import decoder
from stetho_rt.cardiac.tracking.network import S1
from stetho_rt.dsp.clock import FRAME_S, FRAMES_PER_S
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.errors import InvalidValueError
from stetho_rt.offline.papers.cleaning import (
    cleaned,
    hilbert_envelope,
    homomorphic_envelope,
    normalize,
)
from stetho_rt.offline.papers.gating import autocorrelation
from stetho_rt.offline.papers.segments import SOUND
from stetho_rt.offline.papers.signals import resampled
from stetho_rt.trained.weights import load_weights

RATE_HZ = 1000
_HOP = RATE_HZ // FRAMES_PER_S
_S1_S, _S2_S, _SOUND_SPREAD_S, _SYSTOLE_SPREAD_S = 0.122, 0.094, 0.022, 0.025  # Schmidt 2010
_STAYS = 110
_LAG = decoder.TRACEBACK - _STAYS  # frames; by then all paths have long since merged
_NO_SKIPS = 1e6
_SHORTEST_S = 1.0


def features(signal: Floats) -> Floats:
    """Of a cleaned 1 kHz signal, a row for each frame: the homomorphic, Hilbert, 40 to 60 Hz and
    wavelet envelopes, each as a z-score.
    """
    levels = pywt.mra(signal, "rbio3.9", level=3, transform="dwt", mode="symmetric")
    envelopes = (homomorphic_envelope(signal, RATE_HZ), hilbert_envelope(signal), np.abs(levels[1]))
    frames = signal.size // _HOP
    columns = [resample_poly(each[_HOP // 2 :], 1, _HOP)[:frames] for each in envelopes]
    windows = sliding_window_view(np.pad(signal, 15), 50)[::_HOP][:frames] * np.hamming(50)
    columns.insert(2, (np.abs(np.fft.rfft(windows, 100)[:, 4:7]) ** 2).mean(axis=1))
    return np.column_stack([normalize(column) for column in columns])


def _length_costs(signal: Floats, min_bpm: float, max_bpm: float) -> Floats:
    """From the cycle and the systole that the envelope's autocorrelation shows."""
    correlation = autocorrelation(homomorphic_envelope(signal, RATE_HZ))

    def strongest_s(low_s: float, high_s: float) -> float:
        first = min(round(low_s * RATE_HZ), correlation.size - 1)
        return (first + int(correlation[first : round(high_s * RATE_HZ) + 1].argmax())) / RATE_HZ

    cycle_s = strongest_s(60 / max_bpm, 60 / min_bpm)
    to_s2_s = strongest_s(min(0.2, 0.4 * cycle_s), cycle_s / 2)
    diastole_s = max(FRAME_S, cycle_s - to_s2_s - _S2_S)
    means = np.array([_S1_S, max(FRAME_S, to_s2_s - _S1_S), _S2_S, diastole_s])
    spreads = np.array(
        [_SOUND_SPREAD_S, _SYSTOLE_SPREAD_S, _SOUND_SPREAD_S, 0.07 * diastole_s + 0.006]
    )
    lengths_s = (np.arange(_STAYS) + 1) * FRAME_S
    costs: Floats = ((lengths_s - means[:, None]) / spreads[:, None]) ** 2 / 2
    return costs


@cache
def _weights() -> dict[str, np.ndarray]:
    return load_weights("springer")


def segment_springer(
    samples: ArrayLike, sample_rate: float, *, min_bpm: float = 30.0, max_bpm: float = 140.0
) -> Records:
    """S1 and S2 by a hidden semi-Markov model, after Springer et al. 2016.

    It assumes one steady heart rate, and finds sounds in anything, noise included.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    min_bpm : float
        The lowest rate that is searched for, from 30.
    max_bpm : float
        The highest.

    Returns
    -------
    numpy.ndarray
        A structured array with a row for each sound: `kind`, which is `"S1"` or `"S2"`, and
        `start` and `end` in seconds.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> sounds = offline.segment_springer(samples, rate)
    >>> round(60 / np.median(np.diff(sounds["start"][sounds["kind"] == "S1"])), -1).item()
    70.0
    """
    if not 30 <= min_bpm < max_bpm:
        raise InvalidValueError("min_bpm must be at least 30, and below max_bpm")
    signal = resampled(samples, sample_rate, RATE_HZ)
    if signal.size < _SHORTEST_S * RATE_HZ or not signal.any():
        return np.zeros(0, SOUND)
    signal = cleaned(signal, RATE_HZ)
    probabilities = softmax(features(signal) @ _weights()["slopes"] + _weights()["offsets"], axis=1)
    state = decoder.new_state(_length_costs(signal, min_bpm, max_bpm), _NO_SKIPS)
    sounds, decided = [], 0
    for frame, row in enumerate(probabilities, start=1):
        decoder.step(state, row)
        settled = frame if frame == len(probabilities) else frame - _LAG
        while decided < settled:
            phase, start, end = decoder.first_sound_after(state, decided)
            if phase < 0 or end > settled:
                break
            sounds.append(("S1" if phase == S1 else "S2", start * FRAME_S, end * FRAME_S))
            decided = end
    return np.array(sounds, SOUND)
