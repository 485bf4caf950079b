"""Peaks, interval ratios and heart rate variability, after `filters-and-hrv`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.rhythm.variability import Variability
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.errors import InvalidValueError
from stetho_rt.offline.papers.cleaning import hilbert_envelope
from stetho_rt.offline.papers.filters import butterworth_filter
from stetho_rt.offline.papers.segments import labelled_peaks

_FIGURES = ("min_bpm", "max_bpm", "sd_bpm", "ci95_bpm", "sdnn_ms", "rmssd_ms")


def hilbert_peaks(
    samples: ArrayLike, sample_rate: float, *, height: float = 0.3, apart_s: float = 0.17
) -> Floats:
    """The times of the peaks in the Hilbert envelope of the 20 to 200 Hz band.

    `height` is a share of the envelope's 99th percentile. The paper gives neither default.
    """
    envelope = hilbert_envelope(butterworth_filter(samples, sample_rate))
    least = height * np.percentile(envelope, 99)
    peaks, _ = find_peaks(envelope, height=least, distance=max(1, round(apart_s * sample_rate)))
    times: Floats = peaks / sample_rate
    return times


def segment_peaks(samples: ArrayLike, sample_rate: float) -> Records:
    """S1 and S2 from `hilbert_peaks`, told apart by the intervals between them."""
    return labelled_peaks(hilbert_peaks(samples, sample_rate))


def _intervals(times: ArrayLike) -> Floats:
    intervals = np.diff(np.asarray(times, float).ravel())
    if not (intervals > 0).all():
        raise InvalidValueError("the times must be numbers in rising order")
    return intervals


def interval_ratios(times: ArrayLike) -> Floats:
    """Each interval between successive times, over the next."""
    intervals = _intervals(times)
    return intervals[:-1] / intervals[1:]


def hrv(beat_times: ArrayLike) -> dict[str, Any]:
    """`mean_bpm`, `min_bpm`, `max_bpm`, `sd_bpm`, `ci95_bpm`, `sdnn_ms` and `rmssd_ms` of an
    unbroken run of beats. The mean is that of the instantaneous rates.

    A figure is None if there are too few beats for it.
    """
    intervals, sums = _intervals(beat_times).tolist(), Variability(fewest_intervals=2)
    for rr_s, previous in zip(intervals, [None, *intervals], strict=False):
        sums.add(Cycle(0.0, rr_s, previous_rr_s=previous, systole_s=None))
    mean = round(float(np.mean(np.divide(60, intervals))), 2) if intervals else None
    figures = sums.figures()
    return {"mean_bpm": mean, **{name: figures.get(name) for name in _FIGURES}}
