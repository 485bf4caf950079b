"""Training the murmur model. Its thresholds come from cross-validation over people in `train`, and
its margins also from networks that were each trained without one kind of degradation.
"""

from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, replace
from itertools import product
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.detectors.gallop import STEP, WINDOW
from stetho_rt.cardiac.murmur.evidence import is_enough
from stetho_rt.cardiac.murmur.model import CLAIMS, DEGRADATIONS, Rules, gallop_evidence, outputs_of
from stetho_rt.events import GALLOP
from stetho_rt.trained.weights import save_weights
from tools.lab.data.degradations import KINDS
from tools.lab.figures.measurements import note
from tools.lab.training.caching import kept
from tools.lab.training.left_out import left_out_path
from tools.lab.training.murmur import thresholds
from tools.lab.training.murmur.examples import FOLDS, LEFT_OUT, Example, examples
from tools.lab.training.murmur.margins import Judged, Stake, outcome, stakes, with_margins
from tools.lab.training.murmur.table import Table, table_of

Arrays = dict[str, np.ndarray]
# Thresholds carry over only between ensembles of one size: a smaller one has longer tails.
_ENSEMBLE = ("call", "call", "call", "call", "quality", "gallop")
_WITHOUT_A_KIND = ("call", "quality")  # smaller, for time, which errs towards wider margins
_table: Table  # in a worker


def _keep(table: Table) -> None:
    global _table
    _table = table


def _fitted(without: tuple[int | None, str | None]) -> Arrays:
    from tools.lab.training.murmur.fit import fit_ensemble  # only workers load torch

    fold, kind = without
    chosen = (_table.fold != fold) & (_table.degradation != kind)
    return fit_ensemble(_table, _WITHOUT_A_KIND if kind else _ENSEMBLE, chosen)


def _judged(found: list[Example], by_fold: list[Arrays]) -> Judged:
    return [
        (each, outputs_of(by_fold[each.fold], each.cycles) if is_enough(each.cycles) else None)
        for each in found
    ]


def _most_like_a_gallop(example: Example, arrays: Arrays) -> float:
    """Of the windows that the detector would weigh."""
    windows = (example.cycles[:end][-WINDOW:] for end in range(STEP, len(example.cycles) + 1, STEP))
    return max((gallop_evidence(outputs_of(arrays, each)) for each in windows), default=-99.0)


def _report_kinds(cases: list[Stake], unmet: list[Stake], rules: Rules) -> None:
    """Each kind is scored with networks and margins that have never met it."""
    for kind in KINDS:
        blind = with_margins([each for each in cases + unmet if each.kind != kind], rules)
        tally = defaultdict(Counter)
        for each in (each for each in unmet if each.kind == kind):
            tally[each.truth][outcome(each, blind)] += 1
        calls = sum(tally.values(), Counter())
        opposite = round(calls["opposite"] / calls.total(), 4)
        note({"left_out": kind, "opposite": opposite, **tally})


def _save(path: Path, arrays: Arrays, rules: Rules) -> None:
    halved = {name: array.astype(np.float16) for name, array in arrays.items()}
    margins = [rules.margins[each] for each in product(DEGRADATIONS, CLAIMS)]
    save_weights("murmur", path, {**halved, "rules": astuple(rules)[:-1], "margins": margins})


def train(out: Path, *, resume: bool, jobs: int) -> None:
    everything = examples(jobs=jobs, resume=resume)
    found, probes = ([e for e in everything if e.probe == probe] for probe in (False, True))
    withouts = [(fold, None) for fold in (*range(FOLDS), None)] + [(LEFT_OUT, k) for k in KINDS]

    def fit_all() -> dict[tuple[int | None, str | None], Arrays]:
        with ProcessPoolExecutor(jobs, initializer=_keep, initargs=(table_of(found),)) as workers:
            return dict(zip(withouts, workers.map(_fitted, withouts), strict=True))

    fitted = kept("murmur-networks", fit_all, resume=resume)
    by_fold = [fitted[fold, None] for fold in range(FOLDS)]
    judged, rules = _judged(found, by_fold), Rules(0, 0, 0)
    probed = [
        _judged([each for each in probes if each.degradation in (None, k)], [fitted[LEFT_OUT, k]])
        for k in KINDS
    ]
    for _ in range(2):  # the thresholds and the margins each depend on the other
        bare = replace(thresholds.chosen_rules(judged, rules.margins), margins={})
        cases = stakes(judged, bare, learnt=True)
        unmet = [stake for each in probed for stake in stakes(each, bare, learnt=False)]
        rules = with_margins(cases + unmet, bare)
    _report_kinds(cases, unmet, bare)
    weighed = (each for each in found if not each.altered or each.labels.get(GALLOP))
    gallops = [(each, _most_like_a_gallop(each, by_fold[each.fold])) for each in weighed]
    rules = replace(rules, gallop_above=thresholds.gallop_threshold(gallops))
    thresholds.report(judged, rules)
    _save(left_out_path("murmur"), by_fold[LEFT_OUT], rules)
    _save(out, fitted[None, None], rules)
