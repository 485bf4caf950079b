import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, BadParameter, Option

from stetho_rt.cli import terminal
from stetho_rt.cli.options import ReadOptions, with_options
from stetho_rt.formats.standard_input import shown_name
from stetho_rt.words.rhythm import left_out_words, noted_words
from stetho_rt.words.text import clock_text, figure_text

if TYPE_CHECKING:
    from stetho_rt.offline.batch import Batch, Outcome

FORMATS = (
    "jsonl",
    "summary",
    "beats",
    "circor",
    "audacity",
    "wfdb",
    "png",
    "pdf",
    "clean",
    "cycles",
)
_FORMAT_HELP = f"More to write, separated by commas: {', '.join(FORMATS[1:])}, or all."
_HEADS = ("file", "length", "bpm", "beats", "SDNN ms", "RMSSD ms", "good", "murmur", "note")
_INTERRUPTED = 130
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


def _row(outcome: "Outcome") -> list[object]:
    summary, name = outcome.summary, shown_name(outcome.job.path)
    if summary is None:
        return [
            name,
            *["–"] * (len(_HEADS) - 2),
            "failed" if outcome.error else "skipped",
        ]
    notes = (
        summary.reason,
        noted_words(summary),
        left_out_words(summary),
        outcome.choice,
        outcome.warnings and "see warning",
    )
    return [
        name,
        clock_text(summary.seconds),
        figure_text(summary.bpm),
        summary.beats,
        figure_text(summary.sdnn_ms),
        figure_text(summary.rmssd_ms),
        figure_text(summary.good_share, "{:.0%}"),
        summary.murmur,
        ", ".join(note for note in notes if note and isinstance(note, str)),
    ]


def _collect(batch: "Batch", total: int) -> tuple[list["Outcome"], bool]:
    """The outcomes, and whether the run was cut short."""
    stop, outcomes = terminal.stop_request(), []
    with terminal.progress(total) as show_done:
        for outcome in batch.outcomes():
            if stop.is_set():
                batch.stop()
            if outcome:
                outcomes.append(outcome)
                for message in filter(None, (*outcome.warnings, outcome.error)):
                    terminal.say(message if message == outcome.error else f"warning: {message}")
            show_done(batch.files_done)
    return outcomes, stop.is_set()


@with_options
def analyze(
    paths: Recordings,
    reading: ReadOptions,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write each file's events to DIR/<stem>.jsonl.")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Files at a time. [default: all cores]")
    ] = None,
    formats: Annotated[
        list[str] | None, Option("--format", metavar="NAMES", help=_FORMAT_HELP)
    ] = None,
) -> None:
    """Run the engine over files and folders, and print a table."""
    wanted = _formats(formats or [])
    if formats and out is None:
        raise BadParameter("say where to write, with --out DIR", param_hint="--format")

    from stetho_rt.formats.folder_search import expand
    from stetho_rt.offline import batch
    from stetho_rt.storage.files import writing

    files = expand(paths)
    if out:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
    if any(map(os.path.isfile, files)):
        terminal.load_engine()
    each_file = tuple(name for name in wanted if name != "summary")
    stems = batch.output_stems(files)
    work = [
        batch.Job(path, stem, out, each_file, reading)
        for path, stem in zip(files, stems, strict=True)
    ]
    outcomes, interrupted = _collect(batch.Batch(work, jobs or batch.usable_cores()), len(work))
    if out and "summary" in wanted:
        with writing(out):
            batch.write_summary_csv(out / "summary.csv", outcomes)
    for job in work if out else ():
        if job.stem != job.path.stem:
            terminal.say(f"{job.path} shares its name, so its results are named {job.stem}")
    if any(outcome.summary for outcome in outcomes):
        terminal.print_table(_HEADS, map(_row, outcomes), right=range(1, 7))
    if any(outcome.error for outcome in outcomes):
        raise typer.Exit(1)
    if interrupted:
        raise typer.Exit(_INTERRUPTED)
