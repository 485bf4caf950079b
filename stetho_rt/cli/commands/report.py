from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, BadParameter, Option

from stetho_rt.cli.display import open_display
from stetho_rt.cli.options import Lungs, ReadOptions, WithCorrections, check_output, with_options
from stetho_rt.cli.terminal import load_engine, say
from stetho_rt.errors import InvalidValueError

if TYPE_CHECKING:
    from stetho_rt.exam.conclusion import Section
    from stetho_rt.review.recording import Recording

_MOST_FILES = 6
_FILES_HELP = "Up to six recordings, or the folder of one saved exam."
_SITE_HELP = "Each file's site, in order. [default: from its name, as in mitral.wav or 12_MV.wav]"


@with_options
def report(
    files: Annotated[list[Path], Argument(metavar="FILE...", help=_FILES_HELP, readable=False)],
    reading: ReadOptions,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="[default: report.pdf; for an exam, report-ID-NAME.pdf]"),
    ] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="Who was examined.")] = None,
    patient_id: Annotated[str | None, Option("--id", metavar="TEXT", help="Their ID.")] = None,
    age: Annotated[str | None, Option(metavar="TEXT", help="As in 7, or '18 months'.")] = None,
    examiner: Annotated[str | None, Option(metavar="TEXT", help="Who examined.")] = None,
    notes: Annotated[str | None, Option(metavar="TEXT", help="Printed under the findings.")] = None,
    site: Annotated[list[str] | None, Option(metavar="TEXT", help=_SITE_HELP)] = None,
    lungs: Lungs = None,
    corrections: WithCorrections = False,
) -> None:
    """Make a one-page PDF: a conclusion, and for each site its figures, call and evidence."""
    sites = site or []
    if len(files) > _MOST_FILES:
        raise BadParameter(f"there are {len(files)} files; a page holds {_MOST_FILES}")
    if len(sites) > len(files):
        raise BadParameter("there are more sites than files", param_hint="--site")
    if out and out.suffix.lower() != ".pdf":
        raise BadParameter("its name must end in .pdf", param_hint="--out")

    from stetho_rt.exam.conclusion import Report, Section
    from stetho_rt.exam.person import age_words
    from stetho_rt.exam.record import REPORT, Exam, is_exam
    from stetho_rt.organs import chosen_organ
    from stetho_rt.review.recording import Recording
    from stetho_rt.storage import output
    from stetho_rt.storage.files import unused

    if len(files) > 1 and (exams := list(filter(is_exam, files))):
        raise BadParameter(f"{exams[0]} is an exam, and a report takes one exam alone")
    if out:
        check_output(out, REPORT, "--out")
    try:
        about = {"name": name, "id": patient_id, "age": age and age_words(age)}
    except InvalidValueError as error:
        raise BadParameter(str(error), param_hint="--age") from error
    default_name = "report.pdf"
    if is_exam(files[0]):
        if lungs is not None:
            raise BadParameter("an exam's report has all its sites", param_hint="--lungs/--heart")
        exam = Exam.open(files[0])
        exam.person = replace(exam.person, **_given(about))
        made, default_name = Report.of_exam(exam), exam.report_name
        if exam.foreign_words:
            say(f"warning: {exam.folder}: {exam.foreign_words}")
    else:
        recordings = [Recording.at(path, reading, organ=chosen_organ(lungs)) for path in files]
        for part in (each.parts[0] for each in recordings if each.parts[0].choice):
            say(f"{part.path.name}: using {part.choice}")
        load_engine(recordings[0].organ)
        named = [e.organ.site_in(p.stem) for p, e in zip(files, recordings, strict=True)]
        labels = [*sites, *named[len(sites) :]]
        pairs = zip(labels, recordings, strict=True)
        made = Report([Section(label or e.name, e.organ, e.load().excerpt()) for label, e in pairs])
    if corrections:
        made = replace(made, sections=[*map(_corrected, made.sections)]).saying_what_is_corrected()
    for section in made.sections:
        if not corrections and any(part.has_corrections for part in _recording(section).parts):
            say(f"{section.title} has corrections, which --corrections would use")
        for warning in section.excerpt.recording.warnings:
            say(f"warning: {warning}")
    open_display(offscreen=True)

    from stetho_rt.ui.report.pdf import write_report

    out = out or unused(Path(default_name))
    person = replace(made.person, **_given(about))
    saved = write_report(
        out, replace(made, person=person, **_given({"notes": notes, "examiner": examiner}))
    )
    say(output.saved_words(out, saved.absolute()))


def _recording(section: "Section") -> "Recording":
    return cast("Recording", section.excerpt.recording)


def _corrected(section: "Section") -> "Section":
    from stetho_rt.review.corrected_events import apply_corrections

    return replace(section, excerpt=apply_corrections(_recording(section)).excerpt())


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
