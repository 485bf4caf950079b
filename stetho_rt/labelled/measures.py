"""How well the engine's events agree with labels. docs/how-to/research.md explains them."""

import csv
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stetho_rt.events import Event

Row = dict[str, Any]
Table = dict[str, list[Row]]  # by recording, or the events of one by type
Runs = dict[str, Table]

MATCH_S = 0.060  # between the centres of a found and a labelled sound
RATE_WINDOW_S = 5.0  # the true rate is the mean over this much of the past
STALE_S = 2.0  # an older rate event no longer counts as shown
MURMUR_WEIGHT = {"present": 5, "unknown": 3, "absent": 1}


def by_type(events: Iterable[Event]) -> Table:
    table: Table = defaultdict(list)
    for event in events:
        table[event.type].append(vars(event))
    return table


def read_table(path: Path) -> Table:
    table: Table = defaultdict(list)
    if path.exists():
        with path.open(newline="") as file:
            for row in csv.DictReader(file):
                times = {k: float(row[k]) for k in ("start", "end", "time", "seconds") if k in row}
                table[row["recording"]].append(row | times)
    return table


class Share(float):
    """A ratio that keeps its two counts, so that people can be pooled and resampled."""

    part: float
    whole: float


def share(part: float, whole: float) -> Share | None:
    if not whole:
        return None
    ratio = Share(round(part / whole, 4))
    ratio.part, ratio.whole = float(part), float(whole)
    return ratio


def percentile(values: list[float], q: float) -> float | None:
    return round(float(np.percentile(values, q)), 3) if values else None


def centre(row: Row) -> float:
    return float(row["start"] + row["end"]) / 2


def overlap(rows: list[Row], start: float, end: float) -> float:
    return float(sum(max(0.0, min(r["end"], end) - max(r["start"], start)) for r in rows))


def shown_rate(events: Table, now: float) -> float | None:
    rates = events["rate"]
    last = bisect_right(rates, now, key=lambda each: each["at"]) - 1
    bpm: float | None = (
        rates[last]["bpm"] if last >= 0 and rates[last]["at"] >= now - STALE_S else None
    )
    return bpm


class Matched(NamedTuple):
    hits: int
    missed: list[float]  # the centres of labelled sounds
    extra: list[float]  # of the engine's, where all is labelled


def matched(kind: str, found: list[Row], labelled: list[Row], spans: list[Row]) -> Matched:
    """Each sound of the engine's takes the nearest labelled one of its kind that is left."""
    left, hits, extra = sorted(centre(s) for s in labelled if s["kind"] == kind), 0, []
    for time in (centre(each) for each in found if each["kind"] == kind):
        at = bisect_left(left, time)
        near = [(abs(left[n] - time), n) for n in (at - 1, at) if 0 <= n < len(left)]
        if near and min(near)[0] <= MATCH_S + 1e-9:
            del left[min(near)[1]]
            hits += 1
        elif any(span["start"] <= time <= span["end"] for span in spans):
            extra.append(time)
    return Matched(hits, left, extra)


def score_sounds(runs: Runs, sounds: Table, spans: Table) -> Row:
    each = [
        matched(kind, events["sound"], sounds[name], spans[name])
        for name, events in runs.items()
        for kind in ("S1", "S2")
    ]
    hits = sum(one.hits for one in each)
    found = hits + sum(len(one.extra) for one in each)
    labelled = hits + sum(len(one.missed) for one in each)
    delays = [e["at"] - e["end"] for events in runs.values() for e in events["sound"]]
    return {
        "sound_f1": share(2 * hits, found + labelled),
        "sound_sensitivity": share(hits, labelled),
        "sound_precision": share(hits, found),
        "sound_delay_p95_s": percentile(delays, 95),
    }


def score_rate(runs: Runs, labels: Table, spans: Table) -> Row:
    """`labels` are sounds, or beats with a `time`."""
    verdicts: Counter[str] = Counter()
    errors, first = [], []
    for name, events in runs.items():
        rows = (row for row in labels[name] if row.get("kind", "S1") == "S1")
        beats = np.array([row["time"] if "time" in row else centre(row) for row in rows])
        for span in spans[name]:
            for now in np.arange(np.ceil(span["start"] + RATE_WINDOW_S), span["end"]):
                recent = beats[(beats > now - RATE_WINDOW_S) & (beats <= now)]
                if len(recent) < 3:
                    continue
                true, shown = 60 / np.diff(recent).mean(), shown_rate(events, now)
                if shown is None:
                    verdicts["blank"] += 1
                else:
                    errors.append(abs(shown - true))
                    verdicts["right" if errors[-1] <= max(5, 0.1 * true) else "wrong"] += 1
        if spans[name] and spans[name][0]["start"] < 1 and spans[name][0]["end"] > 7:
            first.append(next((e["at"] for e in events["rate"] if e["bpm"] is not None), 99.0))
    return {
        **{f"rate_{v}": share(verdicts[v], verdicts.total()) for v in ("right", "wrong", "blank")},
        "rate_mae_bpm": share(sum(errors), len(errors)),
        "rate_first_p50_s": percentile(first, 50),
    }


def murmur_wins(runs: Runs, recordings: dict[str, Row]) -> tuple[np.ndarray, list[str], list[str]]:
    """Says whether each recording with a murmur outranks each without, and names both."""
    sides = [[n for n in runs if recordings[n]["murmur"] == k] for k in ("present", "absent")]
    summaries = {name: (run["summary"] or [{}])[-1] for name, run in runs.items()}
    present, absent = ([summaries[n].get("murmur_probability") or 0 for n in e] for e in sides)
    return (np.sign(np.subtract.outer(present, absent)) + 1) / 2, sides[0], sides[1]


def score_murmur(runs: Runs, recordings: dict[str, Row]) -> Row:
    calls: dict[str, list[str]] = defaultdict(list)
    for name, events in runs.items():
        calls[recordings[name]["subject"]].append(call_of(events))
    truth = {r["subject"]: r["subject_murmur"] for r in recordings.values()}
    right: Counter[str] = Counter()
    for subject, said in calls.items():
        unsure = 2 * said.count("unknown") >= len(said)
        call = "present" if "present" in said else "unknown" if unsure else "absent"
        right[truth[subject]] += call == truth[subject]
    count = Counter(truth.values())
    wins = murmur_wins(runs, recordings)[0]
    return {
        "murmur_weighted_accuracy": share(
            sum(w * right[k] for k, w in MURMUR_WEIGHT.items()),
            sum(w * count[k] for k, w in MURMUR_WEIGHT.items()),
        ),
        **{f"murmur_recall_{k}": share(right[k], count[k]) for k in MURMUR_WEIGHT},
        "murmur_auroc": share(float(wins.sum()), wins.size),
    }


def score_shown(runs: Runs, recordings: dict[str, Row]) -> float | None:
    """Over all the time from 5 s on, labelled or not."""
    shown = [
        shown_rate(events, now) is not None
        for name, events in runs.items()
        for now in np.arange(5.0, recordings[name]["seconds"]).tolist()
    ]
    return share(sum(shown), len(shown))


def call_of(events: Table) -> str:
    return str(events["summary"][-1]["murmur"]) if events["summary"] else "unknown"


def findings(events: Table, kind: str) -> list[Row]:
    return [each for each in events["finding"] if each["kind"] == kind]


def share_with(runs: Iterable[Table], kind: str) -> Share | None:
    """Gives the share that have a finding of this kind."""
    have = [bool(findings(run, kind)) for run in runs]
    return share(sum(have), len(have))


def _breaths_matched(found: list[Row], marked: list[Row]) -> int:
    """One that overlaps a mark by 30% of their union matches it."""
    left = list(found)
    for true in marked:
        for each in left:
            both = max(each["end"], true["end"]) - min(each["start"], true["start"])
            if overlap([each], true["start"], true["end"]) >= 0.3 * both:
                left.remove(each)
                break
    return len(found) - len(left)


def score_lungs(runs: Runs, recordings: dict[str, Row], breaths: Table) -> Row:
    """Of runs in the lung mode. Poor recordings are left out."""
    usable = {name: run for name, run in runs.items() if recordings[name]["poor"] == "0"}
    figures: Row = {}
    for kind in ("wheeze", "crackles"):
        for figure, truth in (("found", "1"), ("false", "0")):
            some = (run for name, run in usable.items() if recordings[name][kind] == truth)
            figures[f"{kind}_{figure}"] = share_with(some, kind)
    hits = count = 0
    verdicts: Counter[str] = Counter()
    for name, run in usable.items():
        if breaths:
            hits += _breaths_matched(found := findings(run, "breath"), breaths.get(name, []))
            count += len(found) + len(breaths.get(name, []))
        if true := float(recordings[name].get("per_minute") or 0):
            said = run["summary"][-1]["breaths_per_minute"]
            near = said and abs(said - true) <= max(3, 0.15 * true)
            verdicts["right" if near else "wrong" if said else "blank"] += 1
    rates = {f"breathing_{v}": share(verdicts[v], verdicts.total()) for v in ("right", "wrong")}
    return figures | {"breath_f1": share(2 * hits, count)} | rates
