"""The R peaks of an ECG of any length, by the XQRS detector of wfdb."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.errors import StethoError
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.formats.companions import companions

_DETECTED_HZ, _LOWEST_HZ = 250, 100
_PIECE_S, _OVERLAP_S = 60, 3
_PEAK_WITHIN_S = 0.06  # of where the detector puts a complex
_BAND_HZ = (3, 40)
_TALLEST, _SMALL = 1.3, 0.5  # of the usual peak


def _complexes(smooth: Floats, rate_hz: float) -> Floats:
    """XQRS expects millivolts, and one jolt would raise its threshold for good."""
    from scipy.signal import resample_poly
    from wfdb.processing import xqrs_detect

    size = round(2 * rate_hz)
    usual = np.median(np.abs(smooth[: smooth.size // size * size]).reshape(-1, size).max(axis=1))
    if usual < 1e-9:
        return np.zeros(0)
    ratio = Fraction(_DETECTED_HZ / rate_hz).limit_denominator(200)
    slow = resample_poly((smooth / usual).clip(-_TALLEST, _TALLEST), *ratio.as_integer_ratio())
    found = xqrs_detect(slow, rate_hz * float(ratio), learn=False, verbose=False)
    return np.asarray(found / float(ratio), float)


def _direction(complexes: Floats) -> int:
    """A lead may be upside down. R is the earlier of the two swings, unless that is small."""
    up, down = np.median(complexes.max(axis=1)), -np.median(complexes.min(axis=1))
    if min(up, down) < _SMALL * max(up, down):
        return 1 if up > down else -1
    return 1 if np.median(complexes.argmin(axis=1) - complexes.argmax(axis=1)) > 0 else -1


def _in_piece(samples: Floats, rate_hz: float) -> Floats:
    from scipy.signal import butter, sosfiltfilt

    if (known := np.isfinite(samples)).sum() <= 2 * rate_hz:
        return np.zeros(0)
    samples = np.interp(np.arange(samples.size), np.flatnonzero(known), samples[known])
    smooth = sosfiltfilt(butter(2, _BAND_HZ, "bandpass", fs=rate_hz, output="sos"), samples)
    found, reach = _complexes(smooth, rate_hz).round().astype(int), round(_PEAK_WITHIN_S * rate_hz)
    if not found.size:
        return np.zeros(0)
    places = (found[:, None] + np.arange(-reach, reach + 1)).clip(0, smooth.size - 1)
    tops = places[np.arange(found.size), (_direction(smooth[places]) * smooth[places]).argmax(1)]
    times: Floats = tops[known[tops]] / rate_hz
    return times


def _pieces(blocks: Iterable[Singles], rate_hz: float) -> Iterator[tuple[float, Floats, bool]]:
    """Gives each with its start, and whether it is the last. They overlap."""
    step, size = round(_PIECE_S * rate_hz), round((_PIECE_S + 2 * _OVERLAP_S) * rate_hz)
    waiting, first = np.zeros(0), 0
    for block in blocks:
        waiting = np.concatenate([waiting, block])
        while waiting.size >= size:
            yield first / rate_hz, waiting[:size], False
            waiting, first = waiting[step:], first + step
    yield first / rate_hz, waiting, True


def r_peaks(blocks: Iterable[Singles], rate_hz: float) -> Floats:
    """Gives their times in seconds. Where R is small beside S, they are the times of S."""
    found = [np.zeros(0)]
    for start, samples, is_last in _pieces(blocks, rate_hz) if rate_hz >= _LOWEST_HZ else ():
        times = _in_piece(samples, rate_hz)
        own = (times >= (start and _OVERLAP_S - 0.1)) & (is_last | (times < _PIECE_S + _OVERLAP_S))
        found.append(start + times[own])
    times = np.concatenate(found)
    return times[np.diff(times, prepend=-1) > 2 * _PEAK_WITHIN_S]


def r_peaks_beside(file: AudioFile) -> Floats | None:
    """Gives those of the ECG that was recorded with it, if there is one. Call it before reading."""
    with suppress(StethoError):  # a damaged ECG does not cost the sound its results
        if ecg := next((each for each in companions(file) if each.is_ecg), None):
            return r_peaks(ecg.blocks(), ecg.rate_hz)
    return None
