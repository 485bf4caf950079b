"""The rhythm's name and the premature beats, against cardiologists' labels and known cases."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from stetho_rt.events import IRREGULARLY_IRREGULAR
from stetho_rt.labelled.measures import STALE_S, Row, Share, Table, findings, share

NORMAL, ECTOPIC = set("NLR/"), set("AaJSV")  # the MIT-BIH labels of beats
CASES = ("two-ectopics", "dropped-beats", "bigeminy", "variable-flutter", "sinus-arrhythmia")
_MATCH_S = 0.12
_RMSSD_WITHIN_MS = 5.0


def usual_interval(beats: list[Row], index: int) -> float | None:
    """The median of the last eight between normal beats, among the 40 beats before this one."""
    recent = beats[max(0, index - 40) : index]
    pairs = pairwise(recent)
    usual = [b["time"] - a["time"] for a, b in pairs if {a["label"], b["label"]} <= NORMAL]
    return float(np.median(usual[-8:])) if usual else None


def _is_premature(beats: list[Row], index: int) -> bool:
    usual = beats[index]["label"] in ECTOPIC and usual_interval(beats, index)
    return bool(usual and beats[index]["time"] - beats[index - 1]["time"] < 0.85 * usual)


def starts_of(events: Table, kind: str) -> np.ndarray:
    return np.array([each["start"] for each in findings(events, kind)])


def score_rhythm(runs: dict[str, Table], beats: Table) -> Row:
    """Every 10 s, the rhythm on show against the labels of the last minute."""
    calls, heard, real = defaultdict(list), [], []
    for name, events in runs.items():
        rows = beats[name]
        times = np.array([row["time"] for row in rows])
        sinus = np.array([row["rhythm"] not in ("AFIB", "AFL") for row in rows])
        early = sinus & [_is_premature(rows, index) for index in range(len(rows))]
        for now in np.arange(60, times[-1], 10):
            minute = np.flatnonzero((times > now - 60) & (times <= now))
            shown = [e for e in events["rate"] if now - STALE_S <= e["at"] <= now]
            call = shown[-1].get("rhythm") if shown else None
            if all(rows[i]["rhythm"] == "AFIB" for i in minute):
                calls["fibrillation"].append(call)
            elif sinus[minute].all():
                calls["other"].append(call)
                if early[minute].sum() >= 3:
                    calls["ectopic"].append(call)
                elif all(rows[i]["label"] in NORMAL for i in minute):
                    calls["regular"].append(call)
        found = starts_of(events, "premature_beat")
        heard += [bool(np.any(abs(found - time) < _MATCH_S)) for time in times[early]]
        for time in found:
            if sinus[i := int(np.argmin(abs(times - time)))]:
                real.append(abs(times[i] - time) < _MATCH_S and rows[i]["label"] not in NORMAL)

    def called(truth: str, call: str) -> float | None:
        return share(calls[truth].count(call), len(calls[truth]))

    return {
        "fibrillation_found": called("fibrillation", IRREGULARLY_IRREGULAR),
        "fibrillation_false": called("other", IRREGULARLY_IRREGULAR),
        "regular_kept": called("regular", "regular"),
        "ectopy_called_regular": called("ectopic", "regular"),
        "premature_found": share(sum(heard), len(heard)),
        "premature_precision": share(sum(real), len(real)),
    }


def _steady_rmssd_ms(events: Table, ectopic: np.ndarray) -> float:
    """Of the beats as heard, less the intervals on both sides of the true ectopic ones. The times
    that the sounds were laid at will not do: the labels that cut them add their own jitter.
    """
    times, rr_s = np.array([(each["time"], each["rr"]) for each in events["beat"]], float).T
    early = abs(times[:, None] - ectopic).min(axis=1) < _MATCH_S
    nn_s = np.where(early | np.roll(early, 1), np.nan, rr_s)
    return float(1000 * np.nanmean(np.diff(nn_s) ** 2) ** 0.5)


def _is_right(case: str, events: Table, times: np.ndarray) -> bool:
    """By what `make_hearts.py` says of each case."""
    summary, rr_s = events["summary"][-1], np.diff(times)
    early, long = rr_s < 0.75 * np.median(rr_s), rr_s > 1.7 * np.median(rr_s)

    def are_just(kind: str, true: np.ndarray) -> bool:
        found = starts_of(events, kind)
        return found.size == true.size and bool(np.all(abs(found - true) < _MATCH_S))

    if case == "two-ectopics":
        error_ms = (summary["rmssd_ms"] or np.inf) - _steady_rmssd_ms(events, times[1:][early])
        return are_just("premature_beat", times[1:][early]) and abs(error_ms) < _RMSSD_WITHIN_MS
    if case == "dropped-beats":
        return are_just("dropped_beat", times[:-1][long]) and summary["rhythm"] == "dropped beats"
    if case == "variable-flutter":
        silent = not summary["findings"].get("premature_beat") and summary["rmssd_ms"] is None
        return silent and summary["rhythm"] == IRREGULARLY_IRREGULAR
    if case == "sinus-arrhythmia":
        return summary["rhythm"] == "regular" and not starts_of(events, "premature_beat").size
    ever = {each["rhythm"] for each in events["rate"]}
    return summary["rhythm"] == "premature beats" and IRREGULARLY_IRREGULAR not in ever


def score_case(case: str, runs: dict[str, Table], beats: Table) -> Share | None:
    right = (_is_right(case, runs[n], np.array([b["time"] for b in beats[n]])) for n in runs)
    return share(sum(right), len(runs))


def ever_irregularly_irregular(runs: list[Table]) -> Share | None:
    """On show for a moment is enough."""
    named = ({each["rhythm"] for each in (*run["rate"], *run["summary"])} for run in runs)
    return share(sum(IRREGULARLY_IRREGULAR in names for names in named), len(runs))
