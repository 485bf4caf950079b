from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.display import open_display
from stetho_rt.cli.options import ReadOptions, check_output, with_options
from stetho_rt.cli.reporting import ReportOptions
from stetho_rt.cli.terminal import say

_FILES_HELP = "Up to six recordings, or the folder of one saved exam."


@with_options
def report(
    files: Annotated[list[Path], Argument(metavar="FILE...", help=_FILES_HELP, readable=False)],
    options: ReportOptions,
    reading: ReadOptions,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="[default: report.pdf; for an exam, report-ID-NAME.pdf]"),
    ] = None,
) -> None:
    """Make a one-page PDF: a conclusion, and for each site its figures, call and evidence."""
    options.check_count(files)
    if out and out.suffix.lower() != ".pdf":
        raise BadParameter("its name must end in .pdf", param_hint="--out")

    from stetho_rt.exam.record import REPORT, Exam, is_exam
    from stetho_rt.storage import output
    from stetho_rt.storage.files import unused

    if len(files) > 1 and (exams := list(filter(is_exam, files))):
        raise BadParameter(f"{exams[0]} is an exam, and a report takes one exam alone")
    if out:
        check_output(out, REPORT, "--out")
    if is_exam(files[0]):
        made = options.named(options.of_exam(exam := Exam.open(files[0])))
        default_name = replace(exam, person=made.person).report_name
    else:
        made, default_name = options.named(options.of_files(files, reading)), "report.pdf"
    open_display(offscreen=True)

    from stetho_rt.ui.report.pdf import write_report

    out = out or unused(Path(default_name))
    say(output.saved_words(out, write_report(out, made).absolute()))
