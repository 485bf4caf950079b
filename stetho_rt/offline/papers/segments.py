"""The table of sounds that every segmenter returns, and what the simpler ones share."""

import numpy as np
from numpy.typing import ArrayLike

from stetho_rt.dsp.jit import Floats, Records

SOUND = np.dtype([("kind", "U2"), ("start", "f8"), ("end", "f8")])
_PEAK_HALF_WIDTH_S = 0.05


def labelled_by_timing(starts: Floats, ends: Floats) -> Records:
    """Diastole outlasts systole, so a sound is an S1 if the wait after it is the shorter one."""
    if starts.size < 3:
        return np.zeros(0, SOUND)
    waits = np.diff(starts + ends)
    is_s1 = waits[1:] < waits[:-1]
    sounds = np.zeros(starts.size, SOUND)
    sounds["kind"] = np.where([not is_s1[0], *is_s1, not is_s1[-1]], "S1", "S2")
    sounds["start"], sounds["end"] = starts, ends
    return sounds


def labelled_peaks(times: Floats) -> Records:
    return labelled_by_timing(times - _PEAK_HALF_WIDTH_S, times + _PEAK_HALF_WIDTH_S)


def cycles(sounds: ArrayLike) -> Floats:
    """The edges of each whole cycle: each run of S1, S2 and S1.

    Parameters
    ----------
    sounds : numpy.ndarray
        From any `segment_` function, or `Analysis.sounds`.

    Returns
    -------
    numpy.ndarray
        A row of five times in seconds for each: S1's start and end, S2's, and the next S1's start.

    Examples
    --------
    >>> edges = offline.cycles(offline.analyze("recordings/normal.wav").sounds)
    >>> round(60 / np.mean(edges[:, 4] - edges[:, 0]))
    72
    """
    table = np.asarray(sounds)
    kind, start, end = table["kind"], table["start"], table["end"]
    first = np.flatnonzero((kind[:-2] == "S1") & (kind[1:-1] == "S2") & (kind[2:] == "S1"))
    return np.column_stack(
        [start[first], end[first], start[first + 1], end[first + 1], start[first + 2]]
    )
