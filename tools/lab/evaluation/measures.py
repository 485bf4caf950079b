"""The measures of one labelled set of the corpus. docs/accuracy.md explains them."""

from __future__ import annotations

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.reasons import LIKE_AN_ECG

Row = dict[str, Any]
Table = dict[str, list[Row]]

MATCH_S = 0.060  # between the centres of a found and a labelled sound
RATE_WINDOW_S = 5.0  # the true rate is the mean over this much of the past
STALE_S = 2.0  # an older rate event no longer counts as shown
MURMUR_WEIGHT = {"present": 5, "unknown": 3, "absent": 1}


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
    past = [e for e in events["rate"] if now - STALE_S <= e["at"] <= now]
    return past[-1]["bpm"] if past else None


def score_sounds(runs: dict[str, Table], sounds: Table, spans: Table) -> Row:
    hits = found = labelled = 0
    for name, events in runs.items():
        for kind in ("S1", "S2"):
            truth = [centre(s) for s in sounds[name] if s["kind"] == kind]
            labelled += len(truth)
            for time in (centre(e) for e in events["sound"] if e["kind"] == kind):
                nearest = min(truth, key=lambda t: abs(t - time), default=None)
                if nearest is not None and abs(nearest - time) <= MATCH_S + 1e-9:
                    truth.remove(nearest)
                    hits += 1
                    found += 1
                elif any(s["start"] <= time <= s["end"] for s in spans[name]):
                    found += 1
    delays = [e["at"] - e["end"] for events in runs.values() for e in events["sound"]]
    return {
        "sound_f1": share(2 * hits, found + labelled),
        "sound_sensitivity": share(hits, labelled),
        "sound_precision": share(hits, found),
        "sound_delay_p95_s": percentile(delays, 95),
    }


def score_rate(runs: dict[str, Table], labels: Table, spans: Table) -> Row:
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


def rmssd(intervals: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(np.diff(intervals) ** 2)))


def score_intervals(runs: dict[str, Table], r_peaks: Table) -> Row:
    """Beat-to-beat intervals against the ECG that was recorded at the same time."""
    errors, rmssd_errors, total = [], [], 0
    for name, events in runs.items():
        peaks = np.array([r["time"] for r in r_peaks[name]])
        beats = [e["time"] for e in events["beat"]]
        heard = [next((t for t in beats if -0.06 < t - peak < 0.2), np.nan) for peak in peaks]
        found = np.diff(heard)
        true = np.diff(peaks) + 0 * found  # blank wherever a beat was missed
        total += len(true)
        errors += [1000 * abs(e) for e in found - true if not np.isnan(e)]
        if np.isfinite(np.diff(found)).sum() >= 8:
            rmssd_errors.append(1000 * abs(rmssd(found) - rmssd(true)))
    return {
        "rr_found": share(len(errors), total),
        "rr_error_p50_ms": percentile(errors, 50),
        "rmssd_error_p50_ms": percentile(rmssd_errors, 50),
    }


def score_murmur(runs: dict[str, Table], recordings: dict[str, Row]) -> Row:
    calls: dict[str, list[str]] = defaultdict(list)
    probabilities: dict[str, list[float]] = defaultdict(list)
    for name, events in runs.items():
        summary = events["summary"][-1] if events["summary"] else {}
        calls[recordings[name]["subject"]].append(summary.get("murmur") or "unknown")
        probabilities[recordings[name]["murmur"]].append(summary.get("murmur_probability") or 0.0)
    truth = {r["subject"]: r["subject_murmur"] for r in recordings.values()}
    right: Counter[str] = Counter()
    for subject, said in calls.items():
        unsure = 2 * said.count("unknown") >= len(said)
        call = "present" if "present" in said else "unknown" if unsure else "absent"
        right[truth[subject]] += call == truth[subject]
    count = Counter(truth.values())
    margins = np.subtract.outer(probabilities["present"], probabilities["absent"])
    return {
        "murmur_weighted_accuracy": share(
            sum(w * right[k] for k, w in MURMUR_WEIGHT.items()),
            sum(w * count[k] for k, w in MURMUR_WEIGHT.items()),
        ),
        **{f"murmur_recall_{k}": share(right[k], count[k]) for k in MURMUR_WEIGHT},
        "murmur_auroc": share(float((np.sign(margins) + 1).sum() / 2), margins.size),
    }


def score_gate(runs: dict[str, Table], recordings: dict[str, Row], artifacts: Table) -> Row:
    caught = total = 0
    kept = clean = 0
    for name, events in runs.items():
        good = [e for e in events["quality"] if e["state"] == "good"]
        rejected = [e for e in events["quality"] if e["state"] != "good"]
        for a in artifacts[name]:
            total += 1
            caught += overlap(rejected, a["start"], a["end"]) >= (a["end"] - a["start"]) / 2
        for t in np.arange(4, recordings[name]["seconds"] - 1, 0.1):
            if all(t < a["start"] - 0.6 or t > a["end"] + 1 for a in artifacts[name]):
                clean += 1
                kept += overlap(good, t, t + 0.1) > 0.05
    return {"artifacts_caught": share(caught, total), "clean_time_kept": share(kept, clean)}


def score_no_heart(runs: dict[str, Table], recordings: dict[str, Row]) -> Row:
    shown = [
        shown_rate(events, now) is not None
        for name, events in runs.items()
        for now in np.arange(3, recordings[name]["seconds"], 0.5)
    ]
    murmurs = [e.get("murmur") == "present" for events in runs.values() for e in events["summary"]]
    return {
        "false_rate_time": share(sum(shown), len(shown)),
        "false_murmurs": share(sum(murmurs), len(runs)),
    }


def score_shown(runs: dict[str, Table], recordings: dict[str, Row]) -> float | None:
    """Over all the time from 5 s on, labelled or not."""
    shown = [
        shown_rate(events, now) is not None
        for name, events in runs.items()
        for now in np.arange(5, recordings[name]["seconds"])
    ]
    return share(sum(shown), len(shown))


def call_of(events: Table) -> str:
    return events["summary"][-1]["murmur"] if events["summary"] else "unknown"


def findings(events: Table, kind: str) -> list[Row]:
    return [each for each in events["finding"] if each["kind"] == kind]


def share_with(runs: Iterable[Table], kind: str) -> Share | None:
    """Gives the share that have a finding of this kind."""
    have = [bool(findings(run, kind)) for run in runs]
    return share(sum(have), len(have))


def score_ecgs(runs: dict[str, Table]) -> Row:
    """A call or a name counts if it is on show at any time."""
    shown = [run["murmur"] for run in runs.values()]
    called = [any(each["call"] != "unknown" for each in calls) for calls in shown]
    named = [any(each["reason"] == LIKE_AN_ECG for each in calls) for calls in shown]
    return {
        "false_calls": share(sum(called), len(runs)),
        "ecgs_named": share(sum(named), len(runs)),
    }


def score_patients(runs: dict[str, Table], recordings: dict[str, Row]) -> Row:
    """An exam is flagged if a murmur is present at any of its four sites."""
    valves = {row["subject"]: row["valves"] for row in recordings.values()}
    flagged = {recordings[n]["subject"] for n, run in runs.items() if call_of(run) == "present"}
    sick = {subject for subject, found in valves.items() if found != "normal"}
    healthy = valves.keys() - sick
    of_sick = {name: run for name, run in runs.items() if recordings[name]["subject"] in sick}
    return {
        "valve_disease_flagged": share(len(sick & flagged), len(sick)),
        "healthy_flagged": share(len(healthy & flagged), len(healthy)),
        "rate_shown_in_disease": score_shown(of_sick, recordings),
    }


def score_teaching(runs: dict[str, Table], recordings: dict[str, Row]) -> Row:
    def of(*phases: str) -> list[Table]:
        return [run for name, run in runs.items() if recordings[name]["phase"] in phases]

    def found(some: list[Table]) -> float | None:
        return share(sum(call_of(run) == "present" for run in some), len(some))

    def heard_in_diastole(run: Table) -> bool:
        present = [e for e in run["murmur"] if e["call"] == "present"]
        return bool(present) and "diastolic" in present[-1].get("phases", [present[-1]["phase"]])

    def named_gallop(truth: str) -> float | None:
        return share_with((runs[n] for n in runs if recordings[n]["gallop"] == truth), "gallop")

    diastolic = of("diastolic", "both")
    return {
        "gallop_found": named_gallop("1"),
        "gallop_false": named_gallop("0"),
        "systolic_found": found(of("systolic")),
        "diastolic_found": share(sum(map(heard_in_diastole, diastolic)), len(diastolic)),
        "called_without_murmur": found(of("none")),
    }


def score_breaths(runs: dict[str, Table]) -> Row:
    slow = [any(e["bpm"] and e["bpm"] < 45 for e in run["rate"]) for run in runs.values()]
    return {"breaths_as_heart": share(sum(slow), len(slow))}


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


def score_lungs(runs: dict[str, Table], recordings: dict[str, Row], breaths: Table) -> Row:
    """Of runs in the lung mode. Poor recordings are left out."""
    usable = {name: run for name, run in runs.items() if recordings[name]["poor"] == "0"}
    figures = {}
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
