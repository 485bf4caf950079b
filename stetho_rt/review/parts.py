"""The files of one recording: the numbered parts of a long run, and the events beside each."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Literal, get_args, get_origin

from stetho_rt.chain import FIRST
from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.errors import StethoError
from stetho_rt.events import Alarm, Event, Finding, Murmur, Position, Summary, event_from_json
from stetho_rt.formats.audio_file import AudioFile, open_audio
from stetho_rt.formats.reading import AS_STATED, Reading
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.live.file_recorder import PART_S
from stetho_rt.organs import Organ, flagged_organ

DAMAGE = (ValueError, KeyError, TypeError, AttributeError)  # what a bad line of JSON raises
_NUMBERED = re.compile(r"(.+)-(\d{3,})")
_TAIL_BYTES = 1 << 14  # two of the longest lines
_OPENING_S = 60.0


@dataclass
class Part:
    path: Path
    sample_rate: int
    reading: Reading
    tuning: Tuning
    organ: Organ
    seconds: float  # as its header says, until it has been read
    label: str = ""  # a labelled part stands alone; any other follows on from the one before
    start: float = 0.0
    choice: str | None = None  # of a channel

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def corrections_path(self) -> Path:
        return self.path.with_suffix(self.organ.corrections_ending)

    @property
    def has_corrections(self) -> bool:
        return bool(self.organ.marks) and os.path.lexists(self.corrections_path)

    @property
    def reading_as_given(self) -> Reading:
        """Another organ may be on another channel."""
        return replace(self.reading, channel=None) if self.choice else self.reading

    def open(self) -> AudioFile:
        file = open_audio(self.path, self.reading, self.organ)
        file.checked_organ()
        return file

    @classmethod
    def at(
        cls, path: Path, reading: Reading = AS_STATED, label: str = "", organ: Organ | None = None
    ) -> "Part":
        with open_audio(path, reading, organ) as file:
            return cls.of(file, label)

    @classmethod
    def of(cls, file: AudioFile, label: str = "") -> "Part":
        heard = (file.sample_rate, file.reading, file.tuning, file.checked_organ())
        return cls(file.path, *heard, file.seconds or 0, label, choice=file.choice)


def _checked(event: Event) -> Event:
    """It checks those that are shown as they are. The others are added up, which checks them."""
    if isinstance(event, Murmur | Finding | Summary | Alarm | Position):
        for each in fields(event):
            value, kinds = getattr(event, each.name), get_args(each.type) or (each.type,)
            if get_origin(each.type) is dict:
                fits = all(isinstance(count, int) for count in value.values())
            elif float in kinds or int in kinds:
                fits = isinstance(value, int | float) and math.isfinite(value)
            elif get_origin(each.type) is Literal:
                fits = value in kinds
            else:
                fits = str not in kinds or isinstance(value, str | tuple)
            if not (fits or (value is None and type(None) in kinds)):
                raise ValueError(f'"{each.name}" of a {event.type} event cannot be {value!r}')
    return event


def _events_in(lines: Iterable[str]) -> Iterator[Event]:
    """A last line that a crash cut short is left out. Raises one of `DAMAGE`."""
    for line in filter(str.strip, lines):
        try:
            event = event_from_json(line)
        except ValueError:
            if line.endswith("\n"):
                raise
            return
        if event:
            yield _checked(event)


def stored_events(audio: Path, telling: re.Pattern[str] | None = None) -> Iterator[Event]:
    """Gives all, or those whose lines are `telling`. Raises OSError, or one of `DAMAGE`."""
    with events_path(audio).open(encoding="utf-8-sig") as file:
        yield from _events_in(filter(telling.search, file) if telling else file)


def last_event(audio: Path) -> Event | None:
    """Finds the last of those stored beside it, without reading them all."""
    try:
        with events_path(audio).open("rb") as file:
            cut = file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            lines = file.read().decode("utf-8-sig", "replace").splitlines(keepends=True)
        *_, event = _events_in(lines[bool(cut) :])
        return event if math.isfinite(event.at) else None
    except (OSError, *DAMAGE):
        return None


def stored_organ(audio: Path) -> Organ:
    """Says what its stored events are of. Raises OSError, or one of `DAMAGE`."""
    with events_path(audio).open(encoding="utf-8-sig") as file:
        return flagged_organ(json.loads(next(filter(str.strip, file), "{}")))


def _begins_a_run(audio: Path) -> bool:
    try:
        for event in stored_events(audio):
            if isinstance(event, Position):
                return event.reason == FIRST
            if event.at > _OPENING_S:
                break
    except (OSError, *DAMAGE):
        pass
    return False


def _continues(before: Path, after: Path) -> bool:
    """A taken name gets a number too, and that file may be another person's."""
    if not (before.is_file() and after.is_file()):
        return False
    ends = (last_event(before), last_event(after))
    if any(event and event.type == "summary" for event in ends):  # it holds a whole run
        return False
    try:
        with open_audio(before, Reading(1)) as first, open_audio(after, Reading(1)) as second:
            full = first.seconds == PART_S and first.sample_rate == second.sample_rate
    except StethoError:
        return False
    return full and not _begins_a_run(after)


def parts_of(path: Path) -> list[Path]:
    """Lists all the files of the run that `path` is a part of, in order."""
    match = _NUMBERED.fullmatch(path.stem)
    stem, own = (match[1], int(match[2])) if match and int(match[2]) > 1 else (path.stem, 1)

    def part(number: int) -> Path:
        if number == own:
            return path
        return path.with_name(f"{stem}{f'-{number:03}' if number > 1 else ''}{path.suffix}")

    first = last = own
    while first > 1 and _continues(part(first - 1), part(first)):
        first -= 1
    while path.suffix and _continues(part(last), part(last + 1)):
        last += 1
    return [part(number) for number in range(first, last + 1)]
