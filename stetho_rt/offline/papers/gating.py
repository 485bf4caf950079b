"""`dwpt-artifact-gating`: artifact-free subsequences and cycles, from wavelet packets."""

from collections.abc import Iterator

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve, find_peaks

from stetho_rt.cardiac.tracking.wavelet_energy import SOUND_BANDS
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.dsp.packets import BANDS, LEVELS, WAVELET
from stetho_rt.errors import InvalidValueError
from stetho_rt.offline.papers.cleaning import hilbert_envelope
from stetho_rt.offline.papers.segments import labelled_peaks
from stetho_rt.offline.papers.signals import resampled, unit_peak

SUBSEQUENCE = np.dtype([("start", "f8"), ("end", "f8"), ("accepted", "?"), ("reason", "U16")])
_ENERGY_WINDOW = 150  # samples
_CYCLE_S = (0.4, 1.5)
_PEAK_WINDOW_S = 0.05
# The paper gives neither of these two.
_LEAST_CORRELATION = 0.25
_SIGNIFICANT_SHARE = 0.1  # of the usual peak


def band_signals(signal: Floats, count: int = BANDS) -> Iterator[Floats]:
    """The lowest `count` bands of a 2 kHz signal, each reconstructed alone. All 32 sum to it."""
    tree = pywt.WaveletPacket(signal, WAVELET, mode="symmetric", maxlevel=LEVELS)
    for node in tree.get_level(LEVELS, order="freq")[:count]:
        band = node.data
        while node.parent is not None:
            halves = (band, None) if node.path[-1] == "a" else (None, band)
            node = node.parent
            band = pywt.idwt(*halves, WAVELET, mode="symmetric")[: len(node.data)]
        yield band


def _energy(band: Floats) -> Floats:
    energy: Floats = _ENERGY_WINDOW * uniform_filter1d(band**2, _ENERGY_WINDOW)
    return np.maximum(energy, 0)


def _prepared(samples: ArrayLike, sample_rate: float) -> Floats:
    return unit_peak(resampled(samples, sample_rate, RATE_HZ))


def artifact_energy(samples: ArrayLike, sample_rate: float) -> Floats:
    """The weighted energy of 32 wavelet-packet bands, in which an artifact stands out.

    A band's weight is 1 less its normalised energy, so the bands of the heart count least.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.

    Returns
    -------
    numpy.ndarray
        At 2 kHz, whatever the input's rate, and of the signal scaled to a peak of 1.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> samples[3 * rate : 3 * rate + 200] += np.random.default_rng(0).normal(0, 1, 200)
    >>> round(offline.artifact_energy(samples, rate).argmax() / 2000)
    3
    """
    signal = _prepared(samples, sample_rate)
    plain, by_total, largest = np.zeros(signal.size), np.zeros(signal.size), 1e-300
    for band in band_signals(signal):
        energy, total = _energy(band), float(band @ band)
        plain += energy
        by_total += total * energy
        largest = max(largest, total)
    return np.maximum(plain - by_total / largest, 0)


def _sound_envelope(signal: Floats) -> Floats:
    return hilbert_envelope(sum(_energy(band) for band in band_signals(signal, SOUND_BANDS)))


def autocorrelation(envelope: Floats) -> Floats:
    centred = envelope - envelope.mean()
    lags: Floats = fftconvolve(centred, centred[::-1])[centred.size - 1 :]
    return lags / (float(lags[0]) or 1.0)


def _period_s(envelope: Floats) -> float | None:
    correlation = autocorrelation(envelope)
    lags, _ = find_peaks(correlation, height=_LEAST_CORRELATION)
    lags = lags[(lags >= _CYCLE_S[0] * RATE_HZ) & (lags <= _CYCLE_S[1] * RATE_HZ)]
    return float(lags[correlation[lags].argmax()] / RATE_HZ) if lags.size else None


def cycle_duration(samples: ArrayLike, sample_rate: float) -> float | None:
    """The length of a cardiac cycle, from the autocorrelation of the low bands' envelope.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.

    Returns
    -------
    float or None
        In seconds. None if no period from 0.4 to 1.5 s has an autocorrelation of 0.25.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> round(offline.cycle_duration(samples[: 6 * rate], rate), 1)
    0.8
    """
    return _period_s(_sound_envelope(_prepared(samples, sample_rate)))


def select_subsequences(
    samples: ArrayLike,
    sample_rate: float,
    *,
    length_s: float = 6.0,
    overlap_s: float = 2.0,
    threshold: float = 0.2,
) -> Records:
    """Cut a recording into overlapping parts, and accept those that are clean and periodic.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    length_s : float
        Of each part.
    overlap_s : float
        Of one part with the next.
    threshold : float
        The share of the recording's highest `artifact_energy` that a part may not pass. So part of
        even a clean recording is rejected.

    Returns
    -------
    numpy.ndarray
        A structured array with a row for each part: `start` and `end` in seconds, `accepted`, and
        `reason`, which is `"artifact"`, `"not periodic"` or empty.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> samples[rate : rate + 200] += np.random.default_rng(0).normal(0, 1, 200)
    >>> offline.select_subsequences(samples, rate)[:2].tolist()
    [(0.0, 6.0, False, 'artifact'), (4.0, 10.0, True, '')]
    """
    if not 0 <= overlap_s < length_s:
        raise InvalidValueError("overlap_s must be at least 0, and less than length_s")
    energy = artifact_energy(samples, sample_rate)
    envelope = _sound_envelope(_prepared(samples, sample_rate))
    length, rows = round(length_s * RATE_HZ), []
    for first in range(0, energy.size - length + 1, round((length_s - overlap_s) * RATE_HZ)):
        part = slice(first, first + length)
        if energy[part].max() > threshold * energy.max():
            reason = "artifact"
        else:
            reason = "" if _period_s(envelope[part]) else "not periodic"
        rows.append((first / RATE_HZ, part.stop / RATE_HZ, not reason, reason))
    return np.array(rows, SUBSEQUENCE)


def segment_wavelet(samples: ArrayLike, sample_rate: float) -> Records:
    """S1 and S2 from the energy of the five lowest wavelet bands, told apart by timing.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.

    Returns
    -------
    numpy.ndarray
        A structured array with a row for each sound: `kind`, which is `"S1"` or `"S2"`, and
        `start` and `end` in seconds.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> sounds = offline.segment_wavelet(samples, rate)
    >>> round(60 / np.median(np.diff(sounds["start"][sounds["kind"] == "S1"])), -1).item()
    70.0
    """
    envelope = _sound_envelope(_prepared(samples, sample_rate))
    period_s = _period_s(envelope) or 1.0
    # Systole is about 30% of a cycle, so two sounds are never much closer than that.
    apart_s = max(_PEAK_WINDOW_S, 0.22 * period_s)
    peaks, _ = find_peaks(envelope, distance=round(apart_s * RATE_HZ))
    expected = max(1, round(2 * envelope.size / RATE_HZ / period_s))
    if peaks.size:
        heights = np.sort(envelope[peaks])[-expected:]
        peaks = peaks[envelope[peaks] >= max(heights[0], _SIGNIFICANT_SHARE * np.median(heights))]
    return labelled_peaks(peaks / RATE_HZ)
