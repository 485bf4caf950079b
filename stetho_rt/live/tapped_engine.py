"""The engine with what the windows need of it, beyond its public interface."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.engine import Engine
from stetho_rt.events import Event
from stetho_rt.live.event_clock import moved


class TappedEngine(Engine):
    """Gives each new piece of the trace, and of its envelope, to `take_trace`.

    The padding after the end brings out the last delayed samples, but was never heard.
    `origin_s` is the time of the first sample, on the clock of all that it tells.
    """

    _draws = True

    def __init__(
        self,
        sample_rate: float,
        take_trace: Callable[[Singles, Singles], None],
        *,
        with_padding: bool = False,
        origin_s: float = 0.0,
        **options: Any,
    ) -> None:
        super().__init__(sample_rate, **options)
        self._take_trace, self._with_padding, self._origin_s = take_trace, with_padding, origin_s
        self.delay_s = self._chain.trace_delay_s

    @property
    def seconds(self) -> float:
        return self._origin_s + self._seconds(self._samples)

    @property
    def position(self) -> tuple[int, float]:
        """Its number, and the time up to which the sound is known to be from it."""
        return self._reporter.position, self._origin_s + self._reporter.confirmed_until

    def reset_position(self) -> int:
        """Forget all that was heard up to now. Returns the number of the new position."""
        self._chain.reset_position(self._seconds(self._samples))
        return self._reporter.position

    def mark_join(self) -> None:
        """The next sample does not follow from the last, so no interval may span them."""
        self._mark(np.array([self._samples]), "join")

    def _take_events(self) -> list[Event]:
        events = super()._take_events()
        return [moved(each, self._origin_s) for each in events] if self._origin_s else events

    def _hand_out(self, *, padding: bool) -> None:
        if self._with_padding or not padding:
            wave, envelope = self._chain.trace()
            if wave.size:
                self._take_trace(wave, envelope)
