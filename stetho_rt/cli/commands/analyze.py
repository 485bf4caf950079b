import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, BadParameter, Option

from stetho_rt import reasons
from stetho_rt.cli import terminal
from stetho_rt.cli.options import HearingOptions, Lungs, ReadOptions, WithCorrections, with_options
from stetho_rt.formats.standard_input import shown_name
from stetho_rt.words.results import LUNGS_ADVICE
from stetho_rt.words.text import clock_text, joined

if TYPE_CHECKING:
    from stetho_rt.offline.batch import Job, Outcome
    from stetho_rt.organs import Organ

FORMATS = (
    "jsonl",
    "summary",
    "beats",
    "measures",
    "circor",
    "audacity",
    "wfdb",
    "png",
    "pdf",
    "clean",
    "heard",
    "cycles",
)
_FORMAT_HELP = f"More to write, separated by commas: {', '.join(FORMATS[1:])}, or all."
INTERRUPTED = 130
_MOST_TOLD = 20
Jobs = Annotated[
    int | None, Option(metavar="N", min=1, help="Files at a time. [default: all cores]")
]
Recordings = Annotated[
    list[Path],
    Argument(
        metavar="PATH...",
        help="Recordings, folders of them, or - for standard input.",
        readable=False,
    ),
]


def _formats(given: list[str]) -> list[str]:
    names = [name.strip().lower() for text in given for name in text.split(",")]
    if unknown := set(names) - {*FORMATS, "all"}:
        choices = ", ".join(FORMATS)
        raise BadParameter(f"there is no {min(unknown)!r}; choose {choices}", param_hint="--format")
    return [name for name in FORMATS if name in ("jsonl", *names) or "all" in names]


def _print_table(organ: "Organ", outcomes: list["Outcome"]) -> None:
    cells = [organ.table_cells(each.summary) if each.summary else {} for each in outcomes]
    heads, rows = ["file", "length", *max(cells, key=len)], []
    for each, own in zip(outcomes, cells, strict=True):
        name, state = shown_name(each.job.path), "failed" if each.error else "skipped"
        if each.summary:
            used = "corrected" if each.job.corrections else "not corrected; see --corrections"
            notes = each.choice, each.has_corrections and used, each.warnings and "see warning"
            own["note"] = joined(", ", own["note"], *notes)
            rows.append([name, clock_text(each.summary.seconds), *own.values()])
        else:
            rows.append([name, *["–"] * (len(heads) - 2), state])
    terminal.print_table(heads, rows, right=range(1, heads.index("good") + 1))


def outcomes_of(work: list["Job"], jobs: int | None) -> tuple[list["Outcome"], bool]:
    """Gives them, and whether the run was cut short."""
    from stetho_rt.offline.batch import Batch, usable_cores

    batch = Batch(work, jobs or usable_cores())
    stop, outcomes = terminal.stop_request(), []
    with terminal.progress(len(work)) as show_done:
        for outcome in batch.outcomes():
            if stop.is_set():
                batch.stop()
            if outcome:
                outcomes.append(outcome)
                for message in filter(None, (*outcome.warnings, outcome.error)):
                    terminal.say(message if message == outcome.error else f"warning: {message}")
            show_done(batch.files_done)
    return outcomes, stop.is_set()


def files_among(paths: list[Path]) -> list[Path]:
    from stetho_rt.formats.folder_search import expand

    passed_over: list[Path] = []
    files = expand(paths, passed_over)
    for path in passed_over:
        terminal.say(f"{path}: passed over, since no signal was found in it; name it to try it")
    return files


@with_options
def analyze(
    paths: Recordings,
    reading: ReadOptions,
    hearing: HearingOptions,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write each file's events to DIR/<stem>.jsonl.")
    ] = None,
    jobs: Jobs = None,
    formats: Annotated[
        list[str] | None, Option("--format", metavar="NAMES", help=_FORMAT_HELP)
    ] = None,
    lungs: Lungs = None,
    corrections: WithCorrections = False,
) -> None:
    """Run the engine over files and folders, and print a table."""
    wanted = _formats(formats or [])
    if formats and out is None:
        raise BadParameter("say where to write, with --out DIR", param_hint="--format")
    if hearing != HearingOptions() and "heard" not in wanted:
        terminal.say("warning: how it is heard changes only --format heard, and no result")

    from stetho_rt.offline import batch
    from stetho_rt.offline.summary_table import SummaryTable
    from stetho_rt.organs import ORGANS, organ_of
    from stetho_rt.storage.files import writing
    from stetho_rt.storage.output import ASIDE, saved_words

    files = files_among(paths)
    if out:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
    if any(map(os.path.isfile, files)):
        terminal.load_engine(organ_of(bool(lungs)))
    each_file = tuple(name for name in wanted if name != "summary")
    stems = batch.output_stems(files)
    work = [
        batch.Job(path, stem, out, each_file, reading, lungs, hearing.listening(), corrections)
        for path, stem in zip(files, stems, strict=True)
    ]
    table = SummaryTable(out) if out else None
    outcomes, interrupted = outcomes_of(work, jobs)
    taken = [pair for outcome in outcomes for pair in outcome.taken_names]
    if table and "summary" in wanted:
        if (saved := table.write(outcomes)) != table.path:
            taken.insert(0, (table.path, saved))
    elif table and table.is_outdated_by(outcomes):
        terminal.say(f"warning: {table.path} is of an earlier run; --format summary renews it")
    for pair in taken[:_MOST_TOLD]:
        terminal.say(saved_words(*pair))
    if more := len(taken[_MOST_TOLD:]):
        terminal.say(f"kept {more} more files, whose results have {ASIDE} in their names")
    for job in work if out else ():
        if job.stem != job.path.stem:
            terminal.say(f"{job.path} shares its name, so its results are named {job.stem}")
    heard = [each.summary and organ_of(each.summary.lungs) for each in outcomes]
    for number, organ in enumerate(each for each in ORGANS if each in heard):
        if left_out := ", ".join(name for name in wanted if name not in organ.exports):
            terminal.say(f"the {organ.name} get no {left_out}, which only the heart has")
        if hearing.reduce_noise and organ.band_hz:
            terminal.say(f"the {organ.name} get no noise reduction, which would take out breaths")
        listed = (organ,) if number else (organ, None)  # files that failed go in the first table
        _print_table(organ, [e for e, own in zip(outcomes, heard, strict=True) if own in listed])
    if any(each.summary and each.summary.reason == reasons.LIKE_BREATHING for each in outcomes):
        terminal.say(LUNGS_ADVICE)
    if any(outcome.error for outcome in outcomes):
        raise typer.Exit(1)
    if interrupted:
        raise typer.Exit(INTERRUPTED)
