"""The feature of `hilbert-envelope-features`, from a recording."""

from numpy.typing import ArrayLike

from stetho_rt.cardiac.averaged_beat import averaged_beat
from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.papers.cleaning import cleaned
from stetho_rt.offline.papers.segments import cycles
from stetho_rt.offline.papers.signals import resampled
from stetho_rt.offline.papers.springer import RATE_HZ, segment_springer


def hilbert_envelope_feature(
    samples: ArrayLike, sample_rate: float, *, sounds: ArrayLike | None = None
) -> Floats | None:
    """The mean Hilbert envelope of all whole cycles, on one time scale.

    S1, systole, S2 and diastole are stretched to 1/8, 1/4, 1/8 and 1/2 of it.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    sounds : numpy.ndarray or None
        From any `segment_` function. By default, from `segment_springer`.

    Returns
    -------
    numpy.ndarray or None
        100 values from 0 to 1. None if there is no whole cycle.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> feature = offline.hilbert_envelope_feature(samples, rate)
    >>> len(feature), bool(feature[:12].max() > 5 * feature[20:30].max())
    (100, True)
    """
    signal = resampled(samples, sample_rate, RATE_HZ)
    found = cycles(segment_springer(signal, RATE_HZ) if sounds is None else sounds)
    return averaged_beat(cleaned(signal, RATE_HZ), RATE_HZ, found.tolist())
