"""Checking and resampling the arrays that the library is given."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample_poly, sosfiltfilt

from stetho_rt.dsp.jit import Floats
from stetho_rt.errors import InvalidValueError


def as_signal(samples: ArrayLike) -> Floats:
    """A float copy, so that the caller's array is never changed."""
    array = np.asarray(samples)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "fiu":
        raise InvalidValueError(
            f"a signal must be a 1-D array of real numbers with at least one sample, "
            f"not {array.dtype} of shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InvalidValueError("the signal holds NaN or infinity; replace those samples first")
    return array.astype(np.float64)


def check_frequencies(sample_rate: float, *frequencies_hz: float) -> None:
    if not 0 < sample_rate < np.inf:
        raise InvalidValueError(f"the sample rate must be above 0, not {sample_rate}")
    edges = [0, *frequencies_hz, sample_rate / 2]
    if not (np.diff(edges) > 0).all():
        raise InvalidValueError(
            f"{' to '.join(f'{hz:g}' for hz in frequencies_hz)} Hz does not fit between 0 and "
            f"half the sample rate, {sample_rate / 2:g} Hz"
        )


def resampled(samples: ArrayLike, from_hz: float, to_hz: float) -> Floats:
    """Without delay, and without an offset."""
    check_frequencies(from_hz)
    signal = as_signal(samples)
    ratio = Fraction(to_hz / from_hz).limit_denominator(2000)
    out: Floats = resample_poly(signal - signal.mean(), ratio.numerator, ratio.denominator)
    return out


def zero_phase(sections: Floats, signal: Floats) -> Floats:
    too_short = signal.size <= 3 * (2 * len(sections) + 1)
    out: Floats = sosfiltfilt(sections, signal, padlen=signal.size - 1 if too_short else None)
    return out


def unit_peak(signal: Floats) -> Floats:
    return signal / (float(np.abs(signal).max()) or 1.0)
