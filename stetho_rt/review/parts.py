"""The files of one recording: the numbered parts of a long run, and the events beside each."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.events import Event, Position, event_from_json
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.live.file_recorder import PART_S

DAMAGE = (ValueError, KeyError, TypeError, AttributeError)  # what a bad line of JSON raises
_NUMBERED = re.compile(r"(.+)-(\d{3,})")
_TAIL_BYTES = 4096
_OPENING_S = 60.0


def stored_events(audio: Path) -> Iterator[Event]:
    """A last line that a crash cut short is left out. Raises OSError, or one of `DAMAGE`."""
    with events_path(audio).open(encoding="utf-8") as file:
        for line in file:
            if line.endswith("\n") and (event := event_from_json(line)):
                yield event


def last_event(audio: Path) -> Event | None:
    """Of those stored beside it, found without reading them all."""
    try:
        with events_path(audio).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            event = event_from_json(file.read().split(b"\n")[-2].decode())
        return event if event and math.isfinite(event.at) else None
    except (OSError, IndexError, *DAMAGE):
        return None


def _begins_a_run(audio: Path) -> bool:
    try:
        for event in stored_events(audio):
            if isinstance(event, Position):
                return event.reason == "first"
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
        with open_audio(before, 1) as first, open_audio(after, 1) as second:
            full = first.seconds == PART_S and first.sample_rate == second.sample_rate
    except StethoError:
        return False
    return full and not _begins_a_run(after)


def parts_of(path: Path) -> list[Path]:
    """All the files of the run that `path` is a part of, in order."""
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
