"""The preprocessing of `pcgcleaner`."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import butter

from stetho_rt.cardiac.tracking.frontend import HEART_BAND_HZ
from stetho_rt.dsp.envelopes.hilbert import analytic_magnitude
from stetho_rt.dsp.envelopes.homomorphic import CUTOFF_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.dsp.spikes import SPIKE_FACTOR
from stetho_rt.offline.papers.signals import as_signal, check_frequencies, zero_phase

_SPIKE_WINDOW_S = 0.5
_NEGLIGIBLE = 1e-9  # of the largest sample


def _butterworth(
    kind: str, samples: ArrayLike, rate: float, cutoff_hz: float, order: int
) -> Floats:
    check_frequencies(rate, cutoff_hz)
    return zero_phase(butter(order, cutoff_hz, kind, fs=rate, output="sos"), as_signal(samples))


def low_pass(
    samples: ArrayLike, sample_rate: float, *, cutoff_hz: float = HEART_BAND_HZ[1], order: int = 2
) -> Floats:
    """A Butterworth low-pass, run forwards and backwards so that nothing is delayed.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    cutoff_hz : float
        Below half the sample rate.
    order : int
        Of one pass; the two together are twice as steep.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 1500 * np.arange(4000) / 4000)
    >>> bool(offline.low_pass(tone, 4000).std() < 0.02)
    True
    """
    return _butterworth("lowpass", samples, sample_rate, cutoff_hz, order)


def high_pass(
    samples: ArrayLike, sample_rate: float, *, cutoff_hz: float = HEART_BAND_HZ[0], order: int = 2
) -> Floats:
    """A Butterworth high-pass, run forwards and backwards so that nothing is delayed.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    cutoff_hz : float
        Below half the sample rate.
    order : int
        Of one pass; the two together are twice as steep.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 2 * np.arange(4000) / 4000)
    >>> bool(offline.high_pass(tone, 4000).std() < 0.02)
    True
    """
    return _butterworth("highpass", samples, sample_rate, cutoff_hz, order)


def remove_spikes(samples: ArrayLike, sample_rate: float) -> Floats:
    """Schmidt's spike removal.

    While the maximum of a 500 ms window is over three times the median of those maxima, the largest
    peak is blanked between its zero crossings. Silent windows are left out of the median.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.

    Returns
    -------
    numpy.ndarray
        The signal, with zeros in place of its spikes.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> samples[5000] = 20
    >>> float(offline.remove_spikes(samples, rate)[5000])
    0.0
    """
    check_frequencies(sample_rate)
    signal, size = as_signal(samples), max(1, round(_SPIKE_WINDOW_S * sample_rate))
    windows = [signal[first : first + size] for first in range(0, signal.size, size)]
    maxima = np.array([np.abs(window).max() for window in windows])
    sounding = maxima > _NEGLIGIBLE * maxima.max()
    changes = np.flatnonzero(np.diff(np.sign(signal))) + 1
    crossings = np.concatenate([[0], changes, [signal.size]])
    while (sounding := sounding & (maxima > 0)).any():
        worst = int(maxima.argmax())
        if maxima[worst] <= SPIKE_FACTOR * np.median(maxima[sounding]):
            break
        top = worst * size + np.abs(windows[worst]).argmax()
        after = np.searchsorted(crossings, top, side="right")
        start, end = crossings[after - 1], crossings[after]
        signal[start:end] = 0
        for index in range(start // size, (end - 1) // size + 1):
            maxima[index] = np.abs(windows[index]).max()
    return signal


def hilbert_envelope(samples: ArrayLike) -> Floats:
    """The magnitude of the analytic signal.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.

    Returns
    -------
    numpy.ndarray
        One value for each sample, in the signal's own units.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 100 * np.arange(4000) / 4000)
    >>> round(float(offline.hilbert_envelope(0.5 * tone)[2000]), 2)
    0.5
    """
    return analytic_magnitude(as_signal(samples))


def smoothed_in_logs(positive: Floats, sample_rate: float, cutoff_hz: float) -> Floats:
    logs = np.log(positive + _NEGLIGIBLE * positive.max() + 1e-300)
    return np.exp(low_pass(logs, sample_rate, cutoff_hz=cutoff_hz, order=1))


def homomorphic_envelope(
    samples: ArrayLike, sample_rate: float, *, cutoff_hz: float = CUTOFF_HZ
) -> Floats:
    """The Hilbert envelope, low-passed in the logarithm with zero phase.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    cutoff_hz : float
        Of the low-pass. A lower one is smoother.

    Returns
    -------
    numpy.ndarray
        One positive value for each sample, in the signal's own units.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> envelope = offline.homomorphic_envelope(samples, rate)
    >>> envelope.shape == samples.shape, bool(envelope.min() > 0)
    (True, True)
    """
    return smoothed_in_logs(hilbert_envelope(samples), sample_rate, cutoff_hz)


def normalize(samples: ArrayLike) -> Floats:
    """The z-score.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.

    Returns
    -------
    numpy.ndarray
        With a mean of 0 and a standard deviation of 1. A constant signal gives zeros.

    Examples
    --------
    >>> offline.normalize([1, 3]).tolist()
    [-1.0, 1.0]
    """
    signal = as_signal(samples)
    if signal.min() == signal.max():
        return np.zeros(signal.size)
    return (signal - float(signal.mean())) / float(signal.std())


def cleaned(samples: ArrayLike, sample_rate: float) -> Floats:
    """The paper's whole denoising, with its defaults."""
    return remove_spikes(high_pass(low_pass(samples, sample_rate), sample_rate), sample_rate)
