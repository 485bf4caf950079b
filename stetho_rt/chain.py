"""What the stages of every organ have in common."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from stetho_rt import reasons
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.events import Event, Position, Quality, Summary

FIRST, LIFTED, CHANGED, GAP, RESET = "first", "lifted", "changed", "gap", "reset"  # of a `Position`


class Clock(NamedTuple):
    sample_rate: float  # of the input
    delay_s: float  # of the resampler
    at_of: Callable[[int], float]  # gives the seconds of input that so many frames need


class Reporter:
    """Keeps a chain's events, its position, and the spans of quality that tile the input."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.position = 1  # its number
        self.confirmed_until = 0.0  # the sound is known to be from this position up to here
        self.announced, self._arrival = False, FIRST
        self._quality_until = self._good_s = 0.0

    def announce_position(self, start: float, at: float) -> None:
        """Call it before a result. A position without any result never gets an event."""
        if not self.announced:
            self.announced, reason = True, self._arrival
            self.events.append(Position(at=at, start=start, reason=reason, number=self.position))

    def leave_position(self, reason: str) -> None:
        if self.announced:
            self.position, self.announced, self._arrival = self.position + 1, False, reason
        self.confirmed_until = 0.0

    def end_span(self, reason: str | None, end: float, at: float) -> Quality | None:
        """Reports the quality since the last span ended, unless that was no earlier."""
        start, state = self._quality_until, reasons.state_of(reason)
        if end <= start:
            return None
        self.events.append(span := Quality(at=at, state=state, start=start, end=end, reason=reason))
        self._quality_until = end
        if reason is None:
            self._good_s += end - start
        return span

    def good_share(self, seconds: float) -> float | None:
        return round(self._good_s / seconds, 4) if seconds else None


class Chain(Protocol):
    """The stages of one organ. The pipeline keeps the clock, the resampler and the gaps."""

    padding_s: float  # needed after the end of the input
    trace_delay_s: float

    @property
    def reporter(self) -> Reporter: ...

    def mark(self, times: Floats, reason: str) -> None:
        """The samples at these times, which have yet to come, are of no use."""

    def process(
        self, samples: Floats, resampled: Floats, frames: int, end_s: float | None, lost: bool
    ) -> None:
        """`frames` are whole so far. With `end_s`, the samples are padding after the end."""

    def next_news(self, frames: int) -> int:
        """Gives the first count of frames after this one that can bring an event."""

    def reset_position(self, at: float) -> None:
        """No result after this rests on sound from before it."""

    def finish(self, seconds: float, *, lost: bool) -> Summary: ...

    def trace(self) -> tuple[Singles, Singles]:
        """Gives what the last `process` added to the trace and to its envelope."""

    def signals(self, end_s: float | None) -> tuple[Singles, Singles]:
        """Gives what it added to `Signals`. This is called once after each `process`, or never."""


class TraceFilter(Protocol):
    """Makes an organ's trace without analysing it, for a sound whose events are stored."""

    delay_s: float

    def process(self, samples: Floats) -> Singles: ...
