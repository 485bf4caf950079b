"""The murmur model's thresholds, and its figures on people whom it has not heard."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import astuple, replace
from itertools import product
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from stetho_rt.cardiac.detectors.murmur import TOO_FEW
from stetho_rt.cardiac.murmur.model import (
    CLAIMS,
    DEGRADATIONS,
    DESCRIPTIONS,
    PHASES,
    Outputs,
    Rules,
    Screening,
)
from stetho_rt.events import GALLOP
from stetho_rt.labelled import measures
from tools.lab.figures.measurements import note
from tools.lab.training.murmur.examples import Example, is_healthy_adult
from tools.lab.training.murmur.margins import Judged

_FALSE_IN_DIASTOLE = 0.006  # of the recordings without a murmur
_AS_ACCURATE = 0.008  # below the best weighted accuracy
_GALLOP_IN_ADULTS = 0.02  # of healthy adults' recordings, some of which do have a third sound
_FALSE_IN_ADULTS = 0.03  # of healthy adults' recordings, so that a four-site exam stays near 10%


def _call(outputs: Outputs | None, rules: Rules) -> Screening:
    return rules.call(outputs) if outputs else TOO_FEW


def _flagged(judged: Judged, rules: Rules) -> float:
    return float(np.mean([_call(outputs, rules).call == "present" for _, outputs in judged]))


def _children_scores(children: Judged, rules: Rules) -> dict[str, Any]:
    runs, rows = {}, {}
    for example, outputs in children:
        found, name = _call(outputs, rules), example.recording.name
        runs[name] = {"summary": [{"murmur": found.call, "murmur_probability": found.probability}]}
        rows[name] = example.recording.row
    return measures.score_murmur(runs, rows)


def description_scores(pairs: list[tuple[dict[str, str], dict[str, Any]]]) -> dict[str, Any]:
    """From (true, said) descriptions of the murmurs that were found."""
    scores = {}
    for name in DESCRIPTIONS:
        both = [(true[name], said.get(name)) for true, said in pairs if name in true]
        told = [true == said for true, said in both if said]
        scores[name] = {
            "said": measures.share(len(told), len(both)),
            "right": measures.share(sum(told), len(told)),
            "commonest": measures.share(max(Counter(true for true, _ in both).values()), len(both)),
        }
    return scores


def _calibrated(children: Judged, rules: Rules) -> Rules:
    known = [(e, a) for e, a in children if a and e.recording.row["murmur"]]
    logits = np.array([[max(map(outputs.get, PHASES))] for _, outputs in known])
    line = LogisticRegression(C=100).fit(logits, [e.recording.row["murmur"] for e, _ in known])
    return replace(rules, slope=float(line.coef_[0, 0]), offset=float(line.intercept_[0]))


def _groups(judged: Judged) -> tuple[Judged, Judged, Judged, Judged]:
    """Gives all that is as recorded; and of that, children, healthy adults and valve disease."""
    recorded = [(e, a) for e, a in judged if not e.altered]
    children = [(e, a) for e, a in recorded if e.recording.collection == "children"]
    healthy = [(e, a) for e, a in recorded if is_healthy_adult(e.recording.row)]
    diseased = [
        (e, a) for e, a in recorded if e.labels.get("any") and "diagnosis" in e.recording.row
    ]
    return recorded, children, healthy, diseased


def chosen_rules(judged: Judged, margins: Mapping[tuple[str, str], float]) -> Rules:
    """Gives the thresholds that suit these margins."""
    _, children, healthy, _ = _groups(judged)
    silent = [a["diastolic"] for e, a in healthy + children if a and e.labels.get("systolic") == 0]
    diastolic = float(np.quantile(silent, 1 - _FALSE_IN_DIASTOLE))
    grid = list(product(np.arange(-1, 2, 0.25), np.arange(-2.25, -0.5, 0.25)))
    tried = (Rules(systolic, diastolic, poor, margins=margins) for systolic, poor in grid)
    scores = np.array([_children_scores(children, r)["murmur_weighted_accuracy"] for r in tried])
    # The accuracy is flat at its top, so we take the middle of that. Its highest point is chance.
    systolic, poor = np.array(grid)[scores >= scores.max() - _AS_ACCURATE].mean(axis=0).tolist()
    rules = Rules(systolic, diastolic, poor, margins=margins)
    reliefs = [replace(rules, adult_relief=n / 8) for n in range(25)]
    rules = [rules, *(each for each in reliefs if _flagged(healthy, each) <= _FALSE_IN_ADULTS)][-1]
    return _calibrated(children, rules)


def gallop_threshold(evidence: list[tuple[Example, float]]) -> float:
    """Takes the most evidence of a gallop in any window of each example, and prints its figures."""
    real = [(e.recording.row, most) for e, most in evidence if not e.altered]
    groups = {
        "healthy adults": [most for row, most in real if is_healthy_adult(row)],
        "children": [most for row, most in real if "subject_murmur" in row],
        "grafted": [most for e, most in evidence if e.labels.get(GALLOP)],
    }
    above = float(np.quantile(groups["healthy adults"], 1 - _GALLOP_IN_ADULTS, method="lower"))
    shares = {name: round(float(np.mean(np.array(g) > above)), 4) for name, g in groups.items()}
    note({"gallop_above": above, "with_a_gallop": shares})
    return above


def report(judged: Judged, rules: Rules) -> None:
    recorded, children, healthy, diseased = _groups(judged)
    found = [(example, _call(outputs, rules)) for example, outputs in recorded]
    by_diagnosis: dict[str, Counter[str]] = {}
    for example, finding in found:
        if group := example.recording.row.get("diagnosis") or example.recording.row.get("label"):
            said = "+".join(sorted(finding.phases)) or finding.call
            by_diagnosis.setdefault(f"{example.recording.origin} {group}", Counter())[said] += 1
    figures = {
        "rules": astuple(rules)[:-1],
        "children": _children_scores(children, rules),
        "healthy_adults_flagged": round(_flagged(healthy, rules), 4),
        "valve_disease_flagged": round(_flagged(diseased, rules), 4),
        "margins": {k: [rules.margins[k, claim] for claim in CLAIMS] for k in DEGRADATIONS},
        "descriptions": description_scores(
            [(e.description, f.description) for e, f in found if f.phases]
        ),
        **dict(sorted(by_diagnosis.items())),
    }
    for name, value in figures.items():
        note({name: value})
