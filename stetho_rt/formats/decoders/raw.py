"""Samples that lie in a file one after another, with or without a header before them."""

import io
from typing import BinaryIO

import numpy as np

from stetho_rt.formats.decoders.base import Decoder, Rows, as_rows, peak_of, scale_for

_SCAN_ROWS = 1 << 16


def numbers_in(data: bytes, kind: str) -> np.ndarray:
    """`kind` is a NumPy type, or "i3" with a byte order. Integers of a full scale come as ±1."""
    bits = 8 * int(kind[-1])
    if bits == 24:
        padding = (0, 1) if kind[0] == ">" else (1, 0)
        data = np.pad(np.frombuffer(data, "u1").reshape(-1, 3), ((0, 0), padding)).tobytes()
        kind, bits = f"{kind[0]}i4", 32
    values = np.frombuffer(data, kind)
    if values.dtype.kind == "f" or bits == 64:
        return values
    scaled: np.ndarray = values / 2 ** (bits - 1) - (values.dtype.kind == "u")
    return scaled


class RawDecoder(Decoder):
    """With `by_channel`, each channel lies whole before the next."""

    def __init__(
        self,
        file: BinaryIO,
        kind: str,
        *,
        start: int = 0,
        channels: int = 1,
        length: int | None = None,
        by_channel: bool = False,
    ) -> None:
        self._file, self._kind, self._start, self._by_channel = file, kind, start, by_channel
        self._width, self.channels, self._row = int(kind[-1]), channels, 0
        there, left_over = divmod(file.seek(0, io.SEEK_END) - start, self._width * channels)
        self._stride = length or there
        self.length: int = min(self._stride, there)
        if there < self._stride:
            self.damage = f"it is cut short, to {there / self._stride:.0%} of what its header says"
        elif left_over and length is None:
            self.damage = "it ends within a sample, so it is cut short or has another --encoding"
        if kind[-2:] in ("i1", "u1", "i2", "u2"):
            self.encoding = "int16"
        self._scale = 1.0

    def fit_scale(self, peak: float | None = None) -> "RawDecoder":
        """For numbers that have no full scale. Without their peak, it reads them all."""
        if peak is None:
            firsts = range(0, self.length, _SCAN_ROWS)
            peak = max((peak_of(self._numbers(first, _SCAN_ROWS)) for first in firsts), default=0)
        self._scale = scale_for(peak)
        return self

    def _run_of(self, first: int, count: int) -> np.ndarray:
        self._file.seek(self._start + first * self._width)
        return numbers_in(
            self._file.read(count * self._width).ljust(count * self._width, b"\0"), self._kind
        )

    def _numbers(self, first: int, count: int) -> np.ndarray:
        count = max(0, min(count, self.length - first))
        if self._by_channel:
            return np.column_stack(
                [self._run_of(first + n * self._stride, count) for n in range(self.channels)]
            )
        return self._run_of(first * self.channels, count * self.channels).reshape(
            count, self.channels
        )

    def read(self, count: int) -> Rows:
        rows = as_rows(self._numbers(self._row, count), self._scale)
        self._row += len(rows)
        return rows

    def seek(self, row: int) -> None:
        self._row = row

    def close(self) -> None:
        self._file.close()
