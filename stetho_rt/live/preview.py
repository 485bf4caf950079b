"""The raw sound at the engine's rate, without any kernel, to draw while the engine compiles."""

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import Values
from stetho_rt.sources.ring import Reader
from stetho_rt.sources.source import Source

_OFFSET_MEMORY_S = 0.5


class Preview:
    def __init__(self, source: Source) -> None:
        self._reader, self._rate = Reader(source.ring, 0), source.sample_rate
        self._offset: float | None = None

    def read(self) -> Values:
        """What is new, less its offset."""
        first = self._reader.position
        block = self._reader.read_filled(self._rate)
        if block is None or not block.size:
            return np.zeros(0, np.float32)
        block = np.nan_to_num(block, posinf=0, neginf=0)
        mean, share = float(block.mean()), min(1.0, block.size / self._rate / _OFFSET_MEMORY_S)
        self._offset = (
            mean if self._offset is None else self._offset + share * (mean - self._offset)
        )
        start, end = (-(-n * RATE_HZ // self._rate) for n in (first, first + block.size))
        return block[np.arange(start, end) * self._rate // RATE_HZ - first] - np.float32(
            self._offset
        )
