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
    """S1 and S2 are where the energy, low-passed in the logarithm, passes `threshold` times its
    mean. They are told apart by the intervals between them.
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
    """The leaky LMS line enhancer: each sample as predicted from those `delay` samples before.

    The paper's fixed step suits a signal within ±1. `normalized` is stable at any level.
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
    """In dB, for each row of `segments`, from its first time to its last: the power of `raw`
    over that of what the filter took out.
    """
    before, after = as_signal(raw), as_signal(filtered)
    edges = np.round(np.asarray(segments, float) * sample_rate).astype(int).clip(0)
    return np.array([rsnr(before[row[0] : row[-1]], after[row[0] : row[-1]]) for row in edges])
