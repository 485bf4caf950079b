"""One listening post: its present session, and what stays when the source is changed."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

from stetho_rt import compiling
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import Alarms
from stetho_rt.errors import StethoError
from stetho_rt.hearing.listening import Listening
from stetho_rt.live.headphones import headphones
from stetho_rt.live.output import Output
from stetho_rt.live.session import Listener, Session
from stetho_rt.organs import HEART, Organ
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.source import Source
from stetho_rt.storage.files import file_name
from stetho_rt.storage.folders import recordings_folder, sync_warning


def recording_name(name: str, source: Source) -> str:
    """Only a file's name loses its ending: "Cot 1.2" has none."""
    is_file = isinstance(source, FileSource) and name == source.name
    return file_name(Path(name).stem if is_file else name)


def _is_same_file(one: Source, other: Source) -> bool:
    paths = [each.file.path for each in (one, other) if isinstance(each, FileSource)]
    return len(paths) == 2 and paths[0] == paths[1]


class Station:
    def __init__(
        self, source: Source, limits: Limits, organ: Organ = HEART, **options: Any
    ) -> None:
        """The `options` are those of `Session`."""
        source.place_on(organ)
        self.session = Session(source, limits=limits, organ=organ, **options)
        self._options = options
        self.listening = Listening()
        self.output: Output | None = None
        self.record_folder: Path | None = None
        self._told: set[str] = set()
        self._sync_warning: str | None = None
        self._earlier_recordings: list[Path] = []
        self._switching = False
        self.patients = 0  # goes up before anyone else may be heard

    @property
    def has_ended(self) -> bool:
        """It is false while one session is making way for the next."""
        session = self.session
        return session.done.is_set() and not self._switching and session is self.session

    @property
    def recordings(self) -> list[Path]:
        return self._earlier_recordings + self.session.recording.paths

    def add_listener(self, listener: Listener) -> None:
        self.session.listeners = [*self.session.listeners, listener]

    def remove_listener(self, listener: Listener) -> None:
        self.session.listeners = [each for each in self.session.listeners if each != listener]

    def switch(self, source: Source, organ: Organ = HEART, *, same_patient: bool = False) -> None:
        """End the session and start one on `source`. If that cannot start, nothing changes."""
        old = self.session
        alarms = old.alarms if same_patient else Alarms(old.alarms.limits)
        new = Session(source, alarms=alarms, organ=organ, **self._options)
        source.place_on(organ)
        source.start()
        self._switching = True
        if not (same_patient or _is_same_file(source, old.source)):
            self.patients += 1
        try:
            old.stop()
            self._go_on_with(new)
        finally:
            self._switching = False

    def choose_organ(self, organ: Organ) -> None:
        """A new session takes the running source over, and a recording goes on in a new file."""
        old, source = self.session, self.session.source
        if old.done.is_set():
            raise StethoError("the input has ended")
        # On a whole second, as recordings are, and never with the last patient's sound.
        second = max(int(old.engine.seconds), math.ceil(old.history.since_s))
        first, was_recording = second * source.sample_rate, old.recording.seconds is not None
        new = Session(source, limits=old.alarms.limits, organ=organ, first=first, **self._options)
        source.place_on(organ)
        if old.patient.awaited:
            new.patient.leave(second)
        old.leave()
        self._go_on_with(new)
        if was_recording:
            new.recording.start(old.recording.path)

    def _go_on_with(self, new: Session) -> None:
        old = self.session
        if new.organ is not old.organ:
            compiling.get_ready(new.organ)
        self._earlier_recordings += old.recording.paths
        new.listeners, new.faults, self.session = old.listeners, old.faults, new
        new.start_worker()
        self._told.clear()
        if self.output:
            self.listen(self.output.device)

    def new_recording_path(self, name: str | None = None) -> Path:
        name = name or recording_name(self.session.name, self.session.source)
        folder = self.record_folder or recordings_folder()
        self._sync_warning = sync_warning(folder)
        return folder / f"{name}-{datetime.now():%Y%m%d-%H%M%S}.wav"

    def listen(self, device: Device | None) -> None:
        """It plays on the system's default output if `device` is None."""
        self.mute()
        self.output = headphones(
            self.session.source, self.session.organ.band_hz, device, self.listening
        )

    def adjust(self, listening: Listening) -> None:
        if self.output and listening != self.listening:
            self.output.apply(listening)
        self.listening = listening

    def mute(self) -> None:
        if self.output:
            self.output.close()
        self.output = None

    def standing_notices(self) -> list[str]:
        """Says what is wrong now, beyond the alarms. Call it often: it also tends the output."""
        session, deaf = self.session, self.output and self.output.poll()
        advice = session.watch.advice if session.source.live else None
        early = compiling.NOTICE.capitalize() if compiling.in_progress() else None
        source = session.source
        narrow = session.organ.input_warning(source.sample_rate, source.tuning)
        notices = (early, deaf and f"Cannot listen: {deaf}", advice, narrow, *source.warnings)
        synced = self._sync_warning if session.recording.writing else None
        return [each for each in (*notices, synced) if each]

    def new_notices(self) -> list[str]:
        standing = self.standing_notices()
        fresh, self._told = [each for each in standing if each not in self._told], set(standing)
        return fresh

    def close(self) -> None:
        self.mute()
        self.session.stop()

    def check(self) -> None:
        """Call it after `close`. It raises if input or a recording was lost."""
        if self.session.failure:
            raise StethoError(self.session.failure)
        if lost := self.session.recording.lost_input:
            raise StethoError(f"the recording is incomplete: {lost}")
