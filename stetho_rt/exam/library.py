"""The exams and recordings in a folder. There is no index to go stale: the files are read."""

import json
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from operator import itemgetter
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.events import Call
from stetho_rt.exam.changes import in_order
from stetho_rt.exam.conclusion import exam_in_brief
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import INDEX, Exam
from stetho_rt.formats.folder_search import recordings_in
from stetho_rt.live.file_recorder import PART_S
from stetho_rt.organs import Organ
from stetho_rt.results.whole import Results
from stetho_rt.review.fit import fit_of
from stetho_rt.review.parts import DAMAGE, Part, parts_of, stored_events, stored_organ
from stetho_rt.words.text import joined

_STAMPED = re.compile(r"(.+)-(\d{8}-\d{6})(-\d{3,})?")
_GLANCE_S = 15
_TELLING = re.compile(r'"(murmur|position|finding)"')  # the lines of events that bear on the call


@dataclass(frozen=True)
class Entry:
    path: Path
    kind: str  # "exam" or "recording"
    person: Person
    when: datetime
    finding: str
    other_words: str = ""  # searched, but not shown
    call: Call = "unknown"

    @property
    def cells(self) -> tuple[str, ...]:
        person, when = self.person, f"{self.when:%Y-%m-%d %H:%M}"
        return person.name, person.id, person.age, when, self.kind, self.finding

    @cached_property
    def _searched(self) -> str:
        return _plain(" ".join((*self.cells, self.other_words)))

    def matches(self, query: str) -> bool:
        """True if it has every word, whatever the case and the accents."""
        return all(word in self._searched for word in _plain(query).split())


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if not unicodedata.combining(char))


def _changed_at(path: Path) -> datetime:
    try:
        return datetime.fromtimestamp(path.lstat().st_mtime).astimezone()
    except (OSError, ValueError, OverflowError):
        return datetime.now().astimezone()


def _exam_entry(folder: Path) -> Entry:
    try:
        exam = Exam.open(folder)
    except StethoError:
        return Entry(folder, "exam", Person(folder.name), _changed_at(folder), "Cannot be read")
    words = joined(" ", exam.examiner, exam.notes, *(take.organ.name for take in exam.takes()))
    finding, call = exam_in_brief(exam)
    return Entry(folder, "exam", exam.person, exam.started, finding, words, call)


def _has_its_events(path: Path, organ: Organ) -> bool:
    """It takes a quick look. If the end is gone, the finding may have gone with it."""
    fit = fit_of(Part.at(path, organ=organ), _GLANCE_S, search=False)
    return fit.in_place and not fit.lost_s


def _stored_finding(parts: list[Path]) -> tuple[str, str, Call]:
    """Gives its words, the organ's name and the call."""
    try:
        results = Results("", (organ := stored_organ(parts[0])).trace)
        if not all(_has_its_events(part, organ) for part in {parts[0], parts[-1]}):
            return "Not analysed: the sound has changed", "", "unknown"
        for number, part in enumerate(parts):
            for event in stored_events(part, _TELLING):
                results.timeline.take(event, number * PART_S)
        call = organ.excerpt(results).call
    except (StethoError, OSError, *DAMAGE):
        return "Not analysed", "", "unknown"
    return organ.headline(call), organ.name, call


def _recording_entry(parts: list[Path]) -> Entry:
    name, when = parts[0].stem, _changed_at(parts[0])
    if stamped := _STAMPED.fullmatch(name):
        with suppress(ValueError, OverflowError, OSError):
            when, name = datetime.strptime(stamped[2], "%Y%m%d-%H%M%S").astimezone(), stamped[1]
    kind = f"recording, {len(parts)} parts" if parts[1:] else "recording"
    finding, organ, call = _stored_finding(parts)
    return Entry(parts[0], kind, Person(name), when, finding, f"{parts[0].name} {organ}", call)


def entries_in(folder: Path) -> Iterator[Entry]:
    """It looks in subfolders too. The exams come first, because they are quick to read."""
    exams = {Path(parent) for parent, _, names in os.walk(folder) if INDEX in names}
    yield from map(_exam_entry, sorted(exams, reverse=True))
    seen: set[Path] = set()
    for path in recordings_in(folder):
        if path.parent not in exams and path not in seen and path.is_file():
            parts = parts_of(path)
            seen.update(parts)
            yield _recording_entry(parts)


def visits(entries: list[Entry]) -> list[Exam]:
    """Opens exams of one person, the earliest first."""
    if len(entries) < 2 or any(entry.kind != "exam" for entry in entries):
        raise StethoError("select two exams or more to set side by side")
    return in_order([Exam.open(entry.path) for entry in entries])


def people_in(folder: Path) -> list[Person]:
    """Gives each name and ID that an exam has, the latest first. It reads only their indices."""
    found = []
    for index in folder.rglob(INDEX):
        with suppress(OSError, RecursionError, *DAMAGE):
            stored = json.loads(index.read_bytes())
            person = Person(str(stored.get("name") or ""), str(stored.get("id") or ""))
            found.append((str(stored["started"]), person))
    return list(dict.fromkeys(each for _, each in sorted(found, key=itemgetter(0), reverse=True)))


def people_like(typed: str, people: list[Person]) -> list[Person]:
    """Gives those whose name or ID has every word, whatever the case and the accents."""
    words = _plain(typed).split()
    return [e for e in people if words and all(w in _plain(f"{e.name} {e.id}") for w in words)]
