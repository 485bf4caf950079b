"""Playing the sound that an alarm kept."""

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.playback.listening import CEILING
from stetho_rt.live.output import Output, play
from stetho_rt.live.ward.log import Clip

_LATENCY_S = 0.1
_LOUD_PERCENTILE = 99.8  # a knock is cut off, or the heart would be faint beside it


class ClipPlayer:
    def __init__(self, to_hz: int, samples: NDArray[np.float16]) -> None:
        from scipy.signal import resample_poly

        sound = resample_poly(samples.astype(np.float32), to_hz, RATE_HZ)
        loud = np.percentile(np.abs(sound), _LOUD_PERCENTILE) or 1
        self._rest = CEILING * np.tanh(sound / loud)

    def apply(self, _settings: None) -> None:
        """It has none."""

    def fill(self, out: NDArray[np.float32]) -> None:
        part, self._rest = self._rest[: out.size], self._rest[out.size :]
        out[: part.size], out[part.size :] = part, 0


def play_clip(clip: Clip) -> Output:
    """On the system's default output."""
    return Output(play, None, None, _LATENCY_S, ClipPlayer, clip.samples)
