"""One bed: who is in it, their limits, and which of their alarms still ask for attention."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import DISPLAY_FAILED, ENGINE_STOPPED, HEART_ALARMS, RESTARTED
from stetho_rt.errors import StethoError
from stetho_rt.events import Alarm, Event, Rate, Start, Summary
from stetho_rt.live.session import Session, Status
from stetho_rt.live.station import Station
from stetho_rt.live.ward.log import BedLog
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.sources.addresses import Address
from stetho_rt.sources.source import BED_STEP_S, Source
from stetho_rt.words.text import length_words

REMINDER_S = 180.0  # an acknowledged alarm that lasts this long asks again


class State(StrEnum):
    MONITORING = "Monitoring"
    STANDBY = "Standing by"
    EMPTY = "No patient"


@dataclass(frozen=True)
class KeptBed:
    """What a bed was when its monitor ended uncleanly."""

    name: str
    address: Address
    state: State
    patient: str
    age: str
    limits: Limits
    alarms: list[Alarm]  # of the heart
    unwatched_s: float  # since then, and in earlier breaks that nobody has answered for
    log: BedLog
    trend: RateTrend


def _limit_words(age: str, limits: Limits) -> str:
    return f"{age}, {limits.low}–{limits.high} bpm"


class Bed:
    """Its input stays open from one patient to the next, so that it remains the same device.

    With a `recording_name`, each stretch of monitoring is recorded.
    """

    def __init__(
        self, station: Station, age: str, clock: Callable[[], float], recording_name: str | None
    ) -> None:
        self.station, self.name, self.age = station, station.session.name, age
        self.state, self.patient = State.MONITORING, ""
        self.log, self.trend = BedLog(), RateTrend()
        self.recording_name = recording_name
        self.display_fault: str | None = None
        self.unwatched_s: float | None = None  # after a restart, until the patient is confirmed
        self._clock, self._hung = clock, False
        self._acknowledged: dict[Alarm, float] = {}
        self.session.source.step_s = BED_STEP_S
        self.session.faults[DISPLAY_FAILED] = lambda: self.display_fault
        self.session.faults[RESTARTED] = self.restart_words
        station.add_listener(self._take)

    def take_over(self, kept: KeptBed) -> None:
        """Before its session starts."""
        self.state, self.patient, self.log, self.trend = (
            kept.state,
            kept.patient,
            kept.log,
            kept.trend,
        )
        alarms = self.session.alarms
        alarms.stand_by(kept.state != State.MONITORING, 0.0)
        alarms.active = {each.name: each for each in kept.alarms}
        self.unwatched_s = None if kept.state == State.EMPTY else kept.unwatched_s

    def restart_words(self) -> str | None:
        if (seconds := self.unwatched_s) is None:
            return None
        length = length_words(seconds) if seconds > 0 else "an unknown time"  # the clock went back
        return f"Not watched for {length}: same patient?"

    def confirm_patient(self) -> None:
        if self.unwatched_s is not None:
            self.log.note("Confirmed as the same patient")
        self.unwatched_s = None

    @property
    def title(self) -> str:
        return " · ".join(filter(None, (self.name, self.patient)))

    @property
    def session(self) -> Session:
        return self.station.session

    @property
    def limits(self) -> Limits:
        return self.session.alarms.limits

    @property
    def watching(self) -> bool:
        """Whether closing it would leave someone unmonitored."""
        return self.state == State.MONITORING and self.session.summary is None

    def status(self) -> Status:
        status = self.session.status()
        if self.state != State.MONITORING:
            return replace(status, rate=None, quality=None, murmur=None, alarms=())
        return status

    def _take(self, event: Event) -> None:
        monitoring, log = self.state == State.MONITORING, self.log
        if isinstance(event, Start):  # what it carries over asks again, on a new clock
            self._acknowledged = {}
        elif isinstance(event, Alarm) and monitoring:
            carried_over = event.at == 0 and event.name in HEART_ALARMS
            escalated = not event.active and event.name in self.session.alarms.active
            if not (carried_over or escalated):
                log.add_alarm(event)
        elif isinstance(event, Rate):
            shown = monitoring and self.session.patient.owns(event)
            self.trend.add(event, shown=shown)
            if shown:
                log.add_rhythm(event)
        log.cut_clips(self.session.history, now_or_never=isinstance(event, Summary))

    def asking(self, status: Status) -> list[Alarm]:
        """Its alarms that are not acknowledged, the most urgent first."""
        since, acknowledged = self._clock() - REMINDER_S, self._acknowledged
        return [each for each in status.alarms if acknowledged.get(each, since) <= since]

    def note_hang(self, status: Status) -> None:
        """An analysis that hangs cannot log that itself."""
        stopped = [each for each in status.alarms if each.name == ENGINE_STOPPED]
        if stopped and not self._hung and not self.session.failure:
            self.log.add_alarm(replace(stopped[0], at=status.seconds))
        self._hung = bool(stopped)

    def acknowledge(self) -> None:
        status = self.status()
        if asking := self.asking(status):
            self.log.note(f"Acknowledged: {'; '.join(each.message for each in asking)}")
        self._acknowledged = dict.fromkeys(status.alarms, self._clock())
        self.session.acknowledge()

    def set_limits(self, age: str, limits: Limits) -> None:
        if (age, limits) != (self.age, self.limits):
            before, after = _limit_words(self.age, self.limits), _limit_words(age, limits)
            self.log.note(f"Limits changed from {before} to {after}")
        self.age, self.session.alarms.limits = age, limits

    def start_recording(self) -> None:
        if self.recording_name and self.state == State.MONITORING and not self.session.summary:
            self.session.recording.start(self.station.new_recording_path(self.recording_name))

    def _enter(self, state: State) -> None:
        """Raises if a recording cannot start; the bed is monitored all the same."""
        session, self._acknowledged = self.session, {}
        self.log.cut_clips(session.history, now_or_never=True)
        if state == State.MONITORING:  # the chest piece may have been on anyone meanwhile
            session.change_patient(placed=True)
        self.state = state
        session.stand_by(state != State.MONITORING)
        session.recording.stop()
        if state == State.MONITORING:
            self.start_recording()

    def stand_by(self) -> None:
        self.log.note("Standing by: no alarms")
        self._enter(State.STANDBY)

    def resume(self) -> None:
        self.log.note("Monitoring resumed")
        self._enter(State.MONITORING)

    def discharge(self, default_limits: Limits) -> None:
        self.state = State.EMPTY  # first, so that nothing more is added to what is cleared
        self.patient, self.log, self.trend, self.unwatched_s = "", BedLog(), RateTrend(), None
        self.session.alarms.limits = default_limits
        self._enter(State.EMPTY)

    def admit(self, patient: str, age: str, limits: Limits) -> None:
        if self.state != State.EMPTY:
            raise StethoError(f"{self.name} has a patient; discharge them first")
        self.patient, self.age, self.session.alarms.limits = patient, age, limits
        self.log.note(f"Admitted {patient}".strip() + f": {_limit_words(age, limits)}")
        self._enter(State.MONITORING)

    def use(self, source: Source) -> None:
        """The same patient, on another input."""
        source.step_s = BED_STEP_S
        self.station.switch(source, same_patient=True)
        self.log.note(f"Input changed to {source.name}")
        if self.state != State.MONITORING:
            self.session.stand_by(True)
        self.start_recording()
