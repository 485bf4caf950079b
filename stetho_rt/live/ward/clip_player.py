"""Playing the sound that an alarm kept. It imports nothing heavy, so that it starts at once."""

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.output import Output, play

_LATENCY_S = 0.1
_LOUDEST = 0.5
_LOUD_PERCENTILE = 99.8  # a knock is cut off, or the heart would be faint beside it


class ClipPlayer:
    def __init__(self, to_hz: int, samples: NDArray[np.float16]) -> None:
        padded = -(-samples.size // RATE_HZ)  # whole seconds, which transform quickly
        sound = np.fft.irfft(np.fft.rfft(samples, padded * RATE_HZ), padded * to_hz)
        loud = np.percentile(np.abs(sound), _LOUD_PERCENTILE) or 1
        self._rest = _LOUDEST * np.tanh(sound / loud)

    def apply(self, _settings: None) -> None:
        """It has none."""

    def fill(self, out: NDArray[np.float32]) -> None:
        part, self._rest = self._rest[: out.size], self._rest[out.size :]
        out[: part.size], out[part.size :] = part, 0


def play_clip(samples: NDArray[np.float16]) -> Output:
    """On the system's default output."""
    return Output(play, None, None, _LATENCY_S, ClipPlayer, samples)
