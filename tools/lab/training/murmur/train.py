"""Training the murmur model. Its thresholds come from cross-validation over people in `train`."""

import json
from collections import Counter
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from stetho_rt.cardiac.murmur.evidence import is_enough
from stetho_rt.cardiac.murmur.model import DESCRIPTIONS, PHASES, Answers, Finding, Rules, answers_of
from stetho_rt.cardiac.murmur.screen import TOO_FEW
from stetho_rt.cardiac.weights import save_weights
from tools.lab.evaluation import measures
from tools.lab.training.murmur.examples import FOLDS, Example, examples, is_healthy_adult

_FALSE_IN_DIASTOLE = 0.006  # of the recordings without a murmur
_FALSE_IN_ADULTS = 0.04  # of healthy adults' recordings, so that a four-site exam stays near 10%
_MOST_OPPOSITE = 0.02  # of the calls on spoiled sound
Judged = list[tuple[Example, Answers | None]]


def _finding(answers: Answers | None, rules: Rules) -> Finding:
    return rules.finding(answers) if answers else TOO_FEW


def _flagged(judged: Judged, rules: Rules) -> float:
    return float(np.mean([_finding(answers, rules).call == "present" for _, answers in judged]))


def _children_scores(children: Judged, rules: Rules) -> dict[str, Any]:
    runs, rows = {}, {}
    for example, answers in children:
        found, name = _finding(answers, rules), example.recording.name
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


def _on_spoiled(judged: Judged, rules: Rules) -> Counter[str]:
    """Against the call on the same recording unspoiled, where that is the true one."""
    clean = {e.recording.name: (e, a) for e, a in judged if e.recording and not e.altered}
    tally: Counter[str] = Counter()
    for example, answers in judged:
        if example.spoiler and example.recording.collection == "children":
            original, before = clean[example.recording.name]
            was, now = _finding(before, rules).call, _finding(answers, rules).call
            same = all(example.labels[k] == original.labels[k] for k in ("systolic", "diastolic"))
            if same and was == example.recording.row["murmur"]:
                tally["kept" if now == was else now if now == "unknown" else "opposite"] += 1
    return tally


def _calibrated(children: Judged, rules: Rules) -> Rules:
    known = [(e, a) for e, a in children if a and e.recording.row["murmur"]]
    logits = np.array([[max(map(answers.get, PHASES))] for _, answers in known])
    line = LogisticRegression(C=100).fit(logits, [e.recording.row["murmur"] for e, _ in known])
    return replace(rules, slope=float(line.coef_[0, 0]), offset=float(line.intercept_[0]))


def chosen_rules(judged: Judged) -> Rules:
    recorded = [(e, a) for e, a in judged if not e.altered]
    children = [(e, a) for e, a in recorded if e.recording.collection == "children"]
    healthy = [(e, a) for e, a in recorded if is_healthy_adult(e.recording.row)]
    diseased = [
        (e, a) for e, a in recorded if e.labels.get("any") and "diagnosis" in e.recording.row
    ]
    silent = [a["diastolic"] for e, a in healthy + children if a and e.labels.get("systolic") == 0]
    rules = Rules(0, float(np.quantile(silent, 1 - _FALSE_IN_DIASTOLE)), 0, 0)

    def accuracy(rules: Rules) -> float:
        return _children_scores(children, rules)["murmur_weighted_accuracy"]

    grid = [
        replace(rules, systolic_above=s / 4, poor_above=p / 4)
        for s in range(-3, 4)
        for p in range(-6, -1)
    ]
    rules = max(grid, key=accuracy)
    reliefs = [replace(rules, adult_relief=n / 4) for n in range(13)]
    rules = [rules, *(each for each in reliefs if _flagged(healthy, each) <= _FALSE_IN_ADULTS)][-1]
    for margin in np.arange(2, 4.1, 0.5).tolist():
        spoiled = _on_spoiled(judged, rules := replace(rules, spoiled_margin=margin))
        if spoiled["opposite"] <= _MOST_OPPOSITE * spoiled.total():
            break
    rules = _calibrated(children, rules)
    found = [(example, _finding(answers, rules)) for example, answers in recorded]
    by_diagnosis: dict[str, Counter[str]] = {}
    for example, finding in found:
        if group := example.recording.row.get("diagnosis") or example.recording.row.get("label"):
            said = "+".join(sorted(finding.phases)) or finding.call
            by_diagnosis.setdefault(f"{example.recording.origin} {group}", Counter())[said] += 1
    report = {
        "rules": vars(rules),
        "children": _children_scores(children, rules),
        "healthy_adults_flagged": round(_flagged(healthy, rules), 4),
        "valve_disease_flagged": round(_flagged(diseased, rules), 4),
        "spoiled": spoiled,
        "descriptions": description_scores(
            [(e.description, f.description) for e, f in found if f.phases]
        ),
        **dict(sorted(by_diagnosis.items())),
    }
    for name, value in report.items():
        print(json.dumps({name: value}), flush=True)
    return rules


def train(out: Path, *, resume: bool, jobs: int) -> None:
    found = examples(jobs=jobs, resume=resume)

    from tools.lab.training.murmur.fit import (  # after the forks
        CALL,
        QUALITY,
        fit_ensemble,
        table_of,
    )

    table = table_of(found)
    held_out = [fit_ensemble(table, [CALL, CALL, QUALITY], fold) for fold in range(FOLDS)]
    rules = chosen_rules(
        [
            (e, answers_of(held_out[e.fold], e.cycles) if is_enough(e.cycles) else None)
            for e in found
        ]
    )
    arrays = {
        name: a.astype(np.float16)
        for name, a in fit_ensemble(table, [CALL] * 4 + [QUALITY]).items()
    }
    save_weights("murmur", out, {**arrays, "rules": astuple(rules)})
