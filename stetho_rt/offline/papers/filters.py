"""The filters and measures of `filters-and-hrv`. None of the filters delays the signal."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.signal import butter, firwin, oaconvolve

from stetho_rt.dsp.jit import Floats
from stetho_rt.errors import InvalidValueError
from stetho_rt.offline.papers.signals import as_signal, check_frequencies, zero_phase

WINDOWS = ("hamming", "hann", "blackman", "bartlett")
_BAND_HZ = (20.0, 200.0)
_FIR_S = 0.25  # the paper gives no length; this one resolves its 20 Hz edge


def _positive(name: str, value: float) -> None:
    if not value > 0:
        raise InvalidValueError(f"{name} must be above 0, not {value}")


def mean_filter(samples: ArrayLike, *, length: int = 5) -> Floats:
    """A running mean, centred on each sample.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    length : int
        Of the window, in samples.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> offline.mean_filter([0, 0, 3, 0, 0], length=3).tolist()
    [0.0, 1.0, 1.0, 1.0, 0.0]
    """
    _positive("length", length)
    out: Floats = ndimage.uniform_filter1d(as_signal(samples), length)
    return out


def gaussian_filter(samples: ArrayLike, *, sigma: float = 4.0) -> Floats:
    """A Gaussian-weighted running mean.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sigma : float
        The Gaussian's standard deviation, in samples.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> offline.gaussian_filter([0, 0, 0, 1, 0, 0, 0], sigma=1).round(2).tolist()
    [0.0, 0.05, 0.24, 0.4, 0.24, 0.05, 0.0]
    """
    _positive("sigma", sigma)
    out: Floats = ndimage.gaussian_filter1d(as_signal(samples), sigma)
    return out


def median_filter(samples: ArrayLike, *, length: int = 11) -> Floats:
    """A running median, centred on each sample.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    length : int
        Of the window, in samples.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> offline.median_filter([1, 1, 9, 1, 1], length=3).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0]
    """
    _positive("length", length)
    out: Floats = ndimage.median_filter(as_signal(samples), length)
    return out


def despike(samples: ArrayLike, *, threshold: float = 0.2, length: int = 10) -> Floats:
    """Zero every sample beyond a fixed threshold, and take a running median.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    threshold : float
        In the signal's own units. The paper's suits heart sounds that stay below it.
    length : int
        Of the median's window, in samples.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> offline.despike([0.1, 0.1, 0.9, 0.1, 0.1], length=3).tolist()
    [0.1, 0.1, 0.1, 0.1, 0.1]
    """
    signal = as_signal(samples)
    return median_filter(np.where(np.abs(signal) > threshold, 0, signal), length=length)


def fir_filter(
    samples: ArrayLike,
    sample_rate: float,
    *,
    band_hz: tuple[float, float] = _BAND_HZ,
    window: str = "hamming",
    taps: int | None = None,
) -> Floats:
    """A windowed-sinc band-pass.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    band_hz : tuple of float
        The low and the high edge, both below half the sample rate.
    window : str
        `"hamming"`, `"hann"`, `"blackman"` or `"bartlett"`.
    taps : int or None
        The filter's length, which is made odd. By default it spans 0.25 s.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 600 * np.arange(4000) / 4000)
    >>> bool(offline.fir_filter(tone, 4000, window="hann").std() < 0.02)
    True
    """
    check_frequencies(sample_rate, *band_hz)
    if window not in WINDOWS:
        raise InvalidValueError(f"there is no window {window!r}; choose {', '.join(WINDOWS)}")
    count = (taps or round(_FIR_S * sample_rate)) | 1
    response = firwin(count, band_hz, window=window, pass_zero=False, fs=sample_rate)
    out: Floats = oaconvolve(as_signal(samples), response, mode="same")
    return out


def butterworth_filter(
    samples: ArrayLike,
    sample_rate: float,
    *,
    band_hz: tuple[float, float] = _BAND_HZ,
    order: int = 4,
) -> Floats:
    """A Butterworth band-pass, run forwards and backwards.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    band_hz : tuple of float
        The low and the high edge, both below half the sample rate.
    order : int
        Of one pass; the two together are twice as steep.

    Returns
    -------
    numpy.ndarray
        The filtered signal, of the same length and without delay.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 80 * np.arange(4000) / 4000)
    >>> round(float(offline.butterworth_filter(tone, 4000).std() / tone.std()), 1)
    1.0
    """
    check_frequencies(sample_rate, *band_hz)
    sections = butter(order, band_hz, "bandpass", fs=sample_rate, output="sos")
    return zero_phase(sections, as_signal(samples))


def add_noise(
    samples: ArrayLike, snr_db: float, *, noise: ArrayLike | None = None, seed: int | None = None
) -> Floats:
    """Add noise at exactly this signal-to-noise ratio.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    snr_db : float
        The signal's power over the noise's, in dB.
    noise : array_like or None
        At the same sample rate. A random stretch of it is used, repeated if it is too short. By
        default, white Gaussian noise.
    seed : int or None
        For the same result each time.

    Returns
    -------
    numpy.ndarray
        The signal with the noise.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> round(offline.rsnr(samples, offline.add_noise(samples, 5, seed=0)), 3)
    5.0
    """
    signal, rng = as_signal(samples), np.random.default_rng(seed)
    if noise is None:
        added = rng.standard_normal(signal.size)
    else:
        whole = as_signal(noise)
        first = rng.integers(max(1, whole.size - signal.size + 1))
        added = np.resize(whole[first:], signal.size)
    if not added.any():
        raise InvalidValueError("the noise is silent, so no level of it gives that SNR")
    return signal + added * math.sqrt((signal @ signal) / (added @ added) / 10 ** (snr_db / 10))


def mse(reference: ArrayLike, estimate: ArrayLike) -> float:
    """The mean squared error.

    Parameters
    ----------
    reference : array_like
        The true signal.
    estimate : array_like
        Of the same length.

    Returns
    -------
    float
        In the square of the signal's units.

    Examples
    --------
    >>> offline.mse([1, 2], [1, 4])
    2.0
    """
    first, second = as_signal(reference), as_signal(estimate)
    if first.size != second.size:
        raise InvalidValueError(f"the signals differ in length: {first.size} and {second.size}")
    return float(np.mean((first - second) ** 2))


def rsnr(reference: ArrayLike, estimate: ArrayLike) -> float:
    """The reconstruction signal-to-noise ratio: the reference's power over the error's.

    Parameters
    ----------
    reference : array_like
        The true signal.
    estimate : array_like
        Of the same length.

    Returns
    -------
    float
        In dB. It is infinite for a perfect estimate.

    Examples
    --------
    >>> round(offline.rsnr([10, 10], [9, 11]))
    20
    """
    error, power = mse(reference, estimate), float(np.mean(as_signal(reference) ** 2))
    if not error or not power:
        return -math.inf if error else math.inf
    return 10 * math.log10(power / error)
