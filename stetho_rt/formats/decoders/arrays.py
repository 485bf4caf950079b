"""MATLAB and NumPy files. Their variables are known by their names."""

import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.dsp.input_checks import MOST_CHANNELS
from stetho_rt.errors import StethoError
from stetho_rt.formats import names
from stetho_rt.formats.decoders import clock_column
from stetho_rt.formats.decoders.base import Decoder, Rows, as_rows, peak_of, scale_for
from stetho_rt.formats.decoders.raw import RawDecoder

MOST_BYTES = 2 << 30  # of a file that its library reads only whole
SHORTEST = 100  # values; anything less is no signal
_DEEPEST = 3  # structures within structures
_NUMERIC = (np.ndarray, np.number, int, float)
_SCAN = 1 << 20


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise StethoError(
            f"it holds {size / 2**30:.1f} GB, and the most for this format is {MOST_BYTES >> 30}; "
            "save the signal alone, or as WAV or .npy"
        )


def _signal_shape(shape: tuple[int, ...]) -> tuple[int, int] | None:
    """Rows and channels, whichever way the array stands."""
    sizes = sorted((size for size in shape if size != 1), reverse=True)
    if not sizes or len(sizes) > 2 or sizes[0] < SHORTEST or math.prod(sizes[1:]) > MOST_CHANNELS:
        return None
    return (sizes[0], math.prod(sizes[1:])) if all(sizes) else None


def _flattened(variables: Mapping[str, Any], depth: int = 0) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, Mapping) and depth < _DEEPEST:
            for inner, array in _flattened(value, depth + 1):
                yield (
                    (
                        inner
                        if names.is_sample_rate(inner) or names.is_time(inner)
                        else f"{name}.{inner}"
                    ),
                    array,
                )
        elif isinstance(value, _NUMERIC) and (array := np.asarray(value)).dtype.kind in "fiu":
            yield name, array


class ArraysDecoder(Decoder):
    """The channels are the signals as long as the one named as a heart's, or as the longest."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        arrays = list(_flattened(variables))
        columns = []
        for name, array in arrays:
            if shape := _signal_shape(array.shape):
                table = np.squeeze(array)
                table = (table if len(table) == shape[0] else table.T).reshape(shape)
                columns += [
                    (name if shape[1] == 1 else f"{name} {n + 1}", table[:, n])
                    for n in range(shape[1])
                ]
        rising = [clock_column.rises(column[:_SCAN]) for _, column in columns]
        signals = [each for each, rises in zip(columns, rising, strict=True) if not rises]
        if not signals:
            raise StethoError(
                "none of its variables is a signal: a long row or column of real numbers"
            )
        self.length = len(max(signals, key=lambda each: (names.is_heart(each[0]), len(each[1])))[1])
        signals = [each for each in signals if len(each[1]) == self.length]
        self.names, self._columns = tuple(name for name, _ in signals), [c for _, c in signals]
        self.channels, self._row = len(signals), 0
        self._scales = [_scale_of(column) for column in self._columns]
        clocks = [
            c
            for c, rises in zip(columns, rising, strict=True)
            if rises and len(c[1]) == self.length
        ]
        self.sample_rate = _stated_rate(arrays) or next(
            filter(None, (_rate_from(*c) for c in clocks)), None
        )

    def read(self, count: int) -> Rows:
        parts = zip(self._columns, self._scales, strict=True)
        rows = np.column_stack(
            [as_rows(c[self._row : self._row + count], scale) for c, scale in parts]
        )
        self._row += len(rows)
        return rows

    def seek(self, row: int) -> None:
        self._row = row


def _scale_of(column: np.ndarray) -> float:
    if column.dtype.kind == "i" and column.dtype.itemsize == 2:
        return 2.0**-15
    return scale_for(max(peak_of(column[n : n + _SCAN]) for n in range(0, column.size, _SCAN)))


def _stated_rate(arrays: list[tuple[str, np.ndarray]]) -> float | None:
    """None also if it states several, and none of them as the heart's."""
    rates = {
        name: float(a.item()) for name, a in arrays if a.size == 1 and names.is_sample_rate(name)
    }
    own = {rate for name, rate in rates.items() if names.is_heart(name)}
    own = own or {rate for name, rate in rates.items() if not names.is_other_signal(name)}
    return own.pop() if len(own) == 1 else None


def _rate_from(name: str, times: np.ndarray) -> float | None:
    step = (float(times[-1]) - float(times[0])) / (times.size - 1)
    is_clock = step > 0 and (names.is_time(name) or step < 0.02)
    return 1 / (step * clock_column.unit_s(name, step)) if is_clock else None


def matlab_shapes(path: Path) -> list[tuple[int, ...]]:
    import scipy.io

    try:
        with path.open("rb") as file:
            return [shape for _, shape, _ in scipy.io.whosmat(file)]
    except NotImplementedError:
        raise StethoError("it is a MATLAB 7.3 file; save it again with save(..., '-v7')") from None
    except Exception as error:  # scipy raises whatever a damaged file leads it into
        raise StethoError("it is a damaged MATLAB file; save it again") from error


def open_matlab(path: Path) -> Decoder:
    import scipy.io

    _check_size(max(path.stat().st_size, 8 * sum(map(math.prod, matlab_shapes(path)))))
    try:
        with path.open("rb") as file:
            variables = scipy.io.loadmat(file, simplify_cells=True)
    except Exception as error:
        raise StethoError("it is a damaged or cut-off MATLAB file; save it again") from error
    return ArraysDecoder(variables)


def open_npz(path: Path) -> Decoder:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            _check_size(sum(each.file_size for each in arrays.zip.infolist()))
            return ArraysDecoder(dict(arrays))
    except (
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise StethoError("it is an archive, but not of plain NumPy arrays; unpack it") from error


def open_npy(path: Path) -> Decoder:
    with path.open("rb") as file:
        try:
            first = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if first
                else np.lib.format.read_array_header_2_0
            )
            shape, by_column, kind = read(file)
        except Exception as error:  # its header is Python text, which can fail in many ways
            raise StethoError("it is a damaged NumPy file; save it again") from error
        start = file.tell()
    size = _signal_shape(shape)
    if size is None or min(shape) < 0 or kind.kind not in "fiu" or kind.itemsize > 8:
        raise StethoError(
            f"it holds {kind} of shape {shape}, not a long row or column of real numbers"
        )
    (length, channels), upright = size, next(n for n in shape if n != 1) == size[0]
    decoder = RawDecoder(
        path.open("rb"),
        kind.str,
        start=start,
        channels=channels,
        length=length,
        by_channel=upright == by_column,
    )
    return decoder if decoder.encoding == "int16" else decoder.fit_scale()
