"""Collects one site of an exam from a running session."""

from collections import deque
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from stetho_rt.events import Event, Murmur, Quality, Rate, Start
from stetho_rt.live.station import Station
from stetho_rt.sources.ring import Reader
from stetho_rt.sources.source import Source

GOOD_S = 15.0
_LONGEST_S = 90.0
_MOVED_S = 0.5  # of anything but good signal


class Stage(Enum):
    MOVE = auto()  # the chest piece is still on the site before
    WAIT = auto()
    COLLECT = auto()
    DONE = auto()


class SiteTaker:
    """`take` is a session listener. Everything else belongs to the thread that calls `poll`."""

    def __init__(self, station: Station, *, must_move: bool) -> None:
        self._station, self.source = station, station.session.source
        self.stage = Stage.MOVE if must_move else Stage.WAIT
        self.good_s = 0.0
        self._events: deque[Event | Source] = deque()
        self._blocks: list[NDArray[np.float32]] = []
        self._reader: Reader | None = None
        self._heart = False
        self._start = self._end = self._bad_s = 0.0

    def take(self, event: Event) -> None:
        self._events.append(self._station.session.source if isinstance(event, Start) else event)

    def poll(self) -> NDArray[np.float32] | None:
        """The site's raw input, once it holds enough good signal."""
        while self._events and self.stage != Stage.DONE:
            self._consider(self._events.popleft())
        if self._reader:
            last = round(self._end * self.source.sample_rate)
            while (block := self._reader.read_filled(last - self._reader.position)) is not None:
                self._blocks.append(block)
        return np.concatenate(self._blocks) if self.stage == Stage.DONE else None

    def _wait_again(self) -> None:
        self.stage, self.good_s, self._blocks, self._reader = Stage.WAIT, 0.0, [], None

    def _consider(self, event: Event | Source) -> None:
        if isinstance(event, Source):
            self.source, self._heart = event, False
            self._wait_again()
        elif isinstance(event, Rate):
            self._heart = event.bpm is not None
        elif isinstance(event, Murmur) and not event.beats:  # the chest piece has been moved
            self._wait_again()
        elif isinstance(event, Quality):
            good = event.state == "good"
            self._bad_s = 0.0 if good else self._bad_s + event.end - event.start
            if self.stage == Stage.MOVE and self._bad_s >= _MOVED_S:
                self._wait_again()
            elif self.stage == Stage.WAIT and good and self._heart:
                self.stage, self._start = Stage.COLLECT, event.start
                self._reader = Reader(
                    self.source.ring, round(event.start * self.source.sample_rate)
                )
            if self.stage == Stage.COLLECT:
                self._collect(event)

    def _collect(self, span: Quality) -> None:
        self._end = span.end
        self.good_s += span.end - span.start if span.state == "good" else 0.0
        if self.good_s >= GOOD_S - 1e-6:
            self.stage = Stage.DONE
        elif span.end - self._start > _LONGEST_S or (span.state == "no_signal" and not self._heart):
            self._wait_again()
