"""Marks in the text formats of other programs, written as the events come."""

import csv
from typing import IO

from stetho_rt.events import Beat, Event, Finding, Quality, Sound, Start, Summary
from stetho_rt.words.kinds import kind_of

_LONGEST_AFTER_S = {"S1": 0.6, "S2": 2.4}


class LabelWriter:
    name: str  # of its format, as `analyze` takes it
    ending: str

    def __init__(self, file: IO[str]) -> None:
        self._file = file

    def take(self, event: Event) -> None:
        """Takes each, from the start event to the summary."""

    def label(self, start: float, end: float, text: str) -> None:
        """Takes a person's own words, on one line. Most formats have no place for them."""

    def interrupt(self) -> None:
        """Nothing is known between the last sound and the next."""


class BeatsCsv(LabelWriter):
    name, ending = "beats", ".beats.csv"

    def take(self, event: Event) -> None:
        if isinstance(event, Start):
            csv.writer(self._file).writerow(("time_s", "rr_s", "bpm"))
        elif isinstance(event, Beat):
            csv.writer(self._file).writerow((event.time, event.rr, event.bpm))


class CirCorTsv(LabelWriter):
    """Rows that tile the recording: 1 S1, 2 systole, 3 S2, 4 diastole, 0 not labelled."""

    name, ending = "circor", ".tsv"
    _last: Sound | None = None
    _until = 0.0

    def _row(self, end: float, code: int) -> None:
        if end > self._until:
            self._file.write(f"{self._until:.6f}\t{end:.6f}\t{code}\n")
            self._until = end

    def take(self, event: Event) -> None:
        if isinstance(event, Sound):
            code, last = 1 if event.kind == "S1" else 3, self._last
            follows = last and last.kind != event.kind
            follows = follows and last and event.start - last.end <= _LONGEST_AFTER_S[last.kind]
            self._row(event.start, (code - 1 or 4) if follows else 0)
            self._row(event.end, code)
            self._last = event
        elif isinstance(event, Summary):
            self._row(event.seconds, 0)

    def interrupt(self) -> None:
        self._last = None


class AudacityLabels(LabelWriter):
    name, ending = "audacity", ".labels.txt"
    _artifact: tuple[float, float] | None = None

    def label(self, start: float, end: float, text: str) -> None:
        self._file.write(f"{start:.6f}\t{end:.6f}\t{text}\n")

    def take(self, event: Event) -> None:
        if isinstance(event, Sound):
            self.label(event.start, event.end, event.kind)
        elif isinstance(event, Finding):
            self.label(event.start, event.end, kind_of(event.kind).one)
        elif isinstance(event, Quality) and event.state == "artifact":
            self._artifact = (self._artifact[0] if self._artifact else event.start, event.end)
        elif isinstance(event, Quality | Summary) and self._artifact:
            self.label(*self._artifact, "artifact")
            self._artifact = None
