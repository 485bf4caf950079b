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
    """The mean of `length` samples around each."""
    _positive("length", length)
    out: Floats = ndimage.uniform_filter1d(as_signal(samples), length)
    return out


def gaussian_filter(samples: ArrayLike, *, sigma: float = 4.0) -> Floats:
    """A Gaussian-weighted mean; `sigma` is in samples."""
    _positive("sigma", sigma)
    out: Floats = ndimage.gaussian_filter1d(as_signal(samples), sigma)
    return out


def median_filter(samples: ArrayLike, *, length: int = 11) -> Floats:
    """The median of `length` samples around each."""
    _positive("length", length)
    out: Floats = ndimage.median_filter(as_signal(samples), length)
    return out


def despike(samples: ArrayLike, *, threshold: float = 0.2, length: int = 10) -> Floats:
    """Zero what is beyond `threshold`, in the signal's own units, and take a running median."""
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
    """A windowed band-pass. `taps` is made odd, and spans 0.25 s by default."""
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
    """A Butterworth band-pass, run forwards and backwards."""
    check_frequencies(sample_rate, *band_hz)
    sections = butter(order, band_hz, "bandpass", fs=sample_rate, output="sos")
    return zero_phase(sections, as_signal(samples))


def add_noise(
    samples: ArrayLike, snr_db: float, *, noise: ArrayLike | None = None, seed: int | None = None
) -> Floats:
    """Add white Gaussian noise, or a random stretch of `noise`, at exactly this power ratio."""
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
    """The mean squared error."""
    first, second = as_signal(reference), as_signal(estimate)
    if first.size != second.size:
        raise InvalidValueError(f"the signals differ in length: {first.size} and {second.size}")
    return float(np.mean((first - second) ** 2))


def rsnr(reference: ArrayLike, estimate: ArrayLike) -> float:
    """The reconstruction signal-to-noise ratio in dB; infinite for a perfect estimate."""
    error, power = mse(reference, estimate), float(np.mean(as_signal(reference) ** 2))
    if not error or not power:
        return -math.inf if error else math.inf
    return 10 * math.log10(power / error)
