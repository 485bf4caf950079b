"""One person's exam of the four valve sites, and the folder that it is saved as."""

import glob
import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.events import Event, Summary
from stetho_rt.exam.person import Person
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.formats.wav_writer import WavWriter, events_path
from stetho_rt.live.history import Values
from stetho_rt.offline.analysis import analyze
from stetho_rt.review.parts import DAMAGE, stored_events
from stetho_rt.review.recording import Part, Recording
from stetho_rt.sources.source import Source
from stetho_rt.storage.files import describe, replace_text, unused, writing

FORMAT = 2
INDEX = "exam.json"
SITES = {
    "aortic": "Second space, right of the sternum",
    "pulmonic": "Second space, left of the sternum",
    "tricuspid": "Fourth space, left of the sternum",
    "mitral": "Fifth space, left mid-clavicular line",
}
_OTHER_NAMES = {"av": "aortic", "pv": "pulmonic", "pulmonary": "pulmonic", "tv": "tricuspid"}
_OTHER_NAMES |= {"mv": "mitral", "apex": "mitral"}
_OUTDATED = "outdated-"
_MADE_HERE = "stetho-rt ".encode("utf-16-be")  # a report's creator, near the start of its file


def site_in_name(path: Path) -> str:
    """The site that a file's name gives away, or nothing."""
    words = (_OTHER_NAMES.get(word, word) for word in re.findall("[a-z]+", path.stem.lower()))
    return next((word for word in words if word in SITES), "")


def is_exam(path: Path) -> bool:
    return path.name == INDEX or (path / INDEX).is_file()


def _is_current_report(path: Path) -> bool:
    with path.open("rb") as file:
        ours = path.name.startswith("report") or _MADE_HERE in file.read(2048)
    return ours and not path.name.startswith(_OUTDATED)


def _now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


@dataclass(frozen=True)
class Take:
    """What was heard at one site, with the findings that were saved."""

    site: str
    audio: Path
    source: str
    simulated: bool
    events: tuple[Event, ...] = field(repr=False)

    @property
    def summary(self) -> Summary:
        assert isinstance(self.events[-1], Summary)
        return self.events[-1]

    def part(self) -> Part:
        return Part.at(self.audio, label=self.site.title())

    def recording(self) -> Recording:
        return Recording(self.site.title(), [self.part()]).load()

    def stored(self) -> dict[str, Any]:
        return {"audio": self.audio.name, "source": self.source, "simulated": self.simulated}

    @classmethod
    def read(cls, folder: Path, site: str, about: dict[str, Any]) -> "Take":
        audio = folder / Path(about["audio"]).name
        events = tuple(stored_events(audio))
        if not events or not isinstance(events[-1], Summary):
            raise ValueError(f"{events_path(audio).name} has no summary")
        return cls(site, audio, str(about.get("source", "")), bool(about["simulated"]), events)


@dataclass
class Exam:
    """Every change is saved at once, or does not happen. No take is ever removed.

    One that is finished, or was opened again, refuses changes until `amend` is called.
    """

    folder: Path
    person: Person
    examiner: str = ""
    notes: str = ""
    started: datetime = field(default_factory=_now)
    finished: datetime | None = None
    amended: datetime | None = None  # when it was last changed after being finished
    sites: dict[str, Take] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()
    undo: tuple[tuple[str, Take | None], ...] = ()  # each site that changed, with what it had
    writable: bool = True
    _unknown: dict[str, Any] = field(default_factory=dict, repr=False)  # of a later release

    @classmethod
    def begin(cls, parent: Path, person: Person, examiner: str = "") -> "Exam":
        started = _now()
        return cls(unused(parent / f"exam-{started:%Y%m%d-%H%M%S}"), person, examiner, "", started)

    @property
    def next_site(self) -> str | None:
        return next((s for s in SITES if s not in self.sites and s not in self.skipped), None)

    @property
    def report_name(self) -> str:
        return f"report-{self.person.file_name}.pdf"

    def takes(self) -> list[Take]:
        return [self.sites[site] for site in SITES if site in self.sites]

    def recording(self) -> Recording:
        """Its sites end to end, not yet loaded."""
        if not self.takes():
            raise StethoError(f"{self.folder}: the exam has no site to hear")
        return Recording(self.person.title, [take.part() for take in self.takes()])

    def check_writable(self) -> None:
        if not self.writable:
            raise StethoError(f"the exam of {self.person.title} is read-only; amend it first")

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self.check_writable()
        before = {**vars(self), "sites": dict(self.sites)}
        try:
            with writing(self.folder):
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                yield
                self.amended = _now() if before["finished"] else None
                for path in filter(_is_current_report, sorted(self.folder.glob("*.pdf"))):
                    path.rename(unused(path.with_name(_OUTDATED + path.name)))
                replace_text(self.folder / INDEX, json.dumps(self._stored(), indent=2) + "\n")
        except StethoError:
            vars(self).update(before)
            raise

    def add(self, site: str, samples: Values, source: Source) -> None:
        """Analyse and save one site's raw input."""
        with self._changing():
            path, comment = unused(self.folder / f"{site}.wav"), recording_comment(source.tuning)
            wav = WavWriter(path, source.sample_rate, source.encoding, comment)
            try:
                wav.write(samples)
            finally:
                wav.close()
            events = analyze(path).events
            replace_text(events_path(path), "".join(each.to_json() + "\n" for each in events))
            self.undo += ((site, self.sites.get(site)),)
            self._set(site, Take(site, path, source.name, source.simulated, events))

    def _set(self, site: str, take: Take | None) -> None:
        self.skipped = tuple(each for each in self.skipped if each != site)
        self.sites.pop(site, None)
        if take:
            self.sites[site] = take

    def move(self, site: str, to: str) -> None:
        """File a take under another site, as if it had been taken there. Two takes change places.

        Their files get the new names, since other programs go by those.
        """
        other, old_files = {site: to, to: site}, []
        with self._changing():
            moved = {other[s]: self.sites.pop(s) for s in other if s in self.sites}
            for name, take in moved.items():
                audio = unused(self.folder / f"{name}.wav")
                for path in sorted(self.folder.glob(f"{glob.escape(take.audio.stem)}.*")):
                    shutil.copy2(
                        path, audio.with_name(audio.stem + path.name[len(take.audio.stem) :])
                    )
                    old_files.append(path)
                self._set(name, replace(take, site=name, audio=audio))
            self.undo = tuple(
                (other.get(s, s), had and replace(had, site=other.get(s, s)))
                for s, had in self.undo
            )
        with writing(self.folder):
            for path in old_files:  # only now that the index names the copies
                path.unlink()

    def skip(self, site: str) -> None:
        if site not in self.sites and site not in self.skipped:
            with self._changing():
                self.undo, self.skipped = (*self.undo, (site, None)), (*self.skipped, site)

    def undo_last(self) -> None:
        if self.undo:
            with self._changing():
                self._set(*self.undo[-1])
                self.undo = self.undo[:-1]

    def correct(self, person: Person, examiner: str) -> None:
        if (person, examiner) != (self.person, self.examiner):
            with self._changing():
                self.person, self.examiner = person, examiner

    def set_notes(self, notes: str) -> None:
        if notes != self.notes:
            with self._changing():
                self.notes = notes

    def finish(self) -> None:
        if not self.finished:
            with self._changing():
                self.finished = _now()
        self.writable = False

    def amend(self) -> None:
        self.writable = True

    def _stored(self) -> dict[str, Any]:
        times = {"started": self.started, "finished": self.finished, "amended": self.amended}
        return {
            **self._unknown,
            "format": FORMAT,
            **vars(self.person),
            "examiner": self.examiner,
            "notes": self.notes,
            **{key: time and time.isoformat() for key, time in times.items()},
            "sites": {site: take.stored() for site, take in self.sites.items()},
            "skipped": self.skipped,
            "undo": [{"site": site, "had": take and take.stored()} for site, take in self.undo],
        }

    @classmethod
    def open(cls, path: Path) -> "Exam":
        """Read-only. `path` is the folder or its index."""
        folder = path.parent if path.name == INDEX else path
        try:
            stored = json.loads((folder / INDEX).read_bytes())
            if stored["format"] > FORMAT:
                raise StethoError(f"{folder}: exam format {stored['format']} is newer; upgrade")
            return cls._from_stored(folder, stored)
        except OSError as error:
            raise StethoError(f"cannot read {error.filename}: {describe(error)}") from error
        except (*DAMAGE, RecursionError) as error:
            raise StethoError(f"{folder}: the exam's files are damaged ({_why(error)})") from error

    @classmethod
    def _from_stored(cls, folder: Path, stored: dict[str, Any]) -> "Exam":
        if stored["format"] == 1:  # it had no states, and nobody is still at work on one
            stored = {**stored, "finished": stored["started"]}

        def text(key: str) -> str:
            return str(stored.get(key) or "")

        def time(key: str) -> datetime:
            try:
                moment = datetime.fromisoformat(stored[key])
            except (TypeError, ValueError):
                raise ValueError(f'"{key}" is not a date and time') from None
            return moment if moment.tzinfo else moment.astimezone()

        return cls(
            folder,
            Person(text("name"), text("id"), text("age")),
            text("examiner"),
            text("notes"),
            time("started"),
            time("finished") if stored.get("finished") else None,
            time("amended") if stored.get("amended") else None,
            {site: Take.read(folder, site, about) for site, about in stored["sites"].items()},
            tuple(site for site in stored.get("skipped", ()) if site in SITES),
            tuple(
                (step["site"], step["had"] and Take.read(folder, step["site"], step["had"]))
                for step in stored.get("undo", ())
            ),
            writable=False,
            _unknown=stored,
        )


def _why(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"not JSON at line {error.lineno}"
    if isinstance(error, KeyError):
        return f'"{error.args[0]}" is missing'
    if isinstance(error, UnicodeError):
        return "not UTF-8 text"
    return str(error) if isinstance(error, ValueError) else "a value is of the wrong kind"
