"""What the headphones would play, for a file: by the same stages, with their delay taken out."""

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.dsp.validity import LARGEST
from stetho_rt.hearing import drift
from stetho_rt.hearing.listening import MOST_SAMPLES, Band, Listening, ListeningChain

LOWEST_RATE_HZ = 8000  # that every player takes
_PIECE = 4096  # samples that go into the ring at a time


class Heard:
    """The blocks that `push` and then `finish` give are as long in all as those that went in."""

    def __init__(self, from_hz: int, settings: Listening, band_hz: Band = None) -> None:
        self.rate_hz = max(LOWEST_RATE_HZ, from_hz)
        self._reader, self._from_hz = drift.new_state(from_hz, self.rate_hz, 0.0), from_hz
        self._chain = ListeningChain(self.rate_hz, settings, band_hz)
        self._ring, self._written, self._made = np.zeros(2 * _PIECE, np.float32), 0, 0

    def _write(self, piece: Singles) -> None:
        if not self._written and abs(piece[0]) <= LARGEST:  # so that an offset makes no thump
            self._ring[:] = self._reader["held"] = piece[0]
        self._ring[(self._written + np.arange(piece.size)) % self._ring.size] = piece
        self._written += piece.size

    def _made_up_to(self, count: int) -> Singles:
        out = np.empty(max(0, count - self._made), np.float32)
        for start in range(0, out.size, MOST_SAMPLES):
            samples = np.empty(min(MOST_SAMPLES, out.size - start))
            drift.read(self._reader, self._ring, samples)
            self._chain.process(samples, out[start:][: samples.size])
        early, self._made = max(0, self._chain.delay - self._made), self._made + out.size
        return out[early:]

    def push(self, block: Singles) -> Singles:
        parts = [np.empty(0, np.float32)]
        for start in range(0, block.size, _PIECE):
            self._write(block[start:][:_PIECE])
            ready = self._written - drift.HALF_TAPS - 1
            parts.append(self._made_up_to(ready * self.rate_hz // self._from_hz))
        return np.concatenate(parts)

    def finish(self) -> Singles:
        count = self._written * self.rate_hz // self._from_hz + self._chain.delay
        held = self._ring[(self._written - 1) % self._ring.size]
        rest = np.arange(self._written, self._written + self._ring.size - 4 * drift.HALF_TAPS)
        self._ring[rest % self._ring.size] = held
        return self._made_up_to(count)
