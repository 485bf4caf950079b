import os
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.display import open_display
from stetho_rt.cli.options import Channel
from stetho_rt.cli.terminal import load_engine, say

_MOST_FILES = 6
_FILES_HELP = "Up to six recordings, or the folder of a saved exam."
_SITE_HELP = "Each file's site, in order. [default: from its name, as in mitral.wav or 12_MV.wav]"


def report(
    files: Annotated[list[Path], Argument(metavar="FILE...", help=_FILES_HELP, readable=False)],
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: report.pdf]")] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="Who was examined.")] = None,
    notes: Annotated[str | None, Option(metavar="TEXT", help="Printed under the findings.")] = None,
    site: Annotated[list[str] | None, Option(metavar="TEXT", help=_SITE_HELP)] = None,
    channel: Channel = None,
) -> None:
    """Make a one-page PDF: for each site the strip, averaged beat, rate and finding."""
    sites = site or []
    if len(files) > _MOST_FILES:
        raise BadParameter(f"there are {len(files)} files; a page holds {_MOST_FILES}")
    if len(sites) > len(files):
        raise BadParameter("there are more sites than files", param_hint="--site")
    if out and out.suffix.lower() != ".pdf":
        raise BadParameter("its name must end in .pdf", param_hint="--out")

    from stetho_rt.exam.record import INDEX, Exam, SiteResult, site_in_name
    from stetho_rt.files import unused
    from stetho_rt.offline import analyze

    if len(files) == 1 and (files[0].name == INDEX or os.path.exists(files[0] / INDEX)):
        exam = Exam.open(files[0])
        results = exam.results()
    else:
        if all(map(os.path.isfile, files)):
            load_engine()
        exam, labels = Exam(), [*sites, *(site_in_name(path) for path in files[len(sites) :])]
        results = [
            SiteResult(label, analyze(path, channel=channel))
            for label, path in zip(labels, files, strict=True)
        ]
    for warning in (warning for result in results for warning in result.analysis.warnings):
        say(f"warning: {warning}")
    open_display(offscreen=True)

    from stetho_rt.ui.exam.report import write_report

    out = out or unused(Path("report.pdf"))
    exam.name, exam.notes = (
        exam.name if name is None else name,
        exam.notes if notes is None else notes,
    )
    write_report(out, exam, results)
    say(f"saved {out}")
