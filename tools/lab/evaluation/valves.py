"""The experiment of `hilbert-envelope-features` on corpus/valves."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from stetho_rt.dsp.jit import Floats
from stetho_rt.offline import add_noise
from stetho_rt.offline.classifiers import download
from stetho_rt.offline.classifiers.features import feature_set
from stetho_rt.offline.classifiers.model import Classifier
from stetho_rt.offline.classifiers.spectral import RATE_HZ
from stetho_rt.offline.papers.signals import resampled
from tools.lab.data.corpus import WORK, recordings

FOLDS = 5
CONDITIONS = (None, 15, 10, 5, 0)  # SNR in dB
SCHEMES = ("shuffled", "consecutive")
_FUSED = ("hef", "resnet", "is09")
# The `cycle` features are not here, because the tracker behind them is trained on these clips.
SYSTEMS = {
    "Baseline 1": ("svc", ("mfcc-dwt",)),
    "Baseline 2": ("forest", ("resnet", "is09")),
    "HEF-RF": ("forest", ("hef",)),
    "HEF-ResNet-IS09-SVC": ("svc", _FUSED),
    "HEF-ResNet-IS09-RF": ("forest", _FUSED),
    # Not in the paper. They show what the ResNet adds.
    "HEF-IS09-SVC": ("svc", ("hef", "is09")),
    "HEF-IS09-RF": ("forest", ("hef", "is09")),
}


def labels() -> np.ndarray:
    return np.array([clip.row["label"] for clip in recordings("valves", "all")])


def folds(scheme: str) -> np.ndarray:
    """Neighbouring clips may come from one recording, so shuffled folds flatter."""
    result, rng = np.zeros(len(labels()), int), np.random.default_rng(0)
    for label in sorted(set(labels())):
        members = np.flatnonzero(labels() == label)
        order = rng.permutation(members) if scheme == "shuffled" else members
        result[order] = np.arange(order.size) * FOLDS // order.size
    return result


@cache
def _breaths(fold: int) -> list[Floats]:
    """Each fold has its own people, so no one's breath is in both training and test."""
    lungs = recordings("lungs", "all")
    people = sorted({each.row["person"] for each in lungs})[fold::FOLDS]
    return [resampled(*soundfile.read(r.path), RATE_HZ) for r in lungs if r.row["person"] in people]


def _clip_features(name: str, index: int, fold: int) -> Floats:
    clean = resampled(*soundfile.read(recordings("valves", "all")[index].path), RATE_HZ)
    rng, rows = np.random.default_rng(index), []
    for snr_db in CONDITIONS:
        breath, seed = _breaths(fold)[rng.integers(len(_breaths(fold)))], int(rng.integers(1 << 30))
        clip = clean if snr_db is None else add_noise(clean, snr_db, noise=breath, seed=seed)
        rows.append(feature_set(name, clip, RATE_HZ, None))
    return np.array(rows, np.float32)


def _features_file(name: str, scheme: str) -> Path:
    """Indexed by clip, condition and feature."""
    return WORK / f"valves-{name}-{scheme}.npy"


def _compute_features(name: str, scheme: str, workers: Executor) -> None:
    fold = folds(scheme)
    rows = workers.map(_clip_features, repeat(name), range(fold.size), fold, chunksize=20)
    np.save(_features_file(name, scheme), np.array(list(rows)))


def _rows(names: tuple[str, ...], scheme: str, clips: np.ndarray, conditions: int) -> Floats:
    tables = (np.load(_features_file(name, scheme), mmap_mode="r") for name in names)
    table = np.concatenate([each[clips, :conditions] for each in tables], axis=2)
    return table.reshape(-1, table.shape[2])


def _answers(system: str, scheme: str, conditions: int, held_out: int) -> np.ndarray:
    """The class given to each clip of one fold, in the first so many conditions."""
    (method, names), tested = SYSTEMS[system], folds(scheme) == held_out
    truth = np.repeat(labels()[~tested], conditions).tolist()
    model = Classifier.fit(method, names, _rows(names, scheme, ~tested, conditions), truth)
    scores = model.scores_of_each(_rows(names, scheme, tested, conditions))
    return np.array(model.classes)[scores.argmax(axis=1)].reshape(-1, conditions)


def paper_figures(truth: np.ndarray, answers: np.ndarray) -> dict[str, float]:
    """In percent. Each is of one class against the rest, averaged over the classes."""
    classes = np.unique(truth)
    real = np.broadcast_to(truth[:, None], answers.shape).reshape(-1, 1) == classes
    said = answers.reshape(-1, 1) == classes
    found = (real & said).sum(axis=0)
    figures = {
        "accuracy": (real == said).mean(axis=0),
        "sensitivity": found / real.sum(axis=0),
        "specificity": (~real & ~said).sum(axis=0) / (~real).sum(axis=0),
        "f1": 2 * found / (real.sum(axis=0) + said.sum(axis=0)),
    }
    return {name: round(100 * float(each.mean()), 1) for name, each in figures.items()}


def _results(system: str, scheme: str, workers: Executor) -> dict[str, Any]:
    truth = labels()[np.argsort(folds(scheme), kind="stable")]
    clean, noisy = (
        np.concatenate(list(each))
        for each in [
            workers.map(partial(_answers, system, scheme, conditions), range(FOLDS))
            for conditions in (1, len(CONDITIONS))
        ]
    )
    right = noisy == truth[:, None]
    return {
        "folds": scheme,
        "system": system,
        "clean": paper_figures(truth, clean),
        "mixed": paper_figures(truth, noisy),
        "mixed_sensitivity_by_fold": (100 * right.reshape(FOLDS, -1).mean(1)).round(1).tolist(),
        "sensitivity": {
            "no noise" if snr_db is None else f"{snr_db} dB": round(100 * share, 1)
            for snr_db, share in zip(CONDITIONS, right.mean(axis=0).tolist(), strict=True)
        },
    }


def experiment(*, jobs: int, resume: bool) -> Iterator[dict[str, Any]]:
    """As in the paper: trained and tested on clean clips, and then on all conditions together."""
    if not download.cached():
        print(download.notice(), file=sys.stderr)
        download.fetch()
    WORK.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(jobs) as workers:
        for scheme in SCHEMES:
            for name in sorted({name for _, names in SYSTEMS.values() for name in names}):
                if not (resume and _features_file(name, scheme).exists()):
                    _compute_features(name, scheme, workers)
            for system in SYSTEMS:
                yield _results(system, scheme, workers)
