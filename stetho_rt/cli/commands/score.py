import json
import os
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from stetho_rt.cli import terminal
from stetho_rt.cli.commands.analyze import INTERRUPTED, Jobs, files_among, outcomes_of
from stetho_rt.cli.options import ReadOptions, with_options
from stetho_rt.errors import StethoError
from stetho_rt.words.results import counted

if TYPE_CHECKING:
    from stetho_rt.labelled.measures import Row, Runs, Table
    from stetho_rt.labelled.truth import Truth

_PATHS_HELP = "Labelled recordings, or folders of them, such as a download of CirCor."
_GROUPS = {"not_trained_on": "Not trained on", "trained_on": "Trained on"}
_FIGURES = {
    "sound_f1": "S1 and S2: F1",
    "sound_sensitivity": "  found, of those labelled",
    "sound_precision": "  right, of those found",
    "rate_right": "Rate: time that it is right",
    "rate_wrong": "  wrong",
    "rate_blank": "  not shown",
    "murmur_subjects": "Murmur: subjects",
    "murmur_weighted_accuracy": "  weighted accuracy",
    "murmur_recall_present": "  of those with one, found",
    "murmur_recall_absent": "  of those without, cleared",
    "murmur_recall_unknown": "  of the unknown, called so",
    "murmur_auroc": "  AUROC of recordings",
    "breath_f1": "Breaths: F1",
    "wheeze_found": "Wheeze: found where there is one",
    "wheeze_false": "  found where there is none",
    "breathing_right": "Breathing rate: right",
    "breathing_wrong": "  wrong",
}
_MOST_NAMED = 5
_SCORED_EVENTS = ("sound", "rate", "finding", "summary")


def _labelled(paths: list[Path]) -> tuple[dict[str, "Truth"], bool]:
    """Gives the truth of each recording by its path, and whether all could be read."""
    from stetho_rt.labelled.pairing import recording_for
    from stetho_rt.labelled.truth import truth_of

    truths, bare = dict[str, "Truth"](), list[str]()
    files, used, failed = files_among([recording_for(path) or path for path in paths]), set(), 0
    for path in files:
        try:
            if not os.path.isfile(path):
                raise StethoError(f"{path}: no recording was found there")
            truth = truth_of(path)
        except StethoError as error:
            terminal.say(error)
            failed += 1
            continue
        # PhysioNet 2016's validation folder has copies of recordings that are elsewhere too.
        if truth and (labels := truth.reference.path if truth.reference else path) not in used:
            truths[str(path)] = truth
            used.add(labels)
        else:
            bare.append(path.name)
    if not truths:
        raise StethoError(
            "no labels of sounds, murmurs or breaths were found; those of NAME.wav go beside it, "
            "as NAME.txt or NAME.tsv"
        )
    if bare:
        count = counted(len(bare), "recording")
        terminal.say(f"left out {count} without labels of their own: {_some_of(bare)}")
    if words := Counter(word for truth in truths.values() for word in truth.unknown_words):
        said = [f"{word!r} ({count})" for word, count in words.most_common()]
        terminal.say(f"warning: these labels are not scored; mend any typo: {_some_of(said)}")
    return truths, not failed


def _some_of(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _warn_of(name: str, truth: "Truth", run: "Table") -> None:
    for warning in truth.reference.warnings(truth.row["seconds"]) if truth.reference else ():
        terminal.say(f"warning: {warning}")
    own, labelled = (
        [round(each["start"], 3) for each in sounds]
        for sounds in (run["sound"], truth.tables["sounds"])
    )
    if own and own == labelled:
        terminal.say(
            f"warning: {name}: its labels are the engine's own marks, so they prove nothing"
        )


def _cell(group: "Row", figure: str) -> str:
    if (value := group.get(figure)) is None:
        return "–"
    if isinstance(value, int):
        return str(value)
    interval = group["intervals"].get(figure)
    return f"{value:.3f}" + (" ({:.3f}–{:.3f})".format(*interval) if interval else "")


def _print(result: "Row") -> None:
    groups = {words: result[key] for key, words in _GROUPS.items() if result[key]["recordings"]}
    rows = [
        [each.title(), *(g[each] for g in groups.values())] for each in ("recordings", "people")
    ]
    for figure, words in _FIGURES.items():
        if any(each.get(figure) is not None for each in groups.values()):
            rows.append([words, *(_cell(each, figure) for each in groups.values())])
        elif figure in result and words[0] != " ":  # it heads those below it
            rows.append([words, *["–"] * len(groups)])
    terminal.print_table(["", *groups], rows)
    if any(each["intervals"] for each in groups.values()):
        print("\nIn brackets are 95% intervals, from resampling the people.")
    if result["worst"]:
        print()
        terminal.print_table(["The worst", "Why"], [[*each.values()] for each in result["worst"]])


@with_options
def score(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help=_PATHS_HELP, readable=False)],
    reading: ReadOptions,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    jobs: Jobs = None,
) -> None:
    """Score the engine against the labels that lie with the recordings."""
    from stetho_rt.labelled import measures, scores
    from stetho_rt.offline.batch import Job
    from stetho_rt.organs import organ_of

    truths, all_read = _labelled(paths)
    for lungs in {each.is_of_lungs for each in truths.values()}:
        terminal.load_engine(organ_of(lungs))
    work = [
        Job(Path(name), "", None, (), reading, truth.is_of_lungs, kept=_SCORED_EVENTS)
        for name, truth in truths.items()
    ]
    outcomes, interrupted = outcomes_of(work, jobs)
    if interrupted:  # a recording that was cut short would seem to lack its sounds
        raise typer.Exit(INTERRUPTED)
    runs: Runs = {}
    groups: dict[str, Runs] = defaultdict(dict)
    for each in outcomes:
        if each.summary:
            truth = truths[name := str(each.job.path)]
            runs[name], truth.row["seconds"] = measures.by_type(each.events), each.summary.seconds
            groups[[*_GROUPS][truth.was_trained_on]][name] = runs[name]
            _warn_of(name, truth, runs[name])
    result: dict[str, Any] = {key: scores.scored(groups[key], truths) for key in _GROUPS}
    alone = next((result[key] for key in _GROUPS if groups[key] == runs), None)
    result = (alone or scores.scored(runs, truths)) | result
    result["worst"] = scores.worst_of(runs, truths)
    if as_json:
        print(json.dumps(result, indent=1, allow_nan=False))
    elif runs:
        _print(result)
    if not all_read or len(runs) < len(work):
        raise typer.Exit(1)
