"""Cuts takes out of a running session: each from one position of the chest piece, and no other.

It makes no judgement of its own about a move. A take ends no later than the sound that the engine
has confirmed to be from its position.
"""

import threading
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from stetho_rt.events import Event, Position, Quality, Start, Summary
from stetho_rt.live.history import Values
from stetho_rt.live.station import Station
from stetho_rt.sources.ring import Reader
from stetho_rt.sources.source import Source

GOOD_S = 15.0
SHORTEST_S = 5.0  # of good signal, in a take that the user accepts
ENOUGH_S = 8.0  # in one that is kept because the chest piece has moved on
_LIFTED_S = 11.0  # longer than any pause
_LONGEST_S = 120.0
_MEANT_FOR_LAST_S = 2.0  # a key this soon after a take was meant to accept that one
_PATIENCE_S = 60.0  # without a heart, in mid-exam; the next one heard may be someone else's


class Stage(Enum):
    IDLE = auto()
    WAIT = auto()  # for a new position
    COLLECT = auto()


@dataclass(frozen=True)
class Cut:
    samples: Values
    source: Source


class SiteTaker:
    """A listener of the station. The takes arrive in `cuts`, for another thread to save."""

    def __init__(self, station: Station) -> None:
        self._station, self._source = station, station.session.source
        self._lock = threading.RLock()
        self.stage = Stage.IDLE
        self.cuts: deque[Cut] = deque()
        self._good: deque[Quality] = deque(maxlen=3 * round(_LONGEST_S))
        self._blocks: list[Values] = []
        self._reader: Reader | None = None
        self._wanted, self._may_wait_long = 0, True
        self._position = 0  # the number of the one that is being taken, or was taken last
        self._armed_at = self._start = self._confirmed_until = self._heart_at = 0.0
        self._cut_at = -_MEANT_FOR_LAST_S
        station.add_listener(self.take)

    def _confirmed_spans(self) -> list[tuple[float, float]]:
        """The good signal of the take so far."""
        spans = ((max(e.start, self._start), min(e.end, self._confirmed_until)) for e in self._good)
        return [(a, b) for a, b in spans if a < b] if self.stage == Stage.COLLECT else []

    @property
    def good_s(self) -> float:
        with self._lock:
            return sum(end - start for start, end in self._confirmed_spans())

    def _now(self) -> float:
        return self._source.ring.written / self._source.sample_rate

    def arm(self, count: int, *, first: bool = False) -> None:
        """For that many positions, from now on. The `first` of an exam may be long in coming."""
        with self._lock:
            self.disarm()
            self._wanted, self._may_wait_long = count, first
            self._heart_at = self._armed_at = self._now()
            self._wait()

    def disarm(self) -> None:
        with self._lock:
            self._wanted, self._position, self._cut_at = 0, 0, -_MEANT_FOR_LAST_S
            self.cuts.clear()
            self._wait()

    def take_here(self) -> None:
        """The user says that the chest piece is in place. What it heard before is not used."""
        with self._lock:
            if self.stage == Stage.WAIT and self._now() - self._cut_at >= _MEANT_FOR_LAST_S:
                self._begin(self._now(), self._station.session.engine.position[0])

    def accept(self) -> None:
        with self._lock:
            if self.good_s >= SHORTEST_S:
                self._cut()

    def take(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, Start):
                self._source, self._position = self._station.session.source, 0
                self._armed_at, self._heart_at, self._cut_at = 0.0, 0.0, -_MEANT_FOR_LAST_S
                self._good.clear()
                self._wait()
            elif isinstance(event, Position):
                self._moved(event.start, event.number or 0)
            elif isinstance(event, Summary):
                self._leave()
            elif isinstance(event, Quality):
                self._hear(event)
                self._decide(event.end)

    def _wait(self) -> None:
        self.stage = Stage.WAIT if self._wanted else Stage.IDLE
        self._blocks, self._reader = [], None

    def _begin(self, start: float, position: int) -> None:
        ring, rate = self._source.ring, self._source.sample_rate
        first = max(round(start * rate), ring.oldest + rate if ring.oldest else 0)
        self.stage, self._start, self._position = Stage.COLLECT, first / rate, position
        self._blocks, self._reader, self._confirmed_until = [], Reader(ring, first), 0.0
        self._heart_at = max(self._heart_at, start)

    def _moved(self, start: float, position: int) -> None:
        if self.stage == Stage.COLLECT:
            if position == self._position or self.good_s < ENOUGH_S:
                self._begin(max(start, self._start), position)
                return
            self._cut()
        if self.stage == Stage.WAIT and start >= self._armed_at and position > self._position:
            self._begin(start, position)

    def _hear(self, span: Quality) -> None:
        if span.state == "good":
            self._good.append(span)
            self._heart_at = span.end
        if self._reader is None:
            return
        last = round(span.end * self._source.sample_rate)
        while (block := self._reader.read_filled(last - self._reader.position)) is not None:
            self._blocks.append(block)
        position, confirmed_until = self._station.session.engine.position
        if position == self._position:
            self._confirmed_until = confirmed_until

    def _decide(self, now: float) -> None:
        unheard_s, good_s = now - self._heart_at, self.good_s
        if good_s >= GOOD_S - 1e-6:
            self._cut()
        elif self._reader and (
            (unheard_s > _LIFTED_S and good_s) or now - self._start > _LONGEST_S
        ):
            self._leave()
        if self._wanted and not self._may_wait_long and unheard_s > _PATIENCE_S:
            self._wanted = 0
            self._wait()

    def _leave(self) -> None:
        self._cut() if self.good_s >= ENOUGH_S else self._wait()

    def _cut(self) -> None:
        spans, rate = self._confirmed_spans(), self._source.sample_rate
        first, last = (round((t - self._start) * rate) for t in (spans[0][0], spans[-1][1]))
        self.cuts.append(Cut(np.concatenate(self._blocks)[first:last], self._source))
        self._wanted, self._may_wait_long, self._cut_at = self._wanted - 1, False, self._now()
        self._wait()
