"""One person's exam of the heart and the lungs, and the folder that it is saved as."""

import glob
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from stetho_rt.dsp.jit import Singles
from stetho_rt.errors import StethoError
from stetho_rt.events import Event, Summary
from stetho_rt.exam.person import Person
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.formats.fingerprint import FingerprintLines
from stetho_rt.formats.wav_writer import WavWriter, events_path
from stetho_rt.offline.analysis import analyze
from stetho_rt.organs import HEART, ORGANS, Organ, site_owner
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.whole import Results
from stetho_rt.review.fit import fit_of
from stetho_rt.review.parts import DAMAGE, Part, stored_events
from stetho_rt.review.recording import Recording
from stetho_rt.sources.source import Source
from stetho_rt.storage import output, stamps
from stetho_rt.storage.files import describe, numbered, unused, writing
from stetho_rt.words.text import capital

FORMAT = 3
_HEART_ONLY = 2  # the format of an exam that earlier releases can open whole
INDEX = "exam.json"
_UNMATCHED_S = 1.5  # of a take that was only cut
_OUTDATED = "outdated-"
REPORT = output.Kind("a report", stamps.is_report_as_made)
_EXAM = output.Kind("an exam", lambda path: {"format", "sites"} <= {*json.loads(path.read_bytes())})


def is_exam(path: Path) -> bool:
    return path.name == INDEX or (path / INDEX).is_file()


def _is_current_report(path: Path) -> bool:
    return path.is_file() and stamps.is_report(path) and not path.name.startswith(_OUTDATED)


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

    @property
    def organ(self) -> Organ:
        return site_owner(self.site) or HEART

    @cached_property
    def excerpt(self) -> Excerpt:
        """It is from the events alone, so no sound is read."""
        return self.organ.excerpt(Results(self.site, self.organ.trace, self.events))

    def part(self) -> Part:
        return Part.at(self.audio, label=capital(self.site), organ=self.organ)

    @cached_property
    def is_foreign(self) -> bool:
        """True if its file now holds sound that was not taken, which may be someone else's."""
        try:
            fit = fit_of(self.part())
        except (StethoError, OSError, *DAMAGE):  # whatever reads it tells of that
            return False
        return not fit.in_place and fit.matched_s < max(1, fit.part.seconds - _UNMATCHED_S)

    def recording(self) -> Recording:
        return Recording(capital(self.site), [self.part()]).load()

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

    def sites_left(self, organ: Organ) -> list[str]:
        return [site for site in organ.sites if site not in self.sites and site not in self.skipped]

    @property
    def is_complete(self) -> bool:
        """Nothing is left to do of the organs that were begun."""
        return bool(self.sites) and all(
            len(self.sites_left(e)) in (0, len(e.sites)) for e in ORGANS
        )

    @property
    def report_name(self) -> str:
        return f"report-{self.person.file_name}.pdf"

    def takes(self, organ: Organ | None = None) -> list[Take]:
        """Lists them in the order of their sites. By default, they are of every organ."""
        sites = (site for each in ([organ] if organ else ORGANS) for site in each.sites)
        return [self.sites[site] for site in sites if site in self.sites]

    def audible_takes(self, organ: Organ | None = None) -> list[Take]:
        """Lists those whose sound may be shown under this person's name."""
        return [take for take in self.takes(organ) if not take.is_foreign]

    @property
    def foreign_words(self) -> str:
        names = ", ".join(take.audio.name for take in self.takes() if take.is_foreign)
        return names and f"Left out, as not the sound that was taken: {names}"

    def recording(self, organ: Organ | None = None) -> Recording:
        """Lays one organ's sites end to end, not yet loaded: by default, the first that has any."""
        if not (takes := self.audible_takes(organ)):
            site = f"{organ.adjective} site" if organ else "site"
            why = f". {self.foreign_words}" if self.foreign_words else ""
            raise StethoError(f"{self.folder}: the exam has no {site} to hear{why}")
        takes = [take for take in takes if take.organ is takes[0].organ]
        recording = Recording(self.person.title, [take.part() for take in takes])
        recording.warnings += filter(None, [self.foreign_words])
        return recording

    def _new_audio_path(self, site: str) -> Path:
        """No other file has its stem, since all that do are taken to belong to it."""
        stems = {each.name.partition(".")[0].casefold() for each in self.folder.iterdir()}
        names = numbered(self.folder / f"{site.replace(' ', '-')}.wav")
        return next(each for each in names if each.stem not in stems)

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
                index = json.dumps(self._stored(), indent=2) + "\n"
                output.replace(self.folder / INDEX, _EXAM, index.encode())
        except StethoError:
            vars(self).update(before)
            raise

    def add(self, site: str, samples: Singles, source: Source) -> None:
        """Analyse and save one site's raw input."""
        with self._changing():
            path = self._new_audio_path(site)
            comment = recording_comment(source.tuning, organ := site_owner(site) or HEART)
            wav = WavWriter(path, source.sample_rate, source.encoding, comment)
            try:
                wav.write(samples)
            finally:
                wav.close()
            events, pieces = analyze(path).events, FingerprintLines(source.sample_rate, organ)
            pieces.take_sound(samples)
            lines = "".join(f"{pieces.line(each)}\n" for each in events)
            output.replace(events_path(path), output.Kind("events"), lines.encode())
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
                audio = self._new_audio_path(name)
                for path in sorted(self.folder.glob(f"{glob.escape(take.audio.stem)}.*")):
                    copy = audio.with_name(audio.stem + path.name[len(take.audio.stem) :])
                    output.replace(copy, output.Kind("a part of a take"), path.read_bytes())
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
        touched = {*self.sites, *self.skipped, *(site for site, _ in self.undo)}
        return {
            **self._unknown,
            "format": _HEART_ONLY if touched <= HEART.sites.keys() else FORMAT,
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
        """Opens it read-only. `path` is the folder or its index."""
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
            tuple(site for site in stored.get("skipped", ()) if site_owner(site)),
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
