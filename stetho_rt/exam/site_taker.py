"""Cuts takes out of a running session: each from one position of the chest piece, and no other."""

import threading
from collections import deque
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from stetho_rt.events import Event, Murmur, Position, Quality, Start, Summary
from stetho_rt.live.history import Values
from stetho_rt.live.station import Station
from stetho_rt.sources.ring import Reader
from stetho_rt.sources.source import Source

GOOD_S = 15.0
SHORTEST_S = 5.0  # of good signal, in a take that the user accepts
ENOUGH_S = 8.0  # in one that is kept because the chest piece has moved on
_BREAK_S = 0.4  # of anything but good signal, which may have been a move
_CONFIRMED_S = 5.0  # of good signal after a break, by when a new position would have been told
_START_SLACK_S = 2.5  # a position's start may be this late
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
    start: float
    recut: bool = False  # it replaces the one before, whose end proved to be from elsewhere


@dataclass
class _Run:
    """Good signal without a break."""

    start: float
    end: float
    good_s: float = 0.0


def _good_s(runs: list[_Run]) -> float:
    return sum(run.good_s for run in runs)


def _before(runs: list[_Run], moved_at: float) -> list[_Run]:
    """What is surely from before a new position."""
    kept = [run for run in runs if run.start < moved_at - _START_SLACK_S]
    if kept and (excess := kept[-1].end - moved_at) > 0:
        kept[-1] = _Run(kept[-1].start, moved_at, max(0.0, kept[-1].good_s - excess))
    return kept


class SiteTaker:
    """A listener of the station. The takes arrive in `cuts`, for another thread to save."""

    def __init__(self, station: Station) -> None:
        self._station, self._source = station, station.session.source
        self._lock = threading.RLock()
        self.stage = Stage.IDLE
        self.cuts: deque[Cut] = deque()
        self._recent: deque[Quality | Murmur] = deque(maxlen=200)
        self._runs: list[_Run] = []
        self._blocks: list[Values] = []
        self._reader: Reader | None = None
        self._last: tuple[Cut, list[_Run]] | None = None
        self._wanted, self._patient, self._broken = 0, True, False
        self._since = self._start = self._heart_at = 0.0
        station.add_listener(self.take)

    @property
    def good_s(self) -> float:
        return _good_s(self._runs)

    def _now(self) -> float:
        return self._source.ring.written / self._source.sample_rate

    def arm(self, count: int, *, first: bool = False) -> None:
        """For that many positions, from now on. The `first` of an exam may be long in coming."""
        with self._lock:
            self.disarm()
            self._wanted, self._patient, self._since = count, first, self._now()
            self._heart_at = self._since
            self._wait()

    def disarm(self) -> None:
        with self._lock:
            self._wanted, self._last = 0, None
            self.cuts.clear()
            self._wait()

    def take_here(self) -> None:
        """The user says that the chest piece is in place. What it heard before is not used."""
        with self._lock:
            just_taken = self._last and self._now() - self._last[1][-1].end < _MEANT_FOR_LAST_S
            if self.stage == Stage.WAIT and not just_taken:
                self._begin(self._now())

    def accept(self) -> None:
        with self._lock:
            if self.good_s >= SHORTEST_S:
                confirmed = self._confirmed()
                self._cut(confirmed if _good_s(confirmed) >= SHORTEST_S else self._runs)

    def take(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, Start):
                self._source, self._last = self._station.session.source, None
                self._since = self._heart_at = 0.0
                self._recent.clear()
                self._wait()
            elif isinstance(event, Position):
                self._moved(event.start)
            elif isinstance(event, Summary):
                self._leave(self._confirmed())
            elif isinstance(event, Quality) or (isinstance(event, Murmur) and not event.beats):
                self._recent.append(event)
                self._hear(event)
                if isinstance(event, Quality):
                    self._decide(event)

    def _wait(self) -> None:
        self.stage = Stage.WAIT if self._wanted else Stage.IDLE
        self._runs, self._blocks, self._reader = [], [], None

    def _begin(self, start: float) -> None:
        ring, rate = self._source.ring, self._source.sample_rate
        first = max(round(start * rate), ring.oldest + rate if ring.oldest else 0)
        self.stage, self._start, self._reader = Stage.COLLECT, first / rate, Reader(ring, first)
        self._heart_at, self._last = max(self._heart_at, start), None
        for event in self._recent:
            self._hear(event)

    def _moved(self, start: float) -> None:
        if self._last:
            self._mend(*self._last, start)
        if start < self._since:
            return
        if self.stage == Stage.COLLECT and start <= self._start + _START_SLACK_S and self._runs:
            self._wait()  # it is the position that is being taken
        self._leave(_before(self._runs, start))
        self._last = None
        if self.stage == Stage.WAIT:
            self._begin(start)

    def _mend(self, cut: Cut, runs: list[_Run], moved_at: float) -> None:
        kept = _before(runs, moved_at)
        if kept and kept[-1].end < runs[-1].end:
            count = round((kept[-1].end - cut.start) * cut.source.sample_rate)
            self.cuts.append(replace(cut, samples=cut.samples[:count], recut=True))

    def _hear(self, event: Quality | Murmur) -> None:
        if self._reader is None or event.at < self._start:
            return
        if isinstance(event, Murmur):  # the engine doubts that this is the same position
            self._broken = True
            return
        if event.state == "good" and event.end > self._start:
            start = max(event.start, self._start)
            if self._broken or not self._runs or start - self._runs[-1].end >= _BREAK_S:
                self._runs = [*self._runs, _Run(start, start)]
            run, self._broken = self._runs[-1], False
            run.end, run.good_s = event.end, run.good_s + event.end - start
        last = round(event.end * self._source.sample_rate)
        while (block := self._reader.read_filled(last - self._reader.position)) is not None:
            self._blocks.append(block)

    def _confirmed(self) -> list[_Run]:
        """Without the last few seconds, if they came after a break."""
        runs = list(self._runs)
        while len(runs) > 1 and runs[-1].good_s + self.good_s - _good_s(runs) < _CONFIRMED_S:
            runs.pop()
        return runs

    def _decide(self, span: Quality) -> None:
        if span.state == "good":
            self._heart_at = span.end
        unheard_s = span.end - self._heart_at
        if self.stage == Stage.COLLECT:
            if _good_s(confirmed := self._confirmed()) >= GOOD_S - 1e-6:
                self._cut(confirmed)
            elif (unheard_s > _LIFTED_S and self._runs) or span.end - self._start > _LONGEST_S:
                self._leave(confirmed)
        if self._wanted and not self._patient and unheard_s > _PATIENCE_S:
            self._wanted = 0
            self._wait()

    def _leave(self, runs: list[_Run]) -> None:
        self._cut(runs) if _good_s(runs) >= ENOUGH_S else self._wait()

    def _cut(self, runs: list[_Run]) -> None:
        rate, start = self._source.sample_rate, runs[0].start
        first, last = (round((t - self._start) * rate) for t in (start, runs[-1].end))
        cut = Cut(np.concatenate(self._blocks)[first:last], self._source, start)
        self.cuts.append(cut)
        self._last, self._wanted, self._patient = (cut, runs), self._wanted - 1, False
        self._since = max(self._since, start + _START_SLACK_S)
        self._wait()
