"""NumPy files, and the variables of MATLAB files. Both are known by their names."""

import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.dsp.input_checks import MOST_CHANNELS
from stetho_rt.errors import StethoError
from stetho_rt.formats import columns, names
from stetho_rt.formats.decoders.base import Decoder, Rows, as_rows, peak_of, scale_for
from stetho_rt.formats.decoders.clock_column import clock_among
from stetho_rt.formats.decoders.raw import RawDecoder
from stetho_rt.formats.decoders.timing import Timing
from stetho_rt.formats.reading import Reading

MOST_BYTES = 2 << 30  # of a file that its library reads only whole
SHORTEST = 100  # values; anything less is no signal
DEEPEST = 8  # structures and cells within each other
_LABEL_FIELDS = ("name", "label", "type", "channel")
_NUMERIC = (np.ndarray, np.number, int, float)
_SCAN = 1 << 20


def check_size(size: int) -> None:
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


def _members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Of a structure or a cell. One of an array of structures may say what it holds."""
    if isinstance(value, Mapping):
        label = next((value[key] for key in value if key.lower() in _LABEL_FIELDS), None)
        if name.endswith(")") and isinstance(label, str) and names.merit(label):
            name = f"{name} {label}"
        yield from ((f"{name}.{key}" if name else key, each) for key, each in value.items())
    elif hasattr(value, "_fieldnames"):  # scipy leaves a structure so within some cells
        yield from _members(name, {key: getattr(value, key) for key in value._fieldnames})
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else value.ravel(order="F")
        yield from ((f"{name}({n + 1})", each) for n, each in enumerate(items))


def flat(value: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, np.ndarray]]:
    """Every array of numbers, with its path, as in `visit(2).pcg`."""
    if isinstance(value, _NUMERIC) and (array := np.asarray(value)).dtype.kind in "fiuc":
        yield name, array
    elif depth < DEEPEST:
        for inner, member in _members(name, value):
            yield from flat(member, inner, depth + 1)


@dataclass(frozen=True)
class Signal:
    name: str
    values: np.ndarray
    rate_hz: float | None = None


def words_in(value: Any) -> list[str]:
    """Gives the rows of a matrix of characters, or the texts of a cell."""
    return [str(each).strip() for each in np.ravel(value)]


def _columns(arrays: list[tuple[str, np.ndarray]]) -> Iterator[Signal]:
    for name, array in arrays:
        if array.dtype.kind != "c" and (shape := _signal_shape(array.shape)):
            table = np.squeeze(array)
            table = (table if len(table) == shape[0] else table.T).reshape(shape)
            for n in range(shape[1]):
                yield Signal(name if shape[1] == 1 else f"{name} {n + 1}", table[:, n])


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _scopes(name: str) -> list[str]:
    """The structures that hold a variable, from the innermost out, and then the file."""
    parts = name.split(".")[:-1]
    return [".".join(parts[:count]) for count in range(len(parts), -1, -1)]


def _stated_rate(signal: str, rates: Mapping[str, float]) -> float | None:
    """The nearest to a signal. None also if there are several, and none of them as the heart's."""
    for scope in _scopes(signal):
        near = {name: hz for name, hz in rates.items() if _scopes(name)[0] == scope}
        if own := {hz for name, hz in near.items() if names.is_heart(_leaf(name))} or {
            hz for name, hz in near.items() if not names.is_other_signal(_leaf(name))
        }:
            return own.pop() if len(own) == 1 else None
    # A structure of settings may state it, but not one of an array or of another signal.
    apart = {hz for name, hz in rates.items() if "(" not in name and names.merit(name) >= 0}
    return apart.pop() if len(apart) == 1 else None


class ArraysDecoder(Decoder):
    """The channels are the signals of one length and rate: the best named, and then the longest."""

    def __init__(self, signals: list[Signal], channel: int | None) -> None:
        forms = [(each.values.size, each.rate_hz) for each in signals]
        labels = [each.name for each in signals]
        best = max(range(len(signals)), key=lambda n: (names.merit(labels[n]), forms[n][0]))
        used = self.use(labels, [form == forms[best] for form in forms], channel)
        self._columns, self._row = [signals[n].values for n in used], 0
        self._scales = [_scale_of(column) for column in self._columns]
        self.length, self.sample_rate = forms[used[0]]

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


def open_variables(variables: Mapping[str, Any], reading: Reading) -> Decoder:
    arrays = list(flat(variables))
    signals: list[Signal] = []
    others: list[Signal] = []
    for each in _columns(arrays):
        (signals if columns.is_signal("", each.values[:_SCAN]) else others).append(each)
    if not signals:
        raise StethoError("none of its variables is a signal: a long row or column of real numbers")
    rates = {
        name: float(array.item())
        for name, array in arrays
        if array.size == 1 and array.dtype.kind != "c" and names.is_sample_rate(_leaf(name))
    }
    signals = [replace(each, rate_hz=_stated_rate(each.name, rates)) for each in signals]
    decoder = ArraysDecoder(signals, reading.channel)
    scopes = _scopes(decoder.names[0])
    others = [each for each in others if each.values.size == decoder.length]
    others = [each for each in others if _scopes(each.name)[0] in scopes] or others
    heads = [_leaf(each.name) for each in others]
    clock = clock_among(heads, {n: each.values[:_SCAN] for n, each in enumerate(others)})
    if clock is None or not (names.is_time(heads[clock.column]) or clock.step < 0.02):
        return decoder
    timing, times = Timing(clock), others[clock.column].values
    for first in range(0, times.size, _SCAN):
        timing.take(times[first : first + _SCAN])
    return timing.applied_to(decoder, reading.sample_rate)


def _plain_arrays(archive: Any) -> Iterator[tuple[str, Any]]:
    """A note among them is pickled, and is passed over unread."""
    for name in archive.files:
        try:
            yield name, archive[name]
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise


def open_npz(path: Path, reading: Reading) -> Decoder:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            check_size(sum(each.file_size for each in archive.zip.infolist()))
            variables = dict(_plain_arrays(archive))
    except (
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise StethoError("it is an archive, but not of plain NumPy arrays; unpack it") from error
    return open_variables(variables, reading)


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
