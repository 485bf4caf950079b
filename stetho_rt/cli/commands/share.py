from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.options import ReadOptions, WithNames, check_output, with_options
from stetho_rt.cli.reporting import ReportOptions
from stetho_rt.cli.terminal import load_engine, say

_PATHS_HELP = "Up to six recordings, or the folders of up to six exams of one person."
_HIDE_HELP = "Open with the findings hidden, so that the listener hears first."


@with_options
def share(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help=_PATHS_HELP, readable=False)],
    options: ReportOptions,
    reading: ReadOptions,
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: case.html]")] = None,
    with_names: WithNames = False,
    hide_findings: Annotated[bool, Option("--hide-findings", help=_HIDE_HELP)] = False,
) -> None:
    """Make one HTML file with the sound and the findings, to be heard in any browser."""
    options.check_count(paths)
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise BadParameter("its name must end in .html", param_hint="--out")

    from stetho_rt.exam.changes import in_order
    from stetho_rt.exam.record import Exam, is_exam
    from stetho_rt.organs import HEART
    from stetho_rt.sharing.case.file import CASE, check_length, contents_words, write_case
    from stetho_rt.sharing.case.names import without_names
    from stetho_rt.storage import output
    from stetho_rt.storage.files import unused

    exams = list(filter(is_exam, paths))
    if exams and exams != paths:
        raise BadParameter(f"{exams[0]} is an exam; give only exams, or only recordings")
    if exams[1:] and (options.age or options.notes):
        raise BadParameter("each visit has its own", param_hint="--age/--notes")
    if out:
        check_output(out, CASE, "--out")
    if exams:
        visits = in_order(list(map(Exam.open, exams)))
        load_engine(HEART)
        reports = list(map(options.of_exam, visits))
    else:
        reports = [options.of_files(paths, reading, check_length)]
    reports = list(map(options.named, reports if with_names else without_names(reports)))
    out = out or unused(Path("case.html"))
    saved = write_case(out, reports, hidden=hide_findings)
    say(f"{output.saved_words(out, saved.absolute())}. It holds {contents_words(reports)}")
    if not with_names and any(each.notes.strip() for each in reports):
        say("read the notes before you send it: only an exam's own names are taken out of them")
