"""The measures that only the corpus has labels for. docs/studies explains them."""

import numpy as np

from stetho_rt.labelled.measures import (
    Row,
    Table,
    call_of,
    overlap,
    percentile,
    score_shown,
    share,
    share_with,
    shown_rate,
)
from stetho_rt.reasons import LIKE_AN_ECG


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
