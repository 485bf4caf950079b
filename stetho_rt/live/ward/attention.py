"""Which of one bed's alarms still ask to be seen, and which of those to be heard."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from stetho_rt.alarms.rules import urgency
from stetho_rt.events import Alarm

REMINDER_S = 180.0  # an acknowledged alarm that lasts this long asks again
AUDIO_PAUSE_S = 120.0


def _key(alarm: Alarm) -> tuple[str, float]:
    """An alarm has the same one while it stands and once it is over."""
    return alarm.name, alarm.at


class Attention:
    """An alarm of high priority is latched: it outlasts its cause until it is acknowledged."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.unseen: dict[str, Alarm] = {}  # by name, as each is shown once it is over
        self._acknowledged: dict[Alarm, float] = {}
        self._paused_until = -AUDIO_PAUSE_S
        self._paused_over: set[tuple[str, float]] = set()

    def take(self, alarm: Alarm) -> None:
        if alarm.active and alarm.priority == "high" and alarm not in self._acknowledged:
            rate = "" if alarm.bpm is None else f" ({alarm.bpm:.0f})"
            what = alarm.message.removeprefix("Heart ")  # a small screen cuts its end off
            words = f"Earlier: {what[:1].lower()}{what[1:]}{rate}, {datetime.now():%H:%M}"
            if alarm.at == 0 and alarm.name in self.unseen:  # it is carried over, and not new
                words = self.unseen[alarm.name].message
            self.unseen = {**self.unseen, alarm.name: replace(alarm, active=False, message=words)}

    def ask_again(self) -> None:
        self._acknowledged = {}

    def shown(self, standing: Iterable[Alarm]) -> tuple[Alarm, ...]:
        """With those that are over and unseen, the most urgent first."""
        alarms = list(standing)
        urgent = {each.name for each in alarms if each.priority == "high"}
        alarms += [each for name, each in self.unseen.items() if name not in urgent]
        return tuple(sorted(alarms, key=urgency, reverse=True))

    def asking(self, shown: Iterable[Alarm]) -> list[Alarm]:
        since, acknowledged = self._clock() - REMINDER_S, self._acknowledged
        return [each for each in shown if acknowledged.get(each, since) <= since]

    def audible(self, shown: Iterable[Alarm]) -> list[Alarm]:
        """No pause covers an alarm of high priority that is newer than it."""
        asking = self.asking(shown)
        if not self.pause_left_s:
            return asking
        return [e for e in asking if e.priority == "high" and _key(e) not in self._paused_over]

    def acknowledge(self, shown: tuple[Alarm, ...]) -> None:
        self._acknowledged, seen = dict.fromkeys(shown, self._clock()), set(map(_key, shown))
        self.unseen = {name: each for name, each in self.unseen.items() if _key(each) not in seen}

    def pause(self, shown: Iterable[Alarm]) -> None:
        self._paused_over = set(map(_key, shown))
        self._paused_until = self._clock() + AUDIO_PAUSE_S

    def end_pause(self) -> None:
        self._paused_until = self._clock()

    @property
    def pause_left_s(self) -> float:
        return max(0.0, self._paused_until - self._clock())
