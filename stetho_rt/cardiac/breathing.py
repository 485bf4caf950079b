"""Whether a sound that has no heart rate is breathing, which the lung mode would make more of."""

import numpy as np

from stetho_rt.cardiac.tracking import network
from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Records

_WINDOW = 4 * FRAMES_PER_S  # a whole breath
_HEARD_FROM, _HEARD_UNTIL = 0.7, 0.4  # the tracker's mean posterior
_SHARE_OF_A_RECORDING = 0.3


class BreathingWatch:
    """Ask it once a second while there is no rate. It reads the tracker's ring."""

    def __init__(self, track: Records) -> None:
        self._posteriors = track["probabilities"][:, network.BREATHING]
        self._heard_at = -_WINDOW  # a frame
        self._seconds = 0

    def hears_breaths(self, frames: int, since: int) -> bool:
        """Frames before `since` are of another position."""
        last = frames - network.LOOKAHEAD
        if last - _WINDOW < since:
            return False
        mean = self._posteriors.take(np.arange(last - _WINDOW, last), mode="wrap").mean()
        if mean < (_HEARD_UNTIL if frames - self._heard_at <= FRAMES_PER_S else _HEARD_FROM):
            return False
        self._heard_at, self._seconds = frames, self._seconds + 1
        return True

    def heard_much_of(self, seconds: float) -> bool:
        return self._seconds > _SHARE_OF_A_RECORDING * max(0.0, seconds - _WINDOW / FRAMES_PER_S)
