"""Alarm logic, on the input's clock. It knows nothing of windows, speakers or threads."""

from dataclasses import replace

from stetho_rt import reasons
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rate_watch import RateWatch, Reading
from stetho_rt.cardiac.intervals import NO_BEATS_S, PAUSE_S
from stetho_rt.events import Alarm, Beat, Event, Position, Priority, Quality, Rate, Start

RATE_HIGH, RATE_LOW, PAUSE, NO_BEATS = "rate_high", "rate_low", "pause", "no_beats"
NO_HEART_SOUNDS, LASTING_ARTIFACT = "no_heart_sounds", "lasting_artifact"
DEVICE_LOST, RECORDING_FAILED, ENGINE_STOPPED = "device_lost", "recording_failed", "engine_stopped"
EVENTS_FAILED, EVENTS_LOST, DISPLAY_FAILED = "events_failed", "events_lost", "display_failed"
RESTARTED = "restarted"
HEART_ALARMS = (RATE_HIGH, RATE_LOW, PAUSE, NO_BEATS)
EVERYDAY = (NO_HEART_SOUNDS, LASTING_ARTIFACT)  # for a chest piece that is held by hand
RAN_AWAY = "fast, and was lost"  # how the words of such an alarm end
RANK: dict[Priority, int] = {"technical": 1, "medium": 2, "high": 3}

_BLANK_FOR_S, _NO_FLICKER_S = 8.0, 2.0
_FAR_BPM = {RATE_HIGH: 20, RATE_LOW: 10}  # beyond the limit, for high priority
_PAUSE_SHOWN_S = 60.0  # of a rate on show, without another pause
_ARTIFACT_MEMORY_S = 6.0
_MOSTLY_ARTIFACT = 0.35


def alarm_words(alarm: Alarm) -> str:
    """Gives a log's words, with the rate that raised it. The present one may be far from that."""
    if alarm.bpm is None or not alarm.active:
        return alarm.message
    return f"{alarm.message}: {alarm.bpm:.0f} bpm, limit {alarm.limit}"


def urgency(alarm: Alarm) -> tuple[int, bool, bool]:
    """Gives a key to sort by, since a banner may have room for only the first."""
    return RANK[alarm.priority], alarm.active, alarm.name == NO_BEATS


def _supersedes(new: Alarm, old: Alarm) -> bool:
    """A rate alarm only ever gets more urgent. A fault may get another cause. Each pause and each
    stop of the beats is an alarm of its own.
    """
    if new.priority == "technical":
        return new.message != old.message
    return new.name in (PAUSE, NO_BEATS) or RANK[new.priority] > RANK[old.priority]


class Alarms:
    """An alarm of the heart outlasts a blank rate until it is acknowledged: losing the heart
    sounds must not turn red into cyan unseen.

    They are one patient's, and outlast the input: at the start of another run, those of the heart
    are raised again on its clock.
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
        self._beat_at, self._longest_pause_s = at, 0.0
        self._silent = False  # the engine times a silence now
        self._stopped = self._stop_seen = False  # no rate since `no_beats`; it was acknowledged
        self._lost_while_low = False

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
        elif isinstance(event, Beat):
            return self._check_pause(event)
        elif isinstance(event, Position):
            self._forget_course()
        elif isinstance(event, Start):
            return self._carry_over()
        elif isinstance(event, Rate):
            if event.reason == reasons.SEEK:
                return self.reset(event.at)
            changes = self._age_pause(event) + self._check_beats(event)
            return changes + self._check_signal(event) + self._check_rate(event)
        return []

    def _carry_over(self) -> list[Alarm]:
        standing = [replace(e, at=0.0) for e in self.active.values() if e.name in HEART_ALARMS]
        self.active = {each.name: each for each in standing}
        self._start_afresh(0.0)
        self._stopped = NO_BEATS in self.active
        return standing

    def _check_pause(self, beat: Beat) -> list[Alarm]:
        self._beat_at = beat.time if beat.rr else self._beat_at
        pause_s = max(beat.rr or 0, beat.pause_s or 0)
        if pause_s < PAUSE_S:
            return []
        longest_s = self._longest_pause_s if PAUSE in self.active else 0.0
        words = f"Pause of {pause_s:.1f} s"
        words += f", after one of {longest_s:.1f} s" if longest_s > pause_s + 0.5 else ""
        self._since_pause_s, self._longest_pause_s = 0.0, max(longest_s, pause_s)
        return self._raise(
            Alarm(at=beat.at, name=PAUSE, priority="high", active=True, message=words)
        )

    def _check_beats(self, rate: Rate) -> list[Alarm]:
        """Once the rate was low or falling, a move is no explanation for the beats' end."""
        was_silent, self._silent = self._silent, (rate.silent_s or 0) >= NO_BEATS_S
        stopped = self._silent and not was_silent
        if rate.bpm is not None or rate.reason == reasons.INPUT_LOST or self._silent:
            self._lost_while_low = False
        elif self._blank_since is None:
            self._lost_while_low = self._watches[RATE_LOW].is_beyond_or_nearing()
        blank_s = 0.0 if self._blank_since is None else rate.at - self._blank_since
        if (
            self._lost_while_low
            and blank_s >= _NO_FLICKER_S
            and rate.at - self._beat_at > NO_BEATS_S
        ):
            stopped, self._lost_while_low = True, False
        if stopped:
            self._stopped, self._stop_seen, words = True, False, "No beats heard: check the patient"
            return self._raise(
                Alarm(at=rate.at, name=NO_BEATS, priority="high", active=True, message=words)
            )
        self._stopped &= rate.bpm is None
        return self._clear(NO_BEATS, rate.at) if self._stop_seen and not self._stopped else []

    def reset(self, at: float, names: tuple[str, ...] = HEART_ALARMS) -> list[Alarm]:
        """Forget what was heard, and clear the alarms that came of it."""
        self._start_afresh(at)
        return [change for name in names for change in self._clear(name, at)]

    def stand_by(self, on: bool, at: float) -> list[Alarm]:
        """While it is on, nothing is raised."""
        self._standing_by = on
        return self.reset(at, tuple(self.active))

    def release_unconfirmed(self, at: float) -> list[Alarm]:
        """An acknowledgement clears the alarms of the heart that nothing bears out now."""
        self._stop_seen = NO_BEATS in self.active
        names = [PAUSE] if self._stopped else [PAUSE, NO_BEATS]
        if self._blank_since is not None:
            self._forget_course()
            names += [RATE_HIGH, RATE_LOW]
        return [change for name in names for change in self._clear(name, at)]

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
        unheard = None if self._silent else unheard  # `no_beats` says it, and louder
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
