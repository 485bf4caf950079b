"""Events on their way from the worker thread to a program's own loop."""

import threading
from collections import deque
from dataclasses import replace

from stetho_rt.alarms.rules import EVENTS_LOST
from stetho_rt.events import Alarm, Event, Position, Start

MOST_WAITING = 5000  # about ten minutes of a heart


class EventQueue:
    """When it is full, the oldest events are dropped, and an alarm takes their place.

    With `lockstep`, for input that can wait, `put` returns only when the next event is asked for.
    """

    def __init__(self, *, lockstep: bool) -> None:
        self.lost = 0
        self._lockstep, self._wanted = lockstep, False
        self._changed = threading.Condition()
        self._waiting: deque[Event] = deque()
        # Without these, a reader would go on showing a wrong alarm or the last patient.
        self._spared: deque[Event] = deque(maxlen=MOST_WAITING)
        self._untold, self._lost_at = 0, 0.0

    def put(self, event: Event) -> None:
        with self._changed:
            self._waiting.append(event)
            if len(self._waiting) > MOST_WAITING:
                self._drop(self._waiting.popleft())
            self._wanted = False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._wanted or not self._lockstep)

    def _drop(self, event: Event) -> None:
        spared = isinstance(event, Start | Position | Alarm)
        lost = not spared or len(self._spared) == MOST_WAITING
        if spared:
            self._spared.append(event)
        self.lost, self._untold, self._lost_at = self.lost + lost, self._untold + lost, event.at

    def get(self, wait_s: float) -> Event | None:
        """The next, or None if none comes in that time."""
        with self._changed:
            if self._untold:
                words = f"{self._untold} events were lost, because they were not read in time"
                alarm = Alarm(
                    at=self._lost_at,
                    name=EVENTS_LOST,
                    priority="technical",
                    active=True,
                    message=words,
                )
                self._spared = deque(
                    [*self._spared, alarm, replace(alarm, active=False)], MOST_WAITING
                )
                self._untold = 0
            if not (self._spared or self._waiting):
                self._wanted = True
                self._changed.notify_all()
                self._changed.wait(wait_s)
            ready = self._spared or self._waiting
            return ready.popleft() if ready else None

    def release(self) -> None:
        """From now on, `put` never waits."""
        with self._changed:
            self._lockstep = False
            self._changed.notify_all()
