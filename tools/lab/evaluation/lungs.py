"""The lung mode on real lungs, and on all that is not lungs."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from stetho_rt.dsp.jit import Records
from stetho_rt.offline import load
from stetho_rt.organs.lungs import LungOrgan
from stetho_rt.pulmonary import network
from tools.lab.data.corpus import Recording, recordings
from tools.lab.evaluation import measures
from tools.lab.evaluation.engine_runs import by_type, events_from, labels
from tools.lab.evaluation.measures import Row, Table, share
from tools.lab.training.lungs.examples import fold_of

Runs = dict[str, Table]
_CRACKLES_ENOUGH_S = 0.89  # which gives under 7% false in cross-validation
_FEWEST_MARKS, _EVEN, _WITHIN = 4, 0.25, 4.0  # each interval is that near their median


def heard(
    recording: Recording,
    *,
    held_out: bool = False,
    rate_hz: int | None = None,
    crackles: bool = False,
) -> Table:
    """`held_out` uses only the member that has never heard this person."""
    samples, rate = load(recording.path)
    if rate_hz:
        samples, rate = resample_poly(samples, rate_hz, rate), rate_hz
    members = network.trained_weights()
    members = members[[fold_of(recording)]] if held_out else members
    return by_type(events_from(samples, rate, (for_crackles if crackles else LungOrgan)(members)))


def for_crackles(members: Records) -> LungOrgan:
    """They are not shipped. This organ reports the network's output for them as wheezes."""
    members = members.copy()
    members["out"][..., network.WHEEZE] = members["out"][..., network.CRACKLES]
    return LungOrgan(members, _CRACKLES_ENOUGH_S)


def crackles_heard(recording: Recording, **how: Any) -> bool:
    return "wheeze" in heard(recording, crackles=True, **how)["summary"][-1]["findings"]


def score_crackles(said: list[bool], chosen: list[Recording]) -> Row:
    figures = {}
    for figure, truth in (("crackles_found", "1"), ("crackles_false", "0")):
        rows = zip(said, (each.row for each in chosen), strict=True)
        some = [call for call, row in rows if (row["crackles"], row["poor"]) == (truth, "0")]
        figures[figure] = share(sum(some), len(some))
    return figures


def score_false_wheezes(runs: Runs, chosen: list[Recording], breaths: Table) -> Row:
    """Where they fall. Only some breaths are marked, and the others may hold a true wheeze."""
    wheezers = {each.row["person"] for each in chosen if each.row["wheeze"] == "1"}
    clear = [each for each in chosen if (each.row["wheeze"], each.row["poor"]) == ("0", "0")]
    middles = {
        each.name: [
            (e["start"] + e["end"]) / 2 for e in measures.findings(runs[each.name], "wheeze")
        ]
        for each in clear
    }
    others = [bool(middles[each.name]) for each in clear if each.row["person"] not in wheezers]
    in_marks = [
        any(mark["start"] < time < mark["end"] for time in times for mark in breaths[name])
        for name, times in middles.items()
    ]
    return {
        "false_in_those_who_never_wheeze": share(sum(others), len(others)),
        "false_in_a_marked_breath": share(sum(in_marks), len(in_marks)),
    }


def marked_rate(marks: list[Row]) -> float | None:
    intervals = np.diff(sorted(mark["start"] for mark in marks))
    if len(marks) < _FEWEST_MARKS or np.abs(intervals / np.median(intervals) - 1).max() > _EVEN:
        return None
    return 60 / intervals.mean()


def score_rates(runs: Runs, breaths: Table) -> Row:
    true = {name: rate for name in runs if (rate := marked_rate(breaths[name]))}
    said = {name: runs[name]["summary"][-1]["breaths_per_minute"] for name in true}
    errors = [abs(rate - true[name]) for name, rate in said.items() if rate]
    shown = [(e["per_minute"], true[name]) for name in true for e in runs[name]["breathing"]]
    live = [abs(rate - truth) for rate, truth in shown if rate]
    return {
        "evenly_marked": len(true),
        "given_a_rate": share(len(errors), len(true)),
        "rate_within_4": share(sum(error <= _WITHIN for error in errors), len(errors)),
        "shown_within_4": share(sum(error <= _WITHIN for error in live), len(live)),
    }


def score_lungs(runs: Runs, chosen: list[Recording]) -> Row:
    breaths, rows = labels(chosen[0].collection, "breaths"), {e.name: e.row for e in chosen}
    figures = measures.score_lungs(runs, rows, breaths)
    kept = {name: figures[name] for name in ("breath_f1", "wheeze_found", "wheeze_false")}
    if not any(breaths.values()):
        return kept | score_quiet(runs)
    return kept | score_false_wheezes(runs, chosen, breaths) | score_rates(runs, breaths)


def score_quiet(runs: Runs) -> Row:
    found = [run["summary"][-1]["findings"] for run in runs.values()]
    seconds = [event["per_minute"] for run in runs.values() for event in run["breathing"]]
    return {
        "with_a_wheeze": share(sum("wheeze" in each for each in found), len(found)),
        "with_a_breath": share(sum("breath" in each for each in found), len(found)),
        "time_with_a_rate": share(sum(map(bool, seconds)), len(seconds)),
    }


def _without_lungs() -> dict[str, list[Recording]]:
    noises = recordings("no_heart", "test")
    return {
        "ambient": recordings("ambient", "test"),
        "no_heart": [each for each in noises if each.row["kind"] not in ("breathing", "snoring")],
        "adults": recordings("adults", "test"),
        "phone": recordings("phone", "test"),
    }


def measure(jobs: int) -> Iterator[dict[str, Any]]:
    with ProcessPoolExecutor(jobs) as workers:

        def runs_of(chosen: list[Recording], **how: Any) -> Runs:
            runs = workers.map(partial(heard, **how), chosen, chunksize=20)
            return dict(zip((each.name for each in chosen), runs, strict=True))

        for name, split, how in (
            ("breathing", "train", {"held_out": True}),
            ("breathing", "test", {}),
            *(("breathing", "test", {"rate_hz": hz}) for hz in (2000, 1000)),
            ("manikin", "test", {}),
        ):
            chosen = recordings(name, split)
            figures = score_lungs(runs_of(chosen, **how), chosen)
            if "rate_hz" not in how:
                said = workers.map(partial(crackles_heard, **how), chosen, chunksize=20)
                figures |= score_crackles(list(said), chosen)
            yield {"set": name, "split": split, **how, "recordings": len(chosen), **figures}
        for name, chosen in (_without_lungs() | {"lungs": recordings("lungs", "all")}).items():
            yield {"set": name, "recordings": len(chosen), **score_quiet(runs_of(chosen))}
