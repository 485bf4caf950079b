"""The lung mode on real lungs, in company, at any pace, and on all that is not lungs."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from stetho_rt.dsp.jit import Floats
from stetho_rt.events import Summary
from stetho_rt.labelled import measures
from stetho_rt.labelled.measures import Row, Runs, Table, by_type, share
from stetho_rt.offline import load
from stetho_rt.organs.lungs import LungOrgan
from stetho_rt.pulmonary import network
from tools.lab.data.corpus import CORPUS, LUNG_SETS, Recording, recordings, script_beside_corpus
from tools.lab.evaluation.engine_runs import events_from, labels
from tools.lab.training.lungs.marks import fold_of, marked_rate

Results = Iterator[dict[str, Any]]
_PACES = (5, 6, 8, 12, 20, 35, 50, 70, 80)
_COMPANY_DB = -15
_PITCHED = (
    "car_horn",
    "cat",
    "church_bells",
    "clock_alarm",
    "cow",
    "dog",
    "hen",
    "rooster",
    "siren",
)


def heard(
    recording: Recording,
    *,
    weights: Path | None = None,
    rate_hz: int | None = None,
    company: Callable[[Recording], list[Recording]] | None = None,
) -> Table:
    """For someone of `train`, only the shipped member that has never heard them is used."""
    samples, rate = load(recording.path)
    if company:
        samples = _in_company(samples, rate, company(recording), recording.person_hash)
    if rate_hz:
        samples, rate = resample_poly(samples, rate_hz, rate), rate_hz
    members = network.trained_weights(weights)
    if not weights and recording.collection in LUNG_SETS and recording.row["split"] == "train":
        members = members[[fold_of(recording)]]
    return by_type(events_from(samples, rate, LungOrgan(members)))


def _in_company(samples: Floats, rate: int, others: list[Recording], seed: int) -> Floats:
    script = script_beside_corpus("make_breaths")
    sound, own_rate = load(others[(seed + samples.size) % len(others)].path)
    sound = script.passed(resample_poly(np.trim_zeros(sound), rate, own_rate), 100, 600)
    return script.over(samples, sound, _COMPANY_DB)


def _of_kinds(collection: str, *kinds: str) -> list[Recording]:
    split = "train" if collection == "room_noises" else "test"
    return [r for r in recordings(collection, split) if r.row.get("kind", "") in kinds]


def _unheard_room(recording: Recording) -> list[Recording]:
    """A member has never met the kinds of its own fold."""
    return [r for r in _of_kinds("room_noises", *_PITCHED) if fold_of(r) == fold_of(recording)]


def _ambient(kind: str, _: Recording) -> list[Recording]:
    return [each for each in recordings("ambient", "test") if each.name.startswith(kind)]


def _crying(_: Recording) -> list[Recording]:
    return _of_kinds("no_heart", "crying_baby")


def _call(run: Table) -> str:
    stored = {key: value for key, value in run["summary"][-1].items() if key != "type"}
    return LungOrgan().call(Summary(**stored))


def score_lungs(runs: Runs, chosen: list[Recording]) -> Row:
    """Where a set has no rates, those of its evenly marked recordings are taken."""
    breaths = labels(chosen[0].collection, "breaths")
    rates = {e.name: marked_rate([mark["start"] for mark in breaths[e.name]]) for e in chosen}
    rows = {each.name: {"per_minute": rates[each.name]} | each.row for each in chosen}
    figures = measures.score_lungs(runs, rows, breaths if any(breaths.values()) else {})
    usable = [name for name, row in rows.items() if row["poor"] == "0"]
    wheezing = [name for name in usable if rows[name]["wheeze"] == "1"]
    return {
        "recordings": len(usable),
        "people": len({rows[name].get("person", name) for name in usable}),
        "with_a_wheeze": len(wheezing),
        "with_a_rate": sum(bool(rows[name]["per_minute"]) for name in usable),
        **{k: v for k, v in figures.items() if k.startswith(("wheeze", "breath_", "breathing"))},
        "wheeze_called_absent": share(
            sum(_call(runs[name]) == "absent" for name in wheezing), len(wheezing)
        ),
        "cannot_tell": share(sum(_call(runs[name]) == "unknown" for name in usable), len(usable)),
    }


def score_quiet(runs: Runs) -> Row:
    found = [run["summary"][-1]["findings"] for run in runs.values()]
    seconds = [event["per_minute"] for run in runs.values() for event in run["breathing"]]
    return {
        "recordings": len(runs),
        "with_a_wheeze": share(sum("wheeze" in each for each in found), len(found)),
        "with_a_breath": share(sum("breath" in each for each in found), len(found)),
        "time_with_a_rate": share(sum(map(bool, seconds)), len(seconds)),
    }


def runs_of(workers: Executor, chosen: list[Recording], **how: Any) -> Runs:
    runs = workers.map(partial(heard, **how), chosen, chunksize=20)
    return dict(zip((each.name for each in chosen), runs, strict=True))


def _at_pace(per_minute: float) -> Row:
    script, said, shown = script_beside_corpus("make_breaths"), [], []
    for seed, name in enumerate(script.CLEAR):
        cycles = [60 / per_minute] * max(7, round(per_minute / 2))
        samples, _ = script.Lung(CORPUS, name, seed).breathing(cycles)
        run = by_type(events_from(samples, script.LUNG_RATE, LungOrgan()))
        said.append(run["summary"][-1]["breaths_per_minute"])
        shown += [event["per_minute"] for event in run["breathing"]]

    def is_right(rate: float | None) -> bool:
        return bool(rate) and abs(rate - per_minute) <= 0.15 * per_minute

    wrong = sum(bool(rate) and not is_right(rate) for rate in shown)
    return {
        "pace": per_minute,
        "children": len(said),
        "right": sum(map(is_right, said)),
        "time_right": share(sum(map(is_right, shown)), len(shown)),
        "time_wrong": share(wrong, len(shown)),
    }


def _without_lungs() -> dict[str, list[Recording]]:
    noises = recordings("no_heart", "test")
    return {
        "ambient": recordings("ambient", "test"),
        "no_heart": [each for each in noises if each.row["kind"] not in ("breathing", "snoring")],
        "adults": recordings("adults", "test"),
    }


def measure(jobs: int) -> Results:
    with ProcessPoolExecutor(jobs) as workers:
        splits = [(name, split) for split in ("train", "test") for name in LUNG_SETS]
        for name, split in (*splits, ("manikin", "test")):
            chosen = recordings(name, split)
            yield {"set": name, "split": split, **score_lungs(runs_of(workers, chosen), chosen)}
        children = recordings("breathing", "test")
        yield {"rate_hz": 1000, **score_lungs(runs_of(workers, children, rate_hz=1000), children)}
        for name, chosen, company in (
            ("speech", children, partial(_ambient, "speech")),
            ("music", children, partial(_ambient, "music")),
            ("crying", children, _crying),
            ("room", recordings("breathing", "train")[::4], _unheard_room),
        ):
            runs = runs_of(workers, chosen, company=company)
            yield {"company": name, **score_lungs(runs, chosen)}
        yield from workers.map(_at_pace, _PACES)
        for name, chosen in _without_lungs().items():
            yield {"no_lungs": name, **score_quiet(runs_of(workers, chosen))}
