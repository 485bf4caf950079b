"""One bed: who is in it, their limits, and their alarms, log and trend."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from stetho_rt import reasons
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import DISPLAY_FAILED, ENGINE_STOPPED, HEART_ALARMS, RESTARTED
from stetho_rt.errors import StethoError
from stetho_rt.events import Alarm, Event, Finding, Rate, Start, Summary
from stetho_rt.live.session import Session, Status
from stetho_rt.live.station import Station
from stetho_rt.live.ward.attention import Attention
from stetho_rt.live.ward.log import BedLog
from stetho_rt.live.ward.moments import Absence
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.sources.addresses import Address
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.source import BED_STEP_S, Source
from stetho_rt.words.text import dotted, joined


class State(StrEnum):
    MONITORING = "Monitoring"
    STANDBY = "Standing by"
    EMPTY = "No patient"


@dataclass(frozen=True)
class KeptBed:
    """What a bed was when its monitor ended without a person's say."""

    name: str
    address: Address
    state: State
    patient: str
    age: str
    limits: Limits
    alarms: list[Alarm]  # of the heart
    unwatched: Absence  # since then, and in earlier breaks that nobody has answered for
    log: BedLog
    trend: RateTrend
    unseen: list[Alarm] = field(default_factory=list)


@dataclass(frozen=True)
class Dispute:
    """The command and the stored ward disagree on a bed's input, so it has neither for now."""

    words: str
    before: Address | None  # None: it had none, or that cannot be told from its twin
    commanded: Device | Source | str | None  # None: the command gives its input to another bed
    is_new: bool = False  # only the command has this bed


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
        self.log, self.trend, self.attention = BedLog(), RateTrend(), Attention(clock)
        self.recording_name = recording_name
        self.display_fault: str | None = None
        self.unwatched: Absence | None = None  # after a restart, until the patient is confirmed
        self.dispute: Dispute | None = None
        self._clock, self._began_at, self._hung = clock, clock(), False
        self._raised: set[str] = set()  # the names of alarms since monitoring began
        self._found: deque[Finding] = deque(maxlen=300)
        self.session.source.step_s = BED_STEP_S
        self.session.faults[DISPLAY_FAILED] = lambda: self.display_fault
        self.session.faults[RESTARTED] = self.restart_words
        station.add_listener(self._take)

    def take_over(self, kept: KeptBed) -> None:
        """Call it before its session starts."""
        self.state, self.patient = kept.state, kept.patient
        self.log, self.trend = kept.log, kept.trend
        alarms = self.session.alarms
        alarms.stand_by(kept.state != State.MONITORING, 0.0)
        alarms.active = {each.name: each for each in kept.alarms}
        self.attention.unseen = {each.name: each for each in kept.unseen}
        self.unwatched = None if kept.state == State.EMPTY else kept.unwatched

    def restart_words(self) -> str | None:
        unwatched = None if self.dispute else self.unwatched  # that time is still growing
        return f"Not watched for {unwatched.words}: same patient?" if unwatched else None

    def confirm_patient(self) -> None:
        if self.unwatched:
            self.log.note("Confirmed as the same patient")
        self.unwatched = None

    @property
    def title(self) -> str:
        return dotted(self.name, self.patient)

    @property
    def limit_words(self) -> str:
        return _limit_words(self.age, self.limits)

    @property
    def session(self) -> Session:
        return self.station.session

    @property
    def limits(self) -> Limits:
        return self.session.alarms.limits

    @property
    def is_over(self) -> bool:
        """Its file, or the run's time, has come to its end."""
        return self.station.has_ended and not self.session.failure

    @property
    def watching(self) -> bool:
        return self.state == State.MONITORING and self.session.summary is None

    @property
    def is_occupied(self) -> bool:
        """Whether closing it would end someone's monitoring, now or after a stand-by."""
        return self.state != State.EMPTY and not self.is_over

    def status(self) -> Status:
        status = self.session.status()
        if self.state != State.MONITORING:
            return replace(status, rate=None, quality=None, murmur=None, alarms=())
        if status.summary and not self.session.failure:
            return status
        return replace(status, alarms=self.attention.shown(status.alarms))

    def found_in_last_minute(self, rate: Rate) -> Counter[str]:
        """Counts them by kind, at the position that the rate is of."""
        found = (e for e in self._found.copy() if e.position == rate.position)
        return Counter(each.kind for each in found if each.at > rate.at - 60)

    def _take_alarm(self, alarm: Alarm) -> None:
        carried_over = alarm.at == 0 and alarm.name in HEART_ALARMS
        escalated = not alarm.active and alarm.name in self.session.alarms.active
        if alarm.active:
            self._raised.add(alarm.name)
        self.attention.take(alarm)
        # The end of the last patient's alarm may come after the next has been admitted.
        if alarm.name in self._raised and not (carried_over or escalated):
            self.log.add_alarm(alarm)

    def _take(self, event: Event) -> None:
        monitoring, log = self.state == State.MONITORING, self.log
        if isinstance(event, Start):  # what it carries over asks again, on a new clock
            self.attention.ask_again()
            self._found.clear()
        elif isinstance(event, Alarm) and monitoring and not self.session.patient.awaited:
            self._take_alarm(event)
        elif isinstance(event, Finding):
            self._found.append(event)
        elif isinstance(event, Rate):
            shown = monitoring and self.session.patient.owns(event)
            self.trend.add(
                event, shown=shown, watched=monitoring and event.reason != reasons.INPUT_LOST
            )
            if shown:
                log.add_rhythm(event)
        log.cut_clips(self.session.history, now_or_never=isinstance(event, Summary))

    def asking(self, status: Status) -> list[Alarm]:
        """Gives its alarms that are not acknowledged, the most urgent first."""
        return self.attention.asking(status.alarms)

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
        self.attention.acknowledge(status.alarms)
        self.session.acknowledge()

    def pause_audio(self, on: bool) -> None:
        if on:
            self.attention.pause(self.status().alarms)
        else:
            self.attention.end_pause()
        if self.state != State.EMPTY:
            self.log.note("Audio paused" if on else "Audio on again")

    def set_limits(self, age: str, limits: Limits) -> None:
        if (age, limits) != (self.age, self.limits):
            self.log.note(f"Limits changed from {self.limit_words} to {_limit_words(age, limits)}")
        self.age, self.session.alarms.limits = age, limits

    def rename_patient(self, patient: str) -> None:
        """The same person, whose trend and log stay."""
        if patient != self.patient:
            before, self.patient = self.patient, patient
            self.log.note(joined("; it was ", f"Name: {patient or 'removed'}", before))

    def start_recording(self) -> None:
        """If it cannot, that raises an alarm as well as an error, and it keeps trying."""
        if self.recording_name and self.state == State.MONITORING and not self.session.summary:
            path = self.station.new_recording_path(self.recording_name)
            self.session.recording.start(path, keep_trying=True)

    def _enter(self, state: State) -> None:
        """Raises if a recording cannot start; the bed is monitored all the same."""
        session = self.session
        self.log.cut_clips(session.history, now_or_never=True)
        if state == State.MONITORING:  # the chest piece may have been on anyone meanwhile
            session.change_patient(placed=True)
        self.state, self.attention, self._raised = state, Attention(self._clock), set()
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
        self.patient, self.log, self.trend, self.unwatched = "", BedLog(), RateTrend(), None
        self.session.alarms.limits = default_limits
        self._enter(State.EMPTY)

    def admit(self, patient: str, age: str, limits: Limits) -> None:
        if self.state != State.EMPTY:
            raise StethoError(f"{self.name} has a patient; discharge them first")
        self.patient, self.age, self.session.alarms.limits = patient, age, limits
        self.trend = RateTrend()
        self.log.note(f"Admitted {patient}".strip() + f": {self.limit_words}")
        self._enter(State.MONITORING)

    def use(self, source: Source) -> None:
        """Goes on with the same patient, on another input."""
        source.step_s = BED_STEP_S
        try:
            source.open()
            source.claim()
        except StethoError:
            source.stop()
            raise
        self.station.switch(source, same_patient=True)
        if self.dispute and self.unwatched:
            self.unwatched += Absence(self._clock() - self._began_at)
        self.dispute = None
        self.log.note(f"Input changed to {source.name}")
        if self.state != State.MONITORING:
            self.session.stand_by(True)
        self.start_recording()
