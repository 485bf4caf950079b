"""A recording's waveform, of any length, with summaries to draw it from afar."""

import tempfile
import threading
import weakref
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.storage.files import writing

Indices = NDArray[np.int64]
SUMMARY_STEP = 128  # samples in one row of the finest summary
LEAST_REACH = 1e-9  # under any real signal, and over what filters leave of a flat one
_SHRINK, _LEVELS = 16, 3
_TAPER = np.hanning(SUMMARY_STEP).astype(np.float32)
_IN_MEMORY = 1 << 20  # bytes
_HEADROOM = 1.4


class TraceStyle(NamedTuple):
    """How an organ's sound is kept and drawn."""

    rate_hz: int
    top_hz: int  # of the spectrogram, which the next five describe
    pitches_hz: tuple[int, ...]  # on its axis
    height_share: float  # of the traces
    transform: tuple[int, int]  # the samples in its taper, and its rows
    brightest: float  # as a share of the waveform's reach
    range_db: float
    spectrum_hz: tuple[int, ...]  # the marks on the spectrum's axis, and then its end
    screen_s: float  # what the scope shows at first
    scale_s: tuple[int, int]  # the live scale follows the marks of so long, or else the sound


def peaks_between(samples: Singles, edges: Indices) -> Singles:
    """Gives rows of the negated lowest and the highest sample from each edge to the next."""
    starts = edges[:-1]
    return np.array([-np.fmin.reduceat(samples, starts), np.fmax.reduceat(samples, starts)]).T


def usual_reach(peaks: Singles) -> float:
    """From the peak of each second or so, gives an amplitude that holds all but the knocks."""
    heard = peaks[peaks > LEAST_REACH]
    return _HEADROOM * float(np.percentile(heard, 70)) if heard.size else 1.0


class _Spool:
    """Rows of numbers in a nameless temporary file, so that length costs no memory."""

    def __init__(self, width: int) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (see the next line)
        weakref.finalize(self, self._file.close)
        self._lock, self._width = threading.Lock(), width
        self.count = 0

    def extend(self, rows: Singles) -> None:
        with self._lock, writing(Path(tempfile.gettempdir())):
            self._file.seek(4 * self._width * self.count)
            self._file.write(rows.astype(np.float32).tobytes())
            self.count += len(rows)

    def between(self, first: int, last: int) -> Singles:
        """Rows that are not there are NaN."""
        out = np.full((last - first, self._width), np.nan, np.float32)
        with self._lock:
            low, high = max(first, 0), min(last, self.count)
            if low < high:
                self._file.seek(4 * self._width * low)
                data = self._file.read(4 * self._width * (high - low))
                rows = np.frombuffer(data, np.float32).reshape(-1, self._width)
                out[low - first : high - first] = rows
        return out


class _Pyramid:
    """Rows, and the largest values of every 16 of them, and so on."""

    def __init__(self, width: int) -> None:
        self._levels = [_Spool(width) for _ in range(_LEVELS)]

    def extend(self, rows: Singles) -> None:
        self._levels[0].extend(rows)
        for fine, coarse in zip(self._levels, self._levels[1:], strict=False):
            if whole := fine.count // _SHRINK - coarse.count:
                groups = fine.between(_SHRINK * coarse.count, _SHRINK * (coarse.count + whole))
                coarse.extend(groups.reshape(whole, _SHRINK, -1).max(axis=1))

    def largest(self, edges: Indices) -> Singles:
        """`edges` are in samples, evenly spaced."""
        level, step = 0, SUMMARY_STEP
        while level < _LEVELS - 1 and edges[1] - edges[0] >= 2 * _SHRINK * step:
            level, step = level + 1, step * _SHRINK
        places = edges // step
        rows = self._levels[level].between(places[0], max(places[-1], places[-2] + 1))
        largest: Singles = np.fmax.reduceat(rows, places[:-1] - places[0])
        return largest


class Waveform:
    """Sample `n` is at `n / rate_hz` seconds. One thread may extend it while others read."""

    def __init__(self, style: TraceStyle) -> None:
        self.style, self.rate_hz = style, style.rate_hz
        self._bins = style.top_hz * SUMMARY_STEP // style.rate_hz + 1
        self._samples, self._peaks, self._spectra = _Spool(1), _Pyramid(2), _Pyramid(self._bins)
        self._unsummed = np.zeros(0, np.float32)

    @property
    def samples(self) -> int:
        return self._samples.count

    @property
    def seconds(self) -> float:
        return self.samples / self.rate_hz

    def extend(self, samples: Singles) -> None:
        joined = np.concatenate([self._unsummed, samples])
        whole = joined.size // SUMMARY_STEP * SUMMARY_STEP
        frames, self._unsummed = joined[:whole].reshape(-1, SUMMARY_STEP), joined[whole:]
        self._peaks.extend(np.column_stack([-frames.min(axis=1), frames.max(axis=1)]))
        spectra = np.abs(np.fft.rfft(frames * _TAPER)[:, : self._bins])
        self._spectra.extend(spectra / (_TAPER.sum() / 2))
        self._samples.extend(samples)

    def wave(self, first: int, last: int) -> Singles:
        """Samples that are not there are NaN."""
        return self._samples.between(first, last).ravel()

    def between(self, start: float, end: float) -> Singles:
        return self.wave(round(start * self.rate_hz), round(end * self.rate_hz))

    def peaks(self, edges: Indices) -> Singles:
        """Does what `peaks_between` does, for edges at least `SUMMARY_STEP` apart."""
        return self._peaks.largest(edges)

    def outline(self, times: Floats) -> Singles:
        """Gives the same between evenly spaced times, however close."""
        edges = (times * self.rate_hz).astype(np.int64)
        if edges[1] - edges[0] > SUMMARY_STEP:
            return self.peaks(edges)
        return peaks_between(self.wave(edges[0], edges[-1] + 1), edges - edges[0])

    def spectra(self, edges: Indices) -> Singles:
        """Gives the largest amplitude at each frequency up to the top, for the same columns."""
        return self._spectra.largest(edges)

    def reach(self, start: float, end: float) -> float:
        """Gives an amplitude that holds the usual sounds hereabouts, and ignores knocks."""
        middle, length = (start + end) / 2, max(8.0, end - start)
        times = np.linspace(middle - length / 2, middle + length / 2, min(400, int(length)) + 1)
        return usual_reach(self.peaks((times * self.rate_hz).astype(np.int64)).max(axis=1))
