"""The beat averaged over the present position, as its cycles come."""

from collections import deque

import numpy as np

from stetho_rt.cardiac.averaged_beat import CycleFinder, Edges, condensed, standard_envelope
from stetho_rt.cardiac.murmur.evidence import KEPT
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import GALLOP, Event, Finding, Murmur, Position, Start
from stetho_rt.live.history import History


class RunningBeat:
    """`take` is a session listener; `catch_up` does the work, on the GUI thread."""

    def __init__(self) -> None:
        self._finder = CycleFinder()
        self._news: deque[Edges | None] = deque(maxlen=KEPT)  # None starts afresh
        self._envelopes: deque[Floats] = deque(maxlen=KEPT)
        self.values: Floats | None = None
        self._since_gallop = KEPT  # cycles

    @property
    def has_gallop(self) -> bool:
        return self._since_gallop < KEPT // 2

    def take(self, event: Event) -> None:
        if isinstance(event, Start | Position) or (isinstance(event, Murmur) and not event.beats):
            self._news.append(None)
            self._since_gallop = KEPT
        elif isinstance(event, Finding) and event.kind == GALLOP:
            self._since_gallop = 0
        elif edges := self._finder.take(event):
            self._news.append(edges)
            self._since_gallop += 1

    def catch_up(self, history: History) -> None:
        if not self._news:
            return
        while self._news:
            if (edges := self._news.popleft()) is None:
                self._envelopes.clear()
                continue
            first, last = round(edges[0] * RATE_HZ), round(edges[-1] * RATE_HZ)
            a, b, c, d, e = (edge - first / RATE_HZ for edge in edges)
            if np.isfinite(samples := history.wave(first, last)).all():
                self._envelopes.append(standard_envelope(samples, RATE_HZ, (a, b, c, d, e)))
        self.values = condensed(np.mean(self._envelopes, axis=0)) if self._envelopes else None
