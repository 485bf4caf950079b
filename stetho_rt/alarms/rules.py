"""Alarm logic, on the input's clock. It knows nothing of windows, speakers or threads."""

from dataclasses import replace

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rate_watch import RateWatch, Reading
from stetho_rt.cardiac.intervals import PAUSE_S
from stetho_rt.events import Alarm, Beat, Event, Position, Priority, Quality, Rate

RATE_HIGH, RATE_LOW, PAUSE = "rate_high", "rate_low", "pause"
NO_HEART_SOUNDS, LASTING_ARTIFACT = "no_heart_sounds", "lasting_artifact"
DEVICE_LOST, RECORDING_FAILED, ENGINE_STOPPED = "device_lost", "recording_failed", "engine_stopped"
EVENTS_FAILED, EVENTS_LOST, DISPLAY_FAILED = "events_failed", "events_lost", "display_failed"
HEART_ALARMS = (RATE_HIGH, RATE_LOW, PAUSE)
RAN_AWAY = "fast, and was lost"  # how the words of such an alarm end
RANK: dict[Priority, int] = {"technical": 1, "medium": 2, "high": 3}

_BLANK_FOR_S = 8.0
_FAR_BPM = {RATE_HIGH: 20, RATE_LOW: 10}  # beyond the limit, for high priority
_PAUSE_SHOWN_S = 60.0  # of a rate on show, without another pause
_ARTIFACT_MEMORY_S = 6.0
_MOSTLY_ARTIFACT = 0.35


def alarm_words(alarm: Alarm) -> str:
    """For a log: with the rate that raised it, which the present one may be far from."""
    if alarm.bpm is None or not alarm.active:
        return alarm.message
    return f"{alarm.message}: {alarm.bpm:.0f} bpm, limit {alarm.limit}"


def _supersedes(new: Alarm, old: Alarm) -> bool:
    """An alarm of the heart only ever gets more urgent. A fault may get another cause."""
    if new.priority == "technical":
        return new.message != old.message
    return RANK[new.priority] > RANK[old.priority]


class Alarms:
    """An alarm of the heart outlasts a blank rate until it is acknowledged: losing the heart
    sounds must not turn red into cyan unseen.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.active: dict[str, Alarm] = {}
        self._standing_by = False
        self._start_afresh(0.0)

    def _start_afresh(self, at: float) -> None:
        self._watches = {name: RateWatch(far) for name, far in _FAR_BPM.items()}
        self._blank_since: float | None = at
        self._rate_at, self._since_pause_s, self._artifact_share = at, 0.0, 0.0

    def set(self, name: str, message: str | None, at: float) -> list[Alarm]:
        """Raise a technical alarm, or clear any with None."""
        if not message:
            return self._clear(name, at)
        return self._raise(
            Alarm(at=at, name=name, priority="technical", active=True, message=message)
        )

    def _clear(self, name: str, at: float) -> list[Alarm]:
        if (old := self.active.get(name)) is None:
            return []
        # Always a new dict, for readers on other threads.
        self.active = {key: each for key, each in self.active.items() if key != name}
        return [replace(old, at=at, active=False)]

    def _raise(self, alarm: Alarm) -> list[Alarm]:
        """A change of priority clears the old one first."""
        old = self.active.get(alarm.name)
        if self._standing_by or (old and not _supersedes(alarm, old)):
            return []
        self.active = {**self.active, alarm.name: alarm}
        if old and old.priority != alarm.priority:
            return [replace(old, at=alarm.at, active=False), alarm]
        return [alarm]

    def observe(self, event: Event) -> list[Alarm]:
        if isinstance(event, Quality):
            weight = min(1.0, (event.end - event.start) / _ARTIFACT_MEMORY_S)
            self._artifact_share += weight * ((event.state == "artifact") - self._artifact_share)
        elif isinstance(event, Beat) and event.rr is not None and event.rr >= PAUSE_S:
            self._since_pause_s, words = 0.0, f"Pause of {event.rr:.1f} s"
            return self._raise(
                Alarm(at=event.at, name=PAUSE, priority="high", active=True, message=words)
            )
        elif isinstance(event, Position):
            self._forget_course()
        elif isinstance(event, Rate):
            if event.reason == "seek":
                return self.reset(event.at)
            return self._age_pause(event) + self._check_signal(event) + self._check_rate(event)
        return []

    def reset(self, at: float, names: tuple[str, ...] = HEART_ALARMS) -> list[Alarm]:
        """Forget what was heard, and clear the alarms that came of it."""
        self._start_afresh(at)
        return [change for name in names for change in self._clear(name, at)]

    def stand_by(self, on: bool, at: float) -> list[Alarm]:
        """While it is on, nothing is raised."""
        self._standing_by = on
        return self.reset(at, tuple(self.active))

    def release_unconfirmed(self, at: float) -> list[Alarm]:
        """On acknowledgement: clear a pause, and the rate alarms that no present rate bears out."""
        if self._blank_since is None:
            return self._clear(PAUSE, at)
        self._forget_course()
        return [change for name in HEART_ALARMS for change in self._clear(name, at)]

    def _forget_course(self) -> None:
        for watch in self._watches.values():
            watch.forget_course()

    def _age_pause(self, rate: Rate) -> list[Alarm]:
        if self._blank_since is None:
            self._since_pause_s += rate.at - self._rate_at
        self._rate_at = rate.at
        return self._clear(PAUSE, rate.at) if self._since_pause_s >= _PAUSE_SHOWN_S else []

    def _check_signal(self, rate: Rate) -> list[Alarm]:
        if rate.bpm is not None:
            self._blank_since = None
        elif self._blank_since is None or DEVICE_LOST in self.active:
            self._blank_since = rate.at
        blank = self._blank_since is not None and rate.at - self._blank_since >= _BLANK_FOR_S
        needed = _MOSTLY_ARTIFACT / (3 if LASTING_ARTIFACT in self.active else 1)
        noisy = blank and self._artifact_share > needed
        unheard = "No heart sounds: check the chest piece" if blank and not noisy else None
        return self.set(NO_HEART_SOUNDS, unheard, rate.at) + self.set(
            LASTING_ARTIFACT, "Lasting artifact: rate unavailable" if noisy else None, rate.at
        )

    def _check_rate(self, rate: Rate) -> list[Alarm]:
        limits, at, changes = self.limits, rate.at, []
        bpm = None if rate.bpm is None else round(rate.bpm)
        for name, limit, sign, side, course in (
            (RATE_HIGH, limits.high, 1, "high", "rose"),
            (RATE_LOW, limits.low, -1, "low", "fell"),
        ):
            watch = self._watches[name]
            watch.take(at, None if bpm is None else Reading(at, bpm, sign * (bpm - limit)))
            alarm = Alarm(at=at, name=name, priority="high", active=True, bpm=bpm, limit=limit)
            if priority := watch.priority:
                words = f"Heart rate {'very ' if priority == 'high' else ''}{side}"
                changes += self._raise(replace(alarm, priority=priority, message=words))
            elif last := watch.runaway():
                words = f"Heart rate {course} {RAN_AWAY}"
                changes += self._raise(replace(alarm, bpm=last.bpm, message=words))
            elif watch.recovered:
                changes += self._clear(name, at)
        return changes
