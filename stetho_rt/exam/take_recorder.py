"""Cuts one take out of a running session: from one position of the chest piece, and no other.

It makes no judgement of its own about a move. A take ends no later than the sound that the engine
has confirmed to be from its position, and starts again if the engine announces another.
"""

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Event, Position, Quality, Start, Summary
from stetho_rt.live.session import Session
from stetho_rt.sources.ring import Reader

GOOD_S = 15.0
SHORTEST_S = 5.0  # of good signal, in a take that the examiner accepts
_UNHEARD_S = 12.0  # longer than any pause; the next heart may be someone else's
_LONGEST_S = 90.0


class TakeRecorder:
    """It begins when it is made. Give it the session's events until it has `ended`."""

    def __init__(self, session: Session) -> None:
        self.source, self.engine = session.source, session.engine
        self.samples: Singles | None = None  # once it has ended well
        self.abandoned: str | None = None  # why it ended without any
        self.restarted = False
        self._sound = session.organ.sound
        self._begun_at = self._heard_at = self.source.ring.written / self.source.sample_rate
        self._good: list[Quality] = []
        self._begin(self._begun_at, self.engine.position[0])

    def _begin(self, start: float, position: int) -> None:
        self.position, self._start, self._confirmed_until = position, start, 0.0
        self._reader = Reader(self.source.ring, round(start * self.source.sample_rate))
        self._blocks: list[Singles] = []

    @property
    def ended(self) -> bool:
        return self.samples is not None or self.abandoned is not None

    def _spans(self) -> list[tuple[float, float]]:
        spans = ((max(e.start, self._start), min(e.end, self._confirmed_until)) for e in self._good)
        return [(start, end) for start, end in spans if start < end]

    @property
    def good_s(self) -> float:
        return sum(end - start for start, end in self._spans())

    @property
    def unconfirmed_s(self) -> float:
        """Counts the good signal while the engine doubts that the chest piece has stayed."""
        since = max(self._start, self._confirmed_until)
        return sum(max(0.0, each.end - max(each.start, since)) for each in self._good)

    def take(self, event: Event) -> None:
        if isinstance(event, Position):
            if event.number != self.position or event.start > self._start:
                self.restarted |= event.number != self.position and self.good_s > 0
                self._begin(max(event.start, self._start), event.number or 0)
        elif isinstance(event, Quality):
            self._hear(event)
        elif isinstance(event, Start | Summary):
            self.accept()
            self.abandoned = None if self.ended else "the input ended"

    def _hear(self, span: Quality) -> None:
        if span.state == "good":
            self._good.append(span)
            self._heard_at = max(self._heard_at, span.end)
        last = round(span.end * self.source.sample_rate)
        while (block := self._reader.read_filled(last - self._reader.position)) is not None:
            self._blocks.append(block)
        position, confirmed_until = self.engine.position
        if position == self.position:
            self._confirmed_until = confirmed_until
        if self.good_s >= GOOD_S - 1e-6:
            self.accept()
        elif span.end - self._heard_at > _UNHEARD_S:
            self.abandoned = f"no {self._sound} was heard"
        elif span.end - self._begun_at > _LONGEST_S:
            self.abandoned = "too little good sound"

    def accept(self) -> None:
        """End it now, if it has enough."""
        if self.good_s >= SHORTEST_S:
            spans, rate = self._spans(), self.source.sample_rate
            first, last = (round((t - self._start) * rate) for t in (spans[0][0], spans[-1][1]))
            self.samples = np.concatenate(self._blocks)[first:last]
