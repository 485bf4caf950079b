"""The raw sound at the trace's rate, without any kernel, to draw while the engine compiles."""

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.sources.ring import Reader
from stetho_rt.sources.source import Source

_OFFSET_MEMORY_S = 0.5


class Preview:
    def __init__(self, source: Source, first: int, to_hz: int) -> None:
        self._reader, self._rate = Reader(source.ring, first), source.sample_rate
        self._to_hz = to_hz
        self._offset: float | None = None

    def read(self) -> Singles:
        """Gives what is new, less its offset."""
        first = self._reader.position
        block = self._reader.read_filled(self._rate)
        if block is None or not block.size:
            return np.zeros(0, np.float32)
        block = np.nan_to_num(block, posinf=0, neginf=0)
        mean, share = float(block.mean()), min(1.0, block.size / self._rate / _OFFSET_MEMORY_S)
        self._offset = (
            mean if self._offset is None else self._offset + share * (mean - self._offset)
        )
        start, end = (-(-n * self._to_hz // self._rate) for n in (first, first + block.size))
        return block[np.arange(start, end) * self._rate // self._to_hz - first] - np.float32(
            self._offset
        )
