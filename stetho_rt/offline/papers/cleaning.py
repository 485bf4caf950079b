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
    """A Butterworth low-pass, run forwards and backwards so that nothing is delayed."""
    return _butterworth("lowpass", samples, sample_rate, cutoff_hz, order)


def high_pass(
    samples: ArrayLike, sample_rate: float, *, cutoff_hz: float = HEART_BAND_HZ[0], order: int = 2
) -> Floats:
    """A Butterworth high-pass, run forwards and backwards so that nothing is delayed."""
    return _butterworth("highpass", samples, sample_rate, cutoff_hz, order)


def remove_spikes(samples: ArrayLike, sample_rate: float) -> Floats:
    """Schmidt's method: while a 500 ms maximum is over three times their median, blank the
    largest between its zero crossings.

    Silent windows are left out of the median. Every round blanks a sample, so it always ends.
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
    """The magnitude of the analytic signal."""
    return analytic_magnitude(as_signal(samples))


def smoothed_in_logs(positive: Floats, sample_rate: float, cutoff_hz: float) -> Floats:
    logs = np.log(positive + _NEGLIGIBLE * positive.max() + 1e-300)
    return np.exp(low_pass(logs, sample_rate, cutoff_hz=cutoff_hz, order=1))


def homomorphic_envelope(
    samples: ArrayLike, sample_rate: float, *, cutoff_hz: float = CUTOFF_HZ
) -> Floats:
    """The Hilbert envelope, low-passed in the logarithm with zero phase."""
    return smoothed_in_logs(hilbert_envelope(samples), sample_rate, cutoff_hz)


def normalize(samples: ArrayLike) -> Floats:
    """The z-score. A constant signal gives zeros."""
    signal = as_signal(samples)
    if signal.min() == signal.max():
        return np.zeros(signal.size)
    return (signal - float(signal.mean())) / float(signal.std())


def cleaned(samples: ArrayLike, sample_rate: float) -> Floats:
    """The paper's whole denoising, with its defaults."""
    return remove_spikes(high_pass(low_pass(samples, sample_rate), sample_rate), sample_rate)
