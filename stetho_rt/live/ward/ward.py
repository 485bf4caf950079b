"""The beds of one monitor, and what should be heard of them."""

import itertools
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import EVENTS_FAILED, RANK
from stetho_rt.errors import StethoError
from stetho_rt.events import Priority
from stetho_rt.live.event_log import EventLog
from stetho_rt.live.session import Status
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station, recording_name
from stetho_rt.live.ward.bed import Bed, Dispute, KeptBed
from stetho_rt.sources.addresses import NO_INPUT, source_at
from stetho_rt.sources.catalogue import SourceOptions, source_named
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.sound_card.source import SoundCardSource
from stetho_rt.sources.source import Source

MOST_BEDS = 8
FROZEN_WINDOW_S = 5.0
MAY_SLEEP = "This computer could not be kept awake: turn off its sleep yourself"


@dataclass(frozen=True)
class Run:
    """What was asked for on the command line. It holds for every bed."""

    age: str | None = None
    limits: Limits | None = None
    seconds: float | None = None
    record_folder: Path | None = None
    source_options: SourceOptions = field(default_factory=SourceOptions)


class PageAccess(NamedTuple):
    """It is kept with a ward, so that its live pages find it again after a restart."""

    secret: str
    port: int


class Ward:
    def __init__(
        self,
        settings: Settings,
        run: Run,
        events: EventLog | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.settings, self.run, self._events, self._clock = settings, run, events, clock
        self.beds: tuple[Bed, ...] = ()  # always a new tuple, for readers on other threads
        self.stations: list[Station] = []  # of those beds
        self.sound_fault: str | None = None
        self.keeping_fault: str | None = None
        self.remarks: list[str] = []  # on earlier wards
        self.may_sleep = False
        self.page_access: PageAccess | None = None
        self._unremembered: str | None = None
        self.dismissed = False  # a person has ended it, so it is not kept
        self._window_at: float | None = None

    def default_limits(self, age: str) -> Limits:
        return self.run.limits or self.settings.limits[age]

    def check_room_for(self, name: str) -> None:
        if len(self.beds) >= MOST_BEDS:
            raise StethoError(f"there are {MOST_BEDS} beds already, which is the most")
        if any(bed.name == name for bed in self.beds):
            raise StethoError(f"there is a bed called {name} already; give this one another name")

    def unused_name(self) -> str:
        names = (f"Bed {number}" for number in itertools.count(1))
        return next(name for name in names if all(bed.name != name for bed in self.beds))

    def source_for(self, wanted: Device | str) -> Source:
        """Takes a listed device, or a name as on the command line, but no other bed's device."""
        options = replace(self.run.source_options, seed=len(self.beds) + 1)
        if isinstance(wanted, Device):  # the very one that was offered, whatever its index is now
            offered = [wanted]
            wanted, options = f"device:{wanted.index}", replace(options, devices=lambda: offered)
        source = source_named(wanted, options)
        if isinstance(source, SoundCardSource) and (other := self.bed_on(source.device)):
            source.stop()
            raise StethoError(f"{source.name} is in use at {other.name}")
        return source

    def bed_on(self, device: Device) -> Bed | None:
        """Gives the bed that hears this device now, as far as its name can tell."""
        for bed in self.beds:
            source = bed.session.source
            if isinstance(source, SoundCardSource) and not source.fault:
                same = (source.device.name, source.device.model) == (device.name, device.model)
                if same and (device.namesakes == 1 or source.device.index == device.index):
                    return bed
        return None

    def _recording_name(self, name: str, source: Source) -> str:
        """Two beds' names may differ only in what a file's name cannot hold."""
        taken = {bed.recording_name.casefold() for bed in self.beds if bed.recording_name}
        chosen = recording_name(name, source)
        while chosen.casefold() in taken:
            chosen += f"-bed{len(self.beds) + 1}"
        return chosen

    def add(
        self,
        name: str,
        source: Source,
        age: str,
        limits: Limits | None = None,
        kept: KeptBed | None = None,
        *,
        dispute: Dispute | None = None,
        at_any_cost: bool = False,
    ) -> Bed:
        """It is monitored at once, unless it was `kept` in another state.

        A recording that cannot start is an error or, `at_any_cost`, only an alarm.
        """
        run = self.run
        with ExitStack() as undo:
            undo.callback(source.stop)
            self.check_room_for(name)
            source.open()
            source.claim()
            limits = limits or self.default_limits(age)
            station = Station(source, limits, name=name, seconds=run.seconds)
            station.record_folder = run.record_folder
            recorded_as = self._recording_name(name, source) if run.record_folder else None
            bed = Bed(station, age, self._clock, recorded_as)
            bed.dispute = dispute
            if kept:
                bed.take_over(kept)
            if self._events:
                station.add_listener(partial(self._events.add, bed=name))
                station.session.faults[EVENTS_FAILED] = self._events.fault
            with suppress(StethoError) if at_any_cost else nullcontext():
                bed.start_recording()
            station.session.start()
            undo.pop_all()
        self.beds = (*self.beds, bed)
        self.stations.append(station)
        return bed

    def remove(self, bed: Bed) -> None:
        self.beds = tuple(each for each in self.beds if each is not bed)
        with suppress(ValueError):
            self.stations.remove(bed.station)
        bed.station.close()

    def remember_ages(self, *chosen: Bed) -> None:
        """They go by each bed's name. A patient's own limits are not kept for the next run.

        Only the `chosen` beds, whose ages a person has just given, overrule what the file says.
        """
        others = {bed.name: bed.age for bed in self.beds if bed.age != "adult"}
        try:
            self.settings.remember_ages({bed.name: bed.age for bed in chosen}, others)
            self._unremembered = None
        except StethoError as error:  # the bed has its limits all the same
            self._unremembered = f"The age is not remembered: {error}"

    def acknowledge(self) -> None:
        for bed in self.beds:
            bed.acknowledge()

    def _settle(self, bed: Bed, dispute: Dispute, *, as_commanded: bool) -> None:
        options = replace(self.run.source_options, seed=self.beds.index(bed) + 1)
        if not as_commanded and dispute.is_new:
            self.remove(bed)
        elif not as_commanded and dispute.before is None:
            raise StethoError("which device it had cannot be told; choose its input")
        elif not as_commanded or dispute.commanded is None:
            bed.use(source_at(NO_INPUT if as_commanded else dispute.before or NO_INPUT, options))
        elif isinstance(dispute.commanded, Source):
            bed.use(dispute.commanded)
        else:
            bed.use(self.source_for(dispute.commanded))

    def settle(self, *, as_commanded: bool) -> None:
        """For all beds whose input is in dispute, since an exchange is one question."""
        faults = []
        for bed in self.beds:
            try:
                if dispute := bed.dispute:
                    self._settle(bed, dispute, as_commanded=as_commanded)
            except StethoError as error:
                faults.append(f"{bed.name}: {error}")
        if faults:
            raise StethoError("; ".join(faults))

    def toggle_audio_pause(self) -> None:
        """It applies to all beds."""
        pausing = not self.pause_left_s
        for bed in self.beds:
            bed.pause_audio(pausing)

    @property
    def pause_left_s(self) -> float:
        """Gives the time for which all beds stay paused."""
        return min((bed.attention.pause_left_s for bed in self.beds), default=0.0)

    def window_answers(self) -> None:
        """Once this was called, it must be called often."""
        self._window_at = self._clock()

    @staticmethod
    def audible(statuses: Mapping[Bed, Status]) -> Priority | None:
        """Gives the most urgent priority that these beds ask to be heard for."""
        asking = (e for bed, each in statuses.items() for e in bed.attention.audible(each.alarms))
        return max((each.priority for each in asking), key=RANK.__getitem__, default=None)

    def sounding(self) -> Priority | None:
        """Gives the priority that should be heard here and now."""
        statuses = {bed: bed.status() for bed in self.beds}
        for bed, status in statuses.items():
            bed.note_hang(status)
        if self._window_at is not None and self._clock() - self._window_at > FROZEN_WINDOW_S:
            return "high"  # the numbers on show are stale, and nothing on it can say so
        return self.audible(statuses)

    def notices(self) -> list[str]:
        """Says what is wrong with the monitor itself, the worst first."""
        silent = self.sound_fault and f"Alarms are silent: {self.sound_fault}"
        unkept = self.keeping_fault and f"A power cut would lose the beds: {self.keeping_fault}"
        if self.settings.warning:  # so that it goes when the file is mended
            self.settings.reload()
        settings = (self.settings.warning, self._unremembered)
        notices = (silent, unkept, *settings, self.may_sleep and MAY_SLEEP)
        return [each for each in (*notices, *self.remarks) if each]

    def close(self) -> None:
        with ExitStack() as each:
            for station in self.stations:
                each.callback(station.close)
