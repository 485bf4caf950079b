"""The figures of one set, as a whole and person by person."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from stetho_rt.labelled import measures
from stetho_rt.labelled.measures import Row, Runs, Share, Table, by_type, call_of, share
from tools.lab.evaluation import corpus_measures, rhythm_measures
from tools.lab.evaluation.alarms import ALARMS_DUE_S, heart_alarms, is_timely
from tools.lab.evaluation.scoreboard.listeners import Listener, today
from tools.lab.evaluation.scoreboard.sets import LabelledSet

_LOWER_IS_BETTER = re.compile("wrong|false|error|delay|first|as_heart|healthy|without|ectopy")
_FOLLOW_FROM_OTHERS = ("rate_blank", "rate_mae_bpm", "sound_sensitivity", "sound_precision")
_AS_RECORDED = "summary without clicks"  # of the same heart, kept with each run of `clicks`
_NEWBORN_CASES = ("oscillator",)
_RATE_ALARM_CASES = ("bigeminy", "oscillator")
_SOUND_OF_A_MURMUR = ("murmur", "AS", "MR", "MS", "MVP")


@dataclass(frozen=True)
class Figure:
    """A share has each person's counts. A median has each person's own, counted once."""

    value: float
    parts: list[float]
    wholes: list[float]
    release: str = ""  # of a stored one


def is_lower_better(figure: str) -> bool:
    return bool(_LOWER_IS_BETTER.search(figure))


def runs_of_set(labelled: LabelledSet, listener: Listener) -> Runs:
    """Gives the events of each recording, with the alarms that they raise."""
    age = "newborn" if labelled.name in _NEWBORN_CASES else "adult"
    heard = listener([labelled.path(name) for name in labelled.rows], labelled.lungs)
    return {
        name: by_type([*events, *heart_alarms(events, age)])
        for name, events in zip(labelled.rows, heard, strict=True)
    }


def _share_of(runs: Runs, holds: list[bool]) -> Share | None:
    return share(sum(holds), len(runs))


def _score_case(case: LabelledSet, runs: Runs) -> Row:
    calls, figures = {name: call_of(run) for name, run in runs.items()}, {}
    wrong_call = "absent" if case.heart == "murmur" else "present"
    figures[f"false_{wrong_call}"] = _share_of(runs, [c == wrong_call for c in calls.values()])
    if case.name in ("clicks", case.heart):
        right_call = "present" if case.heart == "murmur" else "absent"
        figures[f"called_{right_call}"] = _share_of(runs, [c == right_call for c in calls.values()])
    if case.name == "clicks":
        kept = [call == runs[name][_AS_RECORDED][-1]["murmur"] for name, call in calls.items()]
        figures["calls_kept"] = _share_of(runs, kept)
    if case.name == "gallop":
        figures["gallop_found"] = measures.share_with(runs.values(), "gallop")
    if case.name == "panting":
        true = {n: 60 / np.diff([b["time"] for b in case.table("beats")[n]]).mean() for n in runs}
        said = {name: run["summary"][-1]["bpm"] or true[name] for name, run in runs.items()}
        figures["summary_wrong"] = _share_of(runs, [abs(said[n] / true[n] - 1) > 0.1 for n in runs])
    if case.name in rhythm_measures.CASES:
        figures["rhythm_right"] = rhythm_measures.score_case(case.name, runs, case.table("beats"))
    if case.name in _RATE_ALARM_CASES:
        raised = [any(alarm["limit"] for alarm in _false_of(case, run)) for run in runs.values()]
        figures["false_rate_alarms"] = _share_of(runs, raised)
    if case.name in ALARMS_DUE_S:
        timely = [is_timely(run["alarm"], case.name) for run in runs.values()]
        figures["alarmed_in_time"] = _share_of(runs, timely)
    return figures


def _false_of(case: LabelledSet, run: Table) -> list[Row]:
    """The ventilated newborn does slow to 60 bpm, so there a low rate is true."""
    return [a for a in run["alarm"] if case.name not in _NEWBORN_CASES or a["name"] != "rate_low"]


def _score_clips(rows: dict[str, Row], runs: Runs) -> Row:
    sick = {name for name in runs if rows[name]["label"] in _SOUND_OF_A_MURMUR}
    called = {name for name, run in runs.items() if call_of(run) == "present"}
    return {
        "murmurs_found": share(len(called & sick), len(sick)),
        "false_murmurs": share(len(called - sick), len(runs) - len(sick)),
        "summaries_with_a_rate": _share_of(
            runs, [bool(r["summary"][-1]["bpm"]) for r in runs.values()]
        ),
    }


def _score(labelled: LabelledSet, runs: Runs) -> Row:
    rows, figures = {name: labelled.rows[name] for name in runs}, {}
    columns, spans = next(iter(rows.values())), labelled.table("spans")
    if labelled.lungs:
        return measures.score_lungs(runs, rows, labelled.table("breaths"))
    if labelled.name == "ecgs":
        return corpus_measures.score_ecgs(runs)
    if sounds := labelled.table("sounds"):
        figures |= measures.score_sounds(runs, sounds, spans)
    if beats := sounds or labelled.table("beats"):
        figures |= measures.score_rate(runs, beats, spans)
    if r_peaks := labelled.table("r_peaks"):
        figures |= corpus_measures.score_intervals(runs, r_peaks)
    if artifacts := labelled.table("artifacts"):
        figures |= corpus_measures.score_gate(runs, rows, artifacts)
    for column, measure in (
        ("subject_murmur", measures.score_murmur),
        ("valves", corpus_measures.score_patients),
        ("phase", corpus_measures.score_teaching),
    ):
        figures |= measure(runs, rows) if column in columns else {}
    if labelled.heart:
        del figures["rate_first_p50_s"]
        return figures | _score_case(labelled, runs)
    if "label" in columns:
        return _score_clips(rows, runs)
    if "wheeze" in columns or labelled.name == "lungs":
        murmurs = corpus_measures.score_no_heart(runs, rows)["false_murmurs"]
        return corpus_measures.score_breaths(runs) | {"false_murmurs": murmurs}
    if labelled.name in ("no_heart", "ambient"):
        return corpus_measures.score_no_heart(runs, rows)
    if labelled.name == "arrhythmia":
        figures |= rhythm_measures.score_rhythm(runs, beats)
    if labelled.name == "children":
        healthy = [runs[n] for n in runs if rows[n]["subject_murmur"] == "absent"]
        figures["fibrillation_false"] = rhythm_measures.ever_irregularly_irregular(healthy)
    if labelled.name == "adults":
        healthy = [runs[n] for n in runs if rows[n]["diagnosis"].startswith("Normal")]
        flagged = sum(call_of(run) == "present" for run in healthy)
        figures["healthy_flagged"] = share(flagged, len(healthy))
        figures["healthy_with_gallop"] = measures.share_with(healthy, "gallop")
    if labelled.name != "arrhythmia":
        figures["false_ecgs"] = corpus_measures.score_ecgs(runs)["ecgs_named"]
    return figures | {"rate_shown": measures.score_shown(runs, rows)}


def _ranked_right(labelled: LabelledSet, runs: Runs, people: list[Runs]) -> list[Share | None]:
    """The AUROC by person: each recording's share of the other class that it is ranked right
    against (DeLong et al. 1988). Pooled, these give the AUROC itself.
    """
    scores: dict[str, dict[str, float]] = defaultdict(dict)
    for name, run in runs.items():
        scores[labelled.rows[name]["murmur"]][name] = run["summary"][-1]["murmur_probability"] or 0
    present, absent = scores["present"], scores["absent"]
    right = (np.sign(np.subtract.outer(list(present.values()), list(absent.values()))) + 1) / 2
    placed = dict(zip([*present, *absent], [*right.mean(axis=1), *right.mean(axis=0)], strict=True))
    own = ([placed[name] for name in person if name in placed] for person in people)
    return [share(sum(each), len(each)) for each in own]


def figures_of(labelled: LabelledSet, runs: Runs) -> dict[str, Figure]:
    """People are in the order of their names."""
    grouped: dict[str, Runs] = defaultdict(dict)
    for name, run in runs.items():
        grouped[labelled.person(name)][name] = run
    people = [grouped[person] for person in sorted(grouped)]
    each, found = [_score(labelled, person) for person in people], {}
    for name, value in _score(labelled, runs).items():
        if value is None or name in _FOLLOW_FROM_OTHERS:
            continue
        own = [figures[name] for figures in each]
        if name == "murmur_auroc":
            own = _ranked_right(labelled, runs, people)
        parts = [round(getattr(v, "part", v or 0), 4) for v in own]
        found[name] = Figure(value, parts, [getattr(v, "whole", int(v is not None)) for v in own])
    return found


def scored(labelled: LabelledSet, listener: Listener = today) -> dict[str, Figure]:
    runs = runs_of_set(labelled, listener)
    if labelled.name == "clicks":
        plain = LabelledSet(labelled.folder.with_name(labelled.heart))
        for name, run in runs_of_set(plain, listener).items():
            runs[name][_AS_RECORDED] = run["summary"]
    return figures_of(labelled, runs)
