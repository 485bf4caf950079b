"""The rate's network, with thresholds from a curve of wrong against blank on what was left out."""

from pathlib import Path
from statistics import median_high

import numpy as np
from scipy.special import expit

from stetho_rt.cardiac.rhythm import estimates, rate
from stetho_rt.trained.weights import save_weights
from tools.lab.figures.measurements import note
from tools.lab.training.left_out import left_out_path
from tools.lab.training.rate.examples import TROUBLES, Run, examples

_COST = {"blank": 1, "wrong": 5, "false": 6}  # the last is a rate without a heart
_WORTH = {"recorded": 2.0, "scene": 1.0, "no heart": 4.0}
# Such a rate is rare in life and common in our scenes, and a false one is an alarm at once.
_RACING_BPM, _FALSE_RACING_WORTH = 240, 4.0
_THRESHOLDS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.85, 0.95)
_AS_GOOD = 1.005
Arrays = dict[str, np.ndarray]


def _group(run: Run) -> str:
    return "no heart" if run.heartless else "recorded" if run.kind == "recorded" else "scene"


def _is_right(run: Run) -> np.ndarray:
    true_bpm = 60 / run.true_rr_s[:, None]
    near = np.abs(60 / run.readings[..., None] - true_bpm) <= np.maximum(4, 0.08 * true_bpm)
    return (near & (true_bpm > 0)).any(axis=2)


def _on_above(off_below: float) -> float:
    """Starting to show takes half the doubt that going on may have."""
    return 1 - (1 - off_below) / 2


def _outcome(runs: list[Run], arrays: Arrays, off_below: float) -> dict[str, float]:
    """Gives shares of the known time from 5 s on, as the meter would have shown it."""
    from tools.lab.training.small_fit import logits  # torch and forks do not mix

    tally = {_group(run): np.zeros(3) for run in runs}
    for run in runs:
        shown_at, counts = -1.0, tally[_group(run)]
        chooser = rate.Chooser(_on_above(off_below), off_below)
        counts[2] += run.known_ticks
        rows = expit(logits(arrays, run.inputs)).tolist() if run.times.size else []
        for now, found, true_s, row in zip(
            run.times, run.readings, run.true_rr_s, rows, strict=True
        ):
            if rr_s := chooser.choose(now, found, row, on_show=now - shown_at < 0.6):
                shown_at, bpm = now, 60 / rr_s
                if now >= estimates.WINDOW_S and not np.isnan(true_s).any():
                    counts[int((abs(bpm - 60 / true_s) > np.maximum(5, 6 / true_s)).all())] += 1
    figures, cost = {}, 0.0
    for group, counts in sorted(tally.items()):
        right, wrong = counts[:2] / counts[2]
        if group == "no heart":
            figures["false"], cost = wrong, cost + _COST["false"] * wrong
        else:
            figures |= {f"{group}_wrong": wrong, f"{group}_blank": 1 - right - wrong}
            cost += _WORTH[group] * (_COST["blank"] * (1 - right - wrong) + _COST["wrong"] * wrong)
    return {name: round(float(v), 4) for name, v in (figures | {"cost": cost}).items()}


def _fitted(runs: list[Run]) -> Arrays:
    from tools.lab.training.small_fit import fit_small  # torch and forks do not mix

    runs = [run for run in runs if run.times.size]
    known = ~np.isnan(np.concatenate([run.true_rr_s for run in runs])).any(axis=1)
    inputs = np.concatenate([run.inputs for run in runs])[known]
    truth = np.concatenate([_is_right(run) for run in runs])[known]
    worth = np.concatenate([np.full(r.times.size, _WORTH[_group(r)]) for r in runs])[known]
    racing = np.concatenate([run.readings[:, 0] for run in runs])[known] < 60 / _RACING_BPM
    worth = worth * np.where(racing & ~truth.any(axis=1), _FALSE_RACING_WORTH, 1)
    return fit_small(inputs, truth, worth, 96, 12_000, 0.3)


def _chosen(runs: list[Run]) -> tuple[Arrays, float]:
    """Gives a network that has not met what was left out, and the best threshold there."""
    arrays = _fitted([run for run in runs if not run.left_out])
    left_out = [run for run in runs if run.left_out]
    curve = {threshold: _outcome(left_out, arrays, threshold) for threshold in _THRESHOLDS}
    # The curve is flat at its lowest, so we take the middle of that.
    least = min(each["cost"] for each in curve.values())
    best = median_high(each for each in curve if curve[each]["cost"] <= _AS_GOOD * least)
    for threshold, figures in curve.items():
        note({"threshold": threshold, "chosen": threshold == best} | figures)
    return arrays, best


def train(out: Path, *, resume: bool, jobs: int) -> None:
    arrays, best = _chosen(runs := examples(jobs=jobs, resume=resume))
    thresholds = {"thresholds": np.array([_on_above(best), best])}
    save_weights("rate", left_out_path("rate"), arrays | thresholds)
    save_weights("rate", out, _fitted(runs) | thresholds)


def leave_kinds_out(*, resume: bool, jobs: int) -> None:
    """Trains once without each kind of scene, and scores that kind on the people left out."""
    arrays, best = _chosen(runs := examples(jobs=jobs, resume=resume))
    for kind in TROUBLES:
        scored = [run for run in runs if run.left_out and run.kind == kind]
        without = _fitted([run for run in runs if not run.left_out and run.kind != kind])
        figures = {
            "with": _outcome(scored, arrays, best),
            "without": _outcome(scored, without, best),
        }
        note({"kind": kind, **figures})
