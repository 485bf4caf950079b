"""Peaks, interval ratios and heart rate variability, after `filters-and-hrv`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.rhythm.variability import BeatToBeat, NormalToNormal
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.errors import InvalidValueError
from stetho_rt.offline.papers.cleaning import hilbert_envelope
from stetho_rt.offline.papers.filters import butterworth_filter
from stetho_rt.offline.papers.segments import labelled_peaks

_FIGURES = ("min_bpm", "max_bpm", "sd_bpm", "ci95_bpm", "sdnn_ms", "rmssd_ms")


def hilbert_peaks(
    samples: ArrayLike, sample_rate: float, *, height: float = 0.3, apart_s: float = 0.17
) -> Floats:
    """The peaks in the Hilbert envelope of the 20 to 200 Hz band.

    The paper gives neither default.

    Parameters
    ----------
    samples : array_like
        One channel, as a 1-D array of finite numbers. It is not changed.
    sample_rate : float
        Of the samples, in Hz.
    height : float
        The least, as a share of the envelope's 99th percentile.
    apart_s : float
        The least time between two.

    Returns
    -------
    numpy.ndarray
        Their times in seconds, S1s and S2s alike.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> peaks = offline.hilbert_peaks(samples, rate)
    >>> round(60 / np.mean(peaks[2:] - peaks[:-2]))
    72
    """
    envelope = hilbert_envelope(butterworth_filter(samples, sample_rate))
    least = height * np.percentile(envelope, 99)
    peaks, _ = find_peaks(envelope, height=least, distance=max(1, round(apart_s * sample_rate)))
    times: Floats = peaks / sample_rate
    return times


def segment_peaks(samples: ArrayLike, sample_rate: float) -> Records:
    """S1 and S2 from `hilbert_peaks`, told apart by timing. Each is given 100 ms.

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
    >>> sounds = offline.segment_peaks(samples, rate)
    >>> round(60 / np.median(np.diff(sounds["start"][sounds["kind"] == "S1"])), -1).item()
    70.0
    """
    return labelled_peaks(hilbert_peaks(samples, sample_rate))


def _intervals(times: ArrayLike) -> Floats:
    intervals = np.diff(np.asarray(times, float).ravel())
    if not (intervals > 0).all():
        raise InvalidValueError("the times must be numbers in rising order")
    return intervals


def interval_ratios(times: ArrayLike) -> Floats:
    """Each interval between successive times, over the next.

    Parameters
    ----------
    times : array_like
        In rising order, such as `hilbert_peaks` gives.

    Returns
    -------
    numpy.ndarray
        Two fewer than the times.

    Examples
    --------
    >>> offline.interval_ratios([0, 1, 3, 4]).tolist()
    [0.5, 2.0]
    """
    intervals = _intervals(times)
    return intervals[:-1] / intervals[1:]


def hrv(beat_times: ArrayLike) -> dict[str, Any]:
    """Heart rate variability in the time domain, with every interval taken as normal.

    Parameters
    ----------
    beat_times : array_like
        In seconds, in rising order, of a run with no beat missing.

    Returns
    -------
    dict
        `mean_bpm`, the mean of the instantaneous rates, and `min_bpm`, `max_bpm`, `sd_bpm`,
        `ci95_bpm`, `sdnn_ms` and `rmssd_ms` as in `Rate`. A figure is None if there are too few
        beats for it.

    Examples
    --------
    >>> figures = offline.hrv([0, 1.0, 1.9, 2.9])
    >>> figures["min_bpm"], figures["rmssd_ms"]
    (60.0, 100.0)
    """
    intervals = _intervals(beat_times).tolist()
    rates, sums = BeatToBeat(fewest_intervals=2), NormalToNormal(fewest_intervals=2)
    for rr_s, previous in zip(intervals, [None, *intervals], strict=False):
        rates.tally(Cycle(0.0, rr_s))
        sums.tally(rr_s, previous)
    mean = round(float(np.mean(np.divide(60, intervals))), 2) if intervals else None
    figures = rates.figures() | sums.figures()
    return {"mean_bpm": mean, **{name: figures.get(name) for name in _FIGURES}}
