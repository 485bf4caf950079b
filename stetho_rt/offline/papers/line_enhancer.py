"""`lms-and-clustering`: homomorphic segmentation, the LMS filter and segmental SNR."""

import numpy as np
from numpy.typing import ArrayLike

from stetho_rt.dsp.filters import lms
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.errors import InvalidValueError
from stetho_rt.offline.papers.cleaning import smoothed_in_logs
from stetho_rt.offline.papers.filters import rsnr
from stetho_rt.offline.papers.segments import labelled_by_timing
from stetho_rt.offline.papers.signals import as_signal

_SPLIT_S = 0.05  # two stretches this close are one sound
_BRIEFEST_S = 0.02


def segment_homomorphic(
    samples: ArrayLike, sample_rate: float, *, cutoff_hz: float = 10.0, threshold: float = 0.8
) -> Records:
    """S1 and S2 from a threshold on the homomorphic envelope, told apart by timing.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    cutoff_hz : float
        Of the low-pass on the logarithm of the energy.
    threshold : float
        As a multiple of the envelope's mean.

    Returns
    -------
    numpy.ndarray
        A structured array with a row for each sound: `kind`, which is `"S1"` or `"S2"`, and
        `start` and `end` in seconds.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> sounds = offline.segment_homomorphic(samples, rate)
    >>> round(60 / np.median(np.diff(sounds["start"][sounds["kind"] == "S1"])), -1).item()
    70.0
    """
    signal = as_signal(samples)
    envelope = smoothed_in_logs((signal - signal.mean()) ** 2, sample_rate, cutoff_hz)
    above = np.concatenate([[False], envelope > threshold * envelope.mean(), [False]])
    starts, ends = np.flatnonzero(np.diff(above)).reshape(-1, 2).T / sample_rate
    if starts.size:
        apart = starts[1:] - ends[:-1] > _SPLIT_S
        starts, ends = starts[np.r_[True, apart]], ends[np.r_[apart, True]]
    lasting = ends - starts >= _BRIEFEST_S
    return labelled_by_timing(starts[lasting], ends[lasting])


def lms_filter(
    samples: ArrayLike,
    *,
    step: float = lms.STEP,
    taps: int = lms.TAPS,
    leakage: float = lms.LEAKAGE,
    delay: int = lms.DELAY,
    normalized: bool = False,
) -> Floats:
    """The leaky LMS line enhancer, which keeps what is predictable and so lessens hiss.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    step : float
        The adaptation's step size. The paper's suits a signal within ±1.
    taps : int
        The length of the adaptive filter.
    leakage : float
        How fast the weights decay towards zero.
    delay : int
        Each sample is predicted from those this many samples before it.
    normalized : bool
        Divide the step by the input's power, which is stable at any level.

    Returns
    -------
    numpy.ndarray
        The prediction, of the same length.

    Raises
    ------
    StethoError
        If the filter diverges.

    Examples
    --------
    >>> tone = 0.5 * np.sin(2 * np.pi * 60 * np.arange(40_000) / 4000)
    >>> noisy = offline.add_noise(tone, 0, seed=0)
    >>> offline.rsnr(tone, offline.lms_filter(noisy, step=0.005, taps=64)) > 10
    True
    """
    signal = as_signal(samples)
    loudest = np.abs(signal).max()
    state = lms.new_state(step=step, taps=taps, leakage=leakage, delay=delay, normalised=normalized)
    lms.process(state, signal)
    if not np.abs(signal).max() <= 100 * loudest + 1e-20:
        raise InvalidValueError("the LMS filter diverged; lower the step, or pass normalized=True")
    return signal


def segmental_snr(
    raw: ArrayLike, filtered: ArrayLike, sample_rate: float, segments: ArrayLike
) -> Floats:
    """For each segment, the power of the raw signal over that of what a filter took out.

    Parameters
    ----------
    raw : array_like
        The signal before the filter.
    filtered : array_like
        The signal after it.
    sample_rate : float
        Of the samples, in Hz.
    segments : array_like
        Rows of times in seconds, such as `cycles` gives. Each runs from its first to its last.

    Returns
    -------
    numpy.ndarray
        In dB, one for each row.

    Examples
    --------
    >>> raw = np.ones(2000)
    >>> offline.segmental_snr(raw, 0.9 * raw, 1000, [(0, 1), (1, 2)]).round().tolist()
    [20.0, 20.0]
    """
    before, after = as_signal(raw), as_signal(filtered)
    edges = np.round(np.asarray(segments, float) * sample_rate).astype(int).clip(0)
    return np.array([rsnr(before[row[0] : row[-1]], after[row[0] : row[-1]]) for row in edges])
