"""Telling what an earlier `analyze` left for a recording from the user's files of the same names.

Label files have no room for a stamp, and look just like an expert's. But they follow from the
events that were written with them, so they are ours if those give the same bytes again.
"""

import json
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import soundfile

from stetho_rt.events import TYPES, Event, Start, event_from_json
from stetho_rt.organs import organ_of
from stetho_rt.storage import output, stamps

_UNSTAMPED = ("0.1.0", "0.2.0", "0.3.0")  # releases
_LINE = re.compile(rb'\{"type": "(?!alarm)(\w+)", "at": (?!.*, "bed": ")')
# Their plots are 11 inches wide, and never as high as a sheet of letter paper.
_PLOT_PIXELS, _PLOT_PAGE = 1320, rb"/MediaBox \[ 0 0 792 (?!612 )"
_MONO_FLOATS = re.compile(rb"RIFF.{4}WAVEfmt .{20}fact.{8}PEAK.{20}data", re.S)
_SAME_LENGTH_S = 0.05


def _start_of(path: Path) -> Start | None:
    try:
        start = event_from_json(stamps.head_of(path).partition(b"\n")[0].decode())
    except (KeyError, TypeError):
        return None
    return start if isinstance(start, Start) else None


def _is_of_analysis(line: bytes) -> bool:
    return bool((match := _LINE.match(line)) and match[1].decode() in TYPES)


def summary_in(path: Path) -> dict[str, object]:
    """Gives the last line of an events file as it is stored, or nothing if it is no summary."""
    last = stamps.tail_of(path).rstrip().rpartition(b"\n")[2]
    stored: dict[str, object] = json.loads(last) if last.startswith(b'{"type": "summary"') else {}
    return stored


class EarlierResults:
    """Ask it before the events are replaced."""

    def __init__(self, events_path: Path, recording: Path) -> None:
        self._wanted, self._recording = events_path, recording

    def are_events(self, path: Path) -> bool:
        """False of a live run's log, which cannot be made again, and of another recording's."""
        if not (start := _start_of(path)) or Path(str(start.source)).stem != self._recording.stem:
            return False
        with path.open("rb") as file:  # a kill may have cut the last line short
            return all(_is_of_analysis(line) or line[-1:] != b"\n" for line in file)

    @cached_property
    def _path(self) -> Path | None:
        return output.find_ours(self._wanted, output.Kind("events", self.are_events))

    def events(self) -> Iterator[Event]:
        """Raises OSError or ValueError."""
        if self._path:
            with self._path.open(encoding="utf-8") as file:
                try:
                    yield from filter(None, map(event_from_json, file))
                except TypeError as error:
                    raise ValueError(error) from error

    @property
    def _unstamped(self) -> Start | None:
        start = self._path and _start_of(self._path)
        return start if start and start.version in _UNSTAMPED else None

    def is_plot(self, path: Path) -> bool:
        if stamps.has_stamp(path, "plot"):
            return True
        if not self._unstamped:
            return False
        if size := stamps.png_size(head := stamps.head_of(path)):
            return size[0] == _PLOT_PIXELS and b"Software\0Matplotlib" in head
        return stamps.is_plotted_pdf(path, _PLOT_PAGE)

    def _unstamped_seconds(self, path: Path) -> float | None:
        """Gives the length of a sound, if it is as those releases wrote it."""
        if not (start := self._unstamped) or not _MONO_FLOATS.match(stamps.head_of(path)):
            return None
        with path.open("rb") as file:
            about = soundfile.info(file)
        return about.duration if about.samplerate == organ_of(start.lungs).trace.rate_hz else None

    def is_clean_sound(self, path: Path) -> bool:
        if self._path and (seconds := self._unstamped_seconds(path)) is not None:
            analysed_s = summary_in(self._path).get("seconds")
            return isinstance(analysed_s, float) and abs(seconds - analysed_s) < _SAME_LENGTH_S
        return stamps.has_stamp(path, "clean")

    def is_heard_sound(self, path: Path) -> bool:
        return stamps.has_stamp(path, "heard")

    def is_cycle(self, path: Path) -> bool:
        return stamps.has_stamp(path, "cycle") or self._unstamped_seconds(path) is not None
