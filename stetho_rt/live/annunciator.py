"""Which alarms still ask for attention: acknowledgement and the audio pause."""

import time
from collections.abc import Callable

from stetho_rt.alarms.rules import RANK
from stetho_rt.events import Alarm, Priority
from stetho_rt.live.session import Session

AUDIO_PAUSE_S = 120.0
REMINDER_S = 180.0  # an acknowledged alarm that lasts this long asks again


class Annunciator:
    def __init__(
        self, sessions: list[Session], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._sessions, self._clock = sessions, clock
        self._acknowledged: dict[tuple[Session, Alarm], float] = {}
        self._paused_until = -AUDIO_PAUSE_S

    def acknowledge(self, only: Session | None = None) -> None:
        now = self._clock()
        self._acknowledged = {
            k: at for k, at in self._acknowledged.items() if now - at < REMINDER_S
        }
        for session in [only] if only else self._sessions:
            self._acknowledged |= {(session, alarm): now for alarm in session.status().alarms}
            session.acknowledge()

    def is_acknowledged(self, session: Session, alarm: Alarm) -> bool:
        at = self._acknowledged.get((session, alarm))
        return at is not None and self._clock() - at < REMINDER_S

    def toggle_audio_pause(self) -> None:
        self._paused_until = self._clock() + (0 if self.pause_left_s else AUDIO_PAUSE_S)

    @property
    def pause_left_s(self) -> float:
        return max(0.0, self._paused_until - self._clock())

    def sounding(self) -> Priority | None:
        """The most urgent priority that should be heard now."""
        if self.pause_left_s:
            return None
        asking = [
            alarm.priority
            for session in self._sessions
            for alarm in session.status().alarms
            if not self.is_acknowledged(session, alarm)
        ]
        return max(asking, key=RANK.__getitem__, default=None)
