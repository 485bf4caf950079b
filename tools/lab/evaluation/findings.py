"""The murmur calls on real people, by diagnosis and description; and the patients' rates."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from stetho_rt import Event, Murmur
from stetho_rt.words.results import sureness_words
from tools.lab.data.corpus import Recording, recordings
from tools.lab.evaluation.engine_runs import events_of
from tools.lab.training.murmur.examples import described, is_healthy_adult
from tools.lab.training.murmur.thresholds import description_scores


def _finding(events: list[Event]) -> Murmur:
    """The summary's call, with the description of the best-founded event that agrees."""
    call = Murmur(at=events[-1].at, call=events[-1].murmur, probability=None)
    agreeing = (each for each in events if isinstance(each, Murmur) and each.call == call.call)
    return max(agreeing, key=lambda each: each.beats, default=call)


def _against_other_sites(runs: list[tuple[Recording, list[Event]]]) -> dict[str, Any]:
    """`patients` has no labelled beats, but each exam has four sites, taken minutes apart."""
    exams = defaultdict(list)
    for recording, events in runs:
        if events[-1].bpm:
            exams[recording.row["subject"]].append(events[-1].bpm)
    apart = [
        abs(bpm / np.median(rates[:n] + rates[n + 1 :]) - 1)
        for rates in exams.values()
        if len(rates) > 2
        for n, bpm in enumerate(rates)
    ]
    within = {f"within_{share:.0%}": int(np.less(apart, share).sum()) for share in (0.15, 0.3)}
    return {"rates_against_other_sites": len(apart), **within}


def _by_sureness(runs: list[tuple[Recording, list[Event]]]) -> Iterator[dict[str, Any]]:
    groups = defaultdict(list)
    for recording, (*_, summary) in runs:
        if words := sureness_words(summary.murmur, summary.murmur_probability):
            groups[summary.murmur, words].append(recording.row)
    for (call, words), rows in sorted(groups.items()):
        labels = Counter(row["murmur"] for row in rows)
        yield {"call": call, "sureness": words, "recordings": len(rows), "labels": labels}


def measure() -> Iterator[dict[str, Any]]:
    healthy = (each for each in recordings("adults", "test") if is_healthy_adult(each.row))
    yield {"healthy_adults": Counter(events_of(each)[-1].murmur for each in healthy)}

    runs = [(each, events_of(each)) for each in recordings("patients", "test")]
    exams: dict[str, dict[str, bool]] = defaultdict(lambda: defaultdict(bool))
    for recording, events in runs:
        row = recording.row
        lesion = "several" if "+" in row["valves"] else row["valves"]
        exams[lesion][row["subject"]] |= events[-1].murmur == "present"
    yield {"exams_flagged": {k: f"{sum(v.values())} of {len(v)}" for k, v in exams.items()}}
    yield _against_other_sites(runs)

    runs = [(each, events_of(each)) for each in recordings("children", "test")]
    yield from _by_sureness(runs)
    found = ((each.row, _finding(events)) for each, events in runs)
    pairs = [(described(row), vars(f)) for row, f in found if f.call == "present"]
    yield {"descriptions": description_scores(pairs)}
