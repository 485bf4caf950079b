"""The engine with what the windows need of it, beyond its public interface."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stetho_rt.cardiac.tracking import gate
from stetho_rt.dsp.jit import Records
from stetho_rt.engine import Engine


class TappedEngine(Engine):
    """Gives each run of new `frontend.OUTPUT` frames to `take_frames`, which must copy it.

    The padding after the end brings out the last delayed samples, but was never heard.
    """

    def __init__(
        self,
        sample_rate: float,
        take_frames: Callable[[Records], None],
        *,
        with_padding: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(sample_rate, **options)
        self._take_frames, self._with_padding = take_frames, with_padding
        self.delay_s = self._delay_s

    @property
    def seconds(self) -> float:
        return self._seconds(self._samples)

    @property
    def position(self) -> tuple[int, float]:
        """Its number, and the time up to which the sound is known to be from it."""
        return self._reporter.position, self._reporter.confirmed_until

    def reset_position(self) -> int:
        """Forget all that was heard up to now. Returns the number of the new position."""
        self._reporter.reset_position(self.seconds)
        return self._reporter.position

    def mark_join(self) -> None:
        """The next sample does not follow from the last, so no interval may span them."""
        self._mark(np.array([self._samples]), gate.JOIN)

    def _hand_out(self, first: int, last: int, *, padding: bool) -> None:
        if padding and not self._with_padding:
            return
        ring = self._front_ring
        start, stop = first % ring.size, first % ring.size + last - first
        self._take_frames(ring[start:stop])
        if stop > ring.size:
            self._take_frames(ring[: stop - ring.size])
