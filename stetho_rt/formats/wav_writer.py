"""A WAV file that is whole after every write, so that a crash costs nothing that was written."""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stetho_rt.formats.reading import Encoding
from stetho_rt.storage.files import sync
from stetho_rt.storage.output import create

EVENTS_ENDING = ".events.jsonl"
_PCM, _FLOAT = 1, 3
_WIDTH: dict[Encoding, int] = {"int16": 2, "int24": 3, "float32": 4}


def events_path(wav: Path) -> Path:
    return wav.with_suffix(EVENTS_ENDING)


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def _encode(samples: NDArray[np.float32], encoding: Encoding) -> bytes:
    if encoding == "float32":
        return samples.astype("<f4").tobytes()
    width = _WIDTH[encoding]
    scale = 1 << (8 * width - 1)
    whole = np.clip(np.round(np.nan_to_num(samples) * scale), -scale, scale - 1).astype("<i4")
    return whole.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()


class WavWriter:
    """Mono. Raises FileExistsError rather than overwrite."""

    def __init__(self, path: Path, sample_rate: int, encoding: Encoding, comment: str = "") -> None:
        self.path, self.samples, self._encoding = path, 0, encoding
        width, tag = _WIDTH[encoding], _FLOAT if encoding == "float32" else _PCM
        form = struct.pack("<HHIIHH", tag, 1, sample_rate, sample_rate * width, width, 8 * width)
        head = b"RIFF\0\0\0\0WAVE" + _chunk(b"fmt ", form)
        if comment:
            head += _chunk(b"LIST", b"INFO" + _chunk(b"ICMT", comment.encode() + b"\0"))
        head += _chunk(b"data", b"")
        self._data_start = len(head)
        self._file = create(path, buffering=0)
        try:
            self._append(head)
            self._write_sizes()
        except OSError:
            self._file.close()
            path.unlink()
            raise

    def write(self, samples: NDArray[np.float32]) -> None:
        self._file.seek(self._data_start + self._data_bytes)
        self._append(_encode(samples, self._encoding))
        self.samples += samples.size
        self._write_sizes()

    def sync(self) -> None:
        """Guards against a power cut. The death of the process loses nothing that was written."""
        sync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            # Drops what a failed write left, and pads an odd length as RIFF asks.
            self._file.truncate(self._data_start + self._data_bytes + self._data_bytes % 2)
            self._write_sizes(self._data_bytes % 2)
            self.sync()

    @property
    def _data_bytes(self) -> int:
        return self.samples * _WIDTH[self._encoding]

    def _append(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]

    def _write_sizes(self, padding: int = 0) -> None:
        whole = self._data_start - 8 + self._data_bytes + padding
        for place, size in ((4, whole), (self._data_start - 4, self._data_bytes)):
            self._file.seek(place)
            self._file.write(struct.pack("<I", size))
