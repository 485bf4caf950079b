"""Training the murmur model. Its thresholds come from cross-validation over people in `train`."""

import json
from collections import Counter
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from stetho_rt.cardiac.murmur.cycle_bank import model_input
from stetho_rt.cardiac.murmur.model import DESCRIPTIONS, PRESENT, Finding, Rules, logits
from stetho_rt.cardiac.murmur.screen import TOO_FEW, weightier
from stetho_rt.cardiac.weights import save_weights
from tools.lab.data.corpus import Recording
from tools.lab.evaluation import measures
from tools.lab.training.murmur_data import FOLDS, described, examples, is_healthy_adult

SEED, NETWORKS = 0, 4
_WANTED_RECALL = {"present": 0.92, "absent": 0.88, "unknown": 0.4}
_LEAST_GAIN = 0.03  # in accuracy over the commonest word, for a description to be shown
Answers = list[tuple[Recording, list[tuple[list[float], int]]]]  # each bank's logits and cycles


def _finding(banks: list[tuple[list[float], int]], rules: Rules) -> Finding:
    findings = [(rules.finding(answers), cycles) for answers, cycles in banks]
    return reduce(weightier, findings, (TOO_FEW, 0))[0]


def _scores(children: Answers, rules: Rules) -> dict[str, Any]:
    runs = {}
    for recording, banks in children:
        found = _finding(banks, rules)
        summary = {"murmur": found.call, "murmur_probability": found.probability}
        runs[recording.name] = {"summary": [summary]}
    return measures.score_murmur(runs, {recording.name: recording.row for recording, _ in children})


def _merit(scores: dict[str, Any]) -> float:
    """Weighted accuracy, less whatever each recall falls short by."""
    short = sum(max(0, want - scores[f"murmur_recall_{k}"]) for k, want in _WANTED_RECALL.items())
    return float(scores["murmur_weighted_accuracy"] - short)


def _calibrated(children: Answers) -> Rules:
    known = [
        (max(banks, key=lambda bank: bank[1])[0][PRESENT], recording.row["murmur"] == "present")
        for recording, banks in children
        if banks and recording.row["murmur"]
    ]
    answers, truth = zip(*known, strict=True)
    line = LogisticRegression(C=100).fit(np.array(answers)[:, None], truth)
    return Rules(float(line.coef_[0, 0]), float(line.intercept_[0]), 0.5, 0, tuple(DESCRIPTIONS))


def description_scores(pairs: list[tuple[dict[str, str], dict[str, Any]]]) -> dict[str, Any]:
    """From (true, said) descriptions of the murmurs that were found."""
    scores = {}
    for name in DESCRIPTIONS:
        both = [(true[name], said.get(name)) for true, said in pairs if name in true]
        commonest = Counter(true for true, _ in both).most_common(1)[0][1]
        right = sum(true == said for true, said in both)
        scores[name] = {"right": measures.share(right, len(both))}
        scores[name]["commonest"] = measures.share(commonest, len(both))
    return scores


def _reliability(children: Answers, rules: Rules) -> dict[str, str]:
    rows = [
        (found.probability, recording.row["murmur"] == "present")
        for recording, banks in children
        if recording.row["murmur"] and (found := _finding(banks, rules)).probability is not None
    ]
    said, truth = np.array(rows).T
    bins = np.digitize(said, [0.05, 0.2, 0.5, 0.8])
    return {f"{said[bins == b].mean():.2f}": f"{truth[bins == b].mean():.2f}" for b in range(5)}


def train_murmur(out: Path, *, resume: bool, jobs: int) -> None:
    found = examples(seed=SEED, jobs=jobs, resume=resume)

    from tools.lab.training.murmur_fit import (  # torch and forked workers do not mix
        fit_ensemble,
        table_of,
    )

    table = table_of(found, SEED)
    held_out = [fit_ensemble(table, NETWORKS, without_fold=fold) for fold in range(FOLDS)]
    answers: Answers = [
        (
            example.recording,
            [
                (logits(held_out[example.fold], *model_input(pictures, extras)).tolist(), cycles)
                for pictures, extras, cycles in example.banks
            ],
        )
        for example in found
        if example.recording
    ]
    children = [each for each in answers if each[0].collection == "children"]
    calibrated = _calibrated(children)
    rules = max(
        (
            replace(calibrated, present_above=present / 20, poor_above=poor / 4)
            for present in range(4, 17)
            for poor in range(-12, 1)
        ),
        key=lambda rules: _merit(_scores(children, rules)),
    )
    findings = [(recording.row, _finding(banks, rules)) for recording, banks in answers]
    words = description_scores(
        [(described(row), each.description) for row, each in findings if each.call == "present"]
    )
    # CirCor's murmurs are nearly all systolic, so the phase is judged on corpus/valves instead.
    shown = [
        n for n, s in words.items() if n == "phase" or s["right"] > s["commonest"] + _LEAST_GAIN
    ]
    numbers = [rules.slope, rules.offset, rules.present_above, rules.poor_above]
    arrays = {name: a.astype(np.float16) for name, a in fit_ensemble(table, NETWORKS).items()}
    save_weights("murmur", out, {**arrays, "rules": numbers, "shown": shown})
    report = {
        "cross_validation": _scores(children, rules),
        "rules": vars(rules) | {"shown": shown},
        "share_present_by_probability": _reliability(children, rules),
        "healthy_adults": Counter(each.call for row, each in findings if is_healthy_adult(row)),
        "descriptions": words,
    }
    print(json.dumps(report, indent=1))
