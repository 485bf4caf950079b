"""What a path opens as, to be reviewed or reported on: an exam, or a recording."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from stetho_rt.alarms.limits import Limits
from stetho_rt.errors import StethoError
from stetho_rt.exam.conclusion import Report, Section, demo_words, organ_in_brief, remarks_on
from stetho_rt.exam.record import Exam, is_exam
from stetho_rt.formats.reading import AS_STATED, Reading
from stetho_rt.labelled.pairing import recording_for, reference_for
from stetho_rt.labelled.reference import Reference, read_reference
from stetho_rt.labelled.subjects import subject_of
from stetho_rt.organs import LUNGS, ORGANS, Organ
from stetho_rt.review.recording import Recording
from stetho_rt.storage.files import file_name, numbered
from stetho_rt.words.text import capital, clock_text, dotted


def _reference(recording: Recording, labels: Path | None) -> Reference | None:
    """Labels that nobody asked for do not keep a recording from opening."""
    part = recording.parts[0]
    if labels:
        return read_reference(labels, part.sample_rate)
    try:
        return reference_for(part.path, part.sample_rate)
    except StethoError as error:
        recording.warnings.append(f"No labels: {error}")
        return None


@dataclass(frozen=True)
class Opened:
    recording: Recording  # not yet loaded
    exam: Exam | None = None
    reference: Reference | None = None  # someone's labels
    age: str | None = None  # that was published with it

    @classmethod
    def at(
        cls,
        path: Path,
        reading: Reading = AS_STATED,
        limits: Limits | None = None,
        organ: Organ | None = None,
        labels: Path | None = None,
    ) -> "Opened":
        """A file of labels stands for its recording. Without `labels`, those beside it are used."""
        if is_exam(path):
            exam = Exam.open(path)
            return cls(exam.recording(organ), exam, read_reference(labels) if labels else None)
        if sound := recording_for(path):
            path, labels = sound, labels or path
        recording, subject = Recording.at(path, reading, limits, organ), subject_of(path)
        reference = _reference(recording, labels)
        if reference and not organ and reference.organ is LUNGS and recording.organ is not LUNGS:
            recording = Recording.at(path, reading, limits, LUNGS)
        recording.warnings += reference.warnings(recording.seconds or math.inf) if reference else []
        return cls(recording, None, reference, subject.age if subject else None)

    def again(self, limits: Limits, organ: Organ) -> "Opened":
        """Opens the same sound, or that organ's sites of the same exam."""
        part = self.recording.parts[0]
        path = self.exam.folder if self.exam else part.path
        labels = self.reference.path if self.reference else None
        return self.at(path, part.reading_as_given, limits, organ, labels)

    def export_path(self, rest: str) -> Path:
        """Finds an unused name like the sound's, since other programs pair files by their names.

        It is not in an exam's own folder, which holds only what belongs to it.
        """
        like = self.recording.parts[0].path
        if self.exam:
            like = self.exam.folder.with_name(f"{file_name(self.recording.name)}.wav")
        names = (each.with_name(each.stem + rest) for each in numbered(like))
        return next(each for each in names if not os.path.lexists(each))

    @property
    def facts(self) -> str:
        recording, exam = self.recording, self.exam
        if exam:
            others = [e for e in ORGANS if e is not recording.organ and exam.takes(e)]
            briefs = (f"{capital(e.name)}: {organ_in_brief(exam, e)[0].lower()}" for e in others)
            when = f"{exam.started:%Y-%m-%d %H:%M}"
            return dotted(exam.person.facts, when, *remarks_on(exam), *briefs)
        first, length = recording.parts[0], clock_text(recording.seconds)
        parts = recording.parts[1:] and f"{len(recording.parts)} parts"
        stored = recording.stored and "with the events that were recorded"
        demo = recording.timeline.simulated and demo_words([recording.organ])
        return dotted(demo, length, f"{first.sample_rate} Hz", first.choice, parts, stored)

    def report(self, selection: tuple[float, float] | None) -> Report:
        """It has the corrections that are on show."""
        recording, (start, end) = self.recording, selection or (0.0, self.recording.seconds)
        if self.exam is None:
            report = self._report_on_file(start, end)
        elif selection or recording.timeline.corrections:
            spans = [
                (e.label.lower(), max(start, e.start), min(end, e.end)) for e in recording.sites
            ]
            sections = [self._section(*each) for each in spans if each[1] < each[2]]
            others = [
                each for each in self.exam.audible_takes() if each.organ is not recording.organ
            ]
            sections += [] if selection else map(Section.of_take, others)
            report = Report.of_exam(self.exam, sections, part=bool(selection and sections))
        else:
            report = Report.of_exam(self.exam)
        return report.saying_what_is_corrected()

    def _report_on_file(self, start: float, end: float) -> Report:
        recording = self.recording
        label = recording.organ.site_in(recording.parts[0].path.stem) or recording.name
        labels = [e for e in recording.timeline.corrections if e.text and start <= e.start <= end]
        notes = [f"{recording.name}, from {clock_text(start)} to {clock_text(end)}"]
        notes += [f"{clock_text(each.start)}  {each.text}" for each in labels]
        return Report.of_recordings([self._section(label, start, end)], notes="\n".join(notes))

    def _section(self, label: str, start: float, end: float) -> Section:
        return Section(label, self.recording.organ, self.recording.excerpt((start, end)))
