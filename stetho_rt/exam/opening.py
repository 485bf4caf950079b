"""What a path opens as, to be reviewed or reported on: an exam, or a recording."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from stetho_rt.alarms.limits import Limits
from stetho_rt.exam.conclusion import Report, Section, remarks_on
from stetho_rt.exam.lungs import lungs_heard, lungs_in_brief
from stetho_rt.exam.record import Exam, is_exam
from stetho_rt.exam.sites import site_in_name
from stetho_rt.formats.reading import AS_STATED, Reading
from stetho_rt.review.excerpt import excerpt
from stetho_rt.review.recording import Recording
from stetho_rt.storage.files import file_name, numbered
from stetho_rt.words.text import clock_text

_CORRECTED = "The rate and rhythm are from corrected marks"


@dataclass(frozen=True)
class Opened:
    recording: Recording  # not yet loaded
    exam: Exam | None = None

    @classmethod
    def at(
        cls,
        path: Path,
        reading: Reading = AS_STATED,
        limits: Limits | None = None,
        lungs: bool | None = None,
    ) -> "Opened":
        if not is_exam(path):
            return cls(Recording.at(path, reading, limits, lungs))
        exam = Exam.open(path)
        return cls(exam.recording(lungs), exam)

    def again(self, limits: Limits, *, lungs: bool) -> "Opened":
        """The same sound, or that organ's sites of the same exam."""
        part = self.recording.parts[0]
        return self.at(self.exam.folder if self.exam else part.path, part.reading, limits, lungs)

    def export_path(self, rest: str) -> Path:
        """An unused one, named like the sound, since other programs pair files by their names.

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
            words = [exam.person.facts, f"{exam.started:%Y-%m-%d %H:%M}", *remarks_on(exam)]
            heard = lungs_heard(exam)
            if heard and not recording.lungs:
                words.append(f"Lungs: {lungs_in_brief(heard).lower()}")
        else:
            parts = f"{len(recording.parts)} parts" if recording.parts[1:] else ""
            stored = "with the events that were recorded" if recording.stored else ""
            words = [
                clock_text(recording.seconds),
                f"{recording.parts[0].sample_rate} Hz",
                recording.parts[0].choice or "",
                parts,
                stored,
            ]
        return " · ".join(filter(None, words))

    def report(self, selection: tuple[float, float] | None) -> Report:
        """With the corrections that are on show, and a remark that says so."""
        recording, (start, end) = self.recording, selection or (0.0, self.recording.seconds)
        if self.exam is None:
            report = self._report_on_file(start, end)
        elif selection or recording.timeline.corrections:
            sections = self._sites(start, end)
            if not selection:  # only the heart has corrections
                sections += map(Section.of_take, self.exam.audible_takes(lungs=True))
            report = Report.of_exam(self.exam, sections, part=bool(selection and sections))
        else:
            report = Report.of_exam(self.exam)
        if recording.timeline.is_corrected(start, end):
            return replace(report, remarks=(*report.remarks, _CORRECTED))
        return report

    def _report_on_file(self, start: float, end: float) -> Report:
        recording = self.recording
        label = site_in_name(recording.parts[0].path, lungs=recording.lungs) or recording.name
        labels = [e for e in recording.timeline.corrections if e.text and start <= e.start <= end]
        notes = [f"{recording.name}, from {clock_text(start)} to {clock_text(end)}"]
        notes += [f"{clock_text(each.start)}  {each.text}" for each in labels]
        return Report([Section(label, excerpt(recording, start, end))], notes="\n".join(notes))

    def _sites(self, start: float, end: float) -> list[Section]:
        sections = []
        for part in self.recording.parts:
            first, last = max(start, part.start), min(end, part.end)
            if last > first:
                sections.append(Section(part.label.lower(), excerpt(self.recording, first, last)))
        return sections
