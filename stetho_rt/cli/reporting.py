"""What `report` and `share` take: recordings or exams, and what to say of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import BadParameter, Option

from stetho_rt.cli.options import Lungs, WithCorrections
from stetho_rt.cli.terminal import load_engine, say
from stetho_rt.errors import InvalidValueError
from stetho_rt.formats.reading import Reading

if TYPE_CHECKING:
    from stetho_rt.exam.conclusion import Report, Section
    from stetho_rt.exam.record import Exam
    from stetho_rt.review.recording import Recording

MOST_FILES = 6
_SITE_HELP = "Each file's site, in order. [default: from its name, as in mitral.wav or 12_MV.wav]"


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _age(text: str | None) -> str | None:
    from stetho_rt.exam.person import age_words

    try:
        return text and age_words(text)
    except InvalidValueError as error:
        raise BadParameter(str(error)) from error


def _recording(section: "Section") -> "Recording":
    return cast("Recording", section.excerpt.recording)


def _corrected(section: "Section") -> "Section":
    from stetho_rt.review.corrected_events import apply_corrections

    return replace(section, excerpt=apply_corrections(_recording(section)).excerpt())


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    name: Annotated[str | None, Option(metavar="TEXT", help="Who was examined.")] = None
    patient_id: Annotated[str | None, Option("--id", metavar="TEXT", help="Their ID.")] = None
    age: Annotated[
        str | None, Option(metavar="TEXT", callback=_age, help="As in 7, or '18 months'.")
    ] = None
    examiner: Annotated[str | None, Option(metavar="TEXT", help="Who examined.")] = None
    notes: Annotated[str | None, Option(metavar="TEXT", help="Shown with the findings.")] = None
    site: Annotated[list[str] | None, Option(metavar="TEXT", help=_SITE_HELP)] = None
    lungs: Lungs = None
    corrections: WithCorrections = False

    def check_count(self, files: list[Path]) -> None:
        if len(files) > MOST_FILES:
            raise BadParameter(f"there are {len(files)} files; a page holds {MOST_FILES}")
        if len(self.site or ()) > len(files):
            raise BadParameter("there are more sites than files", param_hint="--site")

    def of_exam(self, exam: "Exam") -> "Report":
        from stetho_rt.exam.conclusion import Report

        if self.lungs is not None:
            raise BadParameter("an exam's report has all its sites", param_hint="--lungs/--heart")
        if exam.foreign_words:
            say(f"warning: {exam.folder}: {exam.foreign_words}")
        return self._finished(Report.of_exam(exam))

    def of_files(
        self, files: list[Path], reading: Reading, check: Callable[[str, float], None] | None = None
    ) -> "Report":
        """`check` is given the name and the length of each, before any is analysed."""
        from stetho_rt.exam.conclusion import Report, Section
        from stetho_rt.organs import chosen_organ
        from stetho_rt.review.recording import Recording

        recordings = [Recording.at(path, reading, organ=chosen_organ(self.lungs)) for path in files]
        if check:
            for each in recordings:
                check(each.name, each.seconds)
        for part in (each.parts[0] for each in recordings if each.parts[0].choice):
            say(f"{part.path.name}: using {part.choice}")
        load_engine(recordings[0].organ)
        named = [e.organ.site_in(p.stem) for p, e in zip(files, recordings, strict=True)]
        labels = [*(sites := self.site or []), *named[len(sites) :]]
        pairs = zip(labels, recordings, strict=True)
        sections = [Section(label or e.name, e.organ, e.load().excerpt()) for label, e in pairs]
        return self._finished(Report.of_recordings(sections))

    def _finished(self, report: "Report") -> "Report":
        if self.corrections:
            sections = list(map(_corrected, report.sections))
            report = replace(report, sections=sections).saying_what_is_corrected()
        for section in report.sections:
            if not self.corrections and any(e.has_corrections for e in _recording(section).parts):
                say(f"{section.title} has corrections, which --corrections would use")
            for warning in section.excerpt.recording.warnings:
                say(f"warning: {warning}")
        return replace(report, **_given(notes=self.notes))

    def named(self, report: "Report") -> "Report":
        """Gives it the people's details that were typed in the command."""
        person = replace(report.person, **_given(name=self.name, id=self.patient_id, age=self.age))
        return replace(report, person=person, **_given(examiner=self.examiner))
