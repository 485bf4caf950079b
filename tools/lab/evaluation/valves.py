"""The experiment of `hilbert-envelope-features` on corpus/valves."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
import soundfile

from stetho_rt.dsp.jit import Floats
from stetho_rt.offline import add_noise
from stetho_rt.offline.classifiers.features import feature_set
from stetho_rt.offline.classifiers.model import Classifier
from stetho_rt.offline.classifiers.spectral import RATE_HZ
from stetho_rt.offline.papers.signals import resampled
from tools.lab.data.corpus import WORK, recordings

FOLDS = 5
CONDITIONS = (None, 15, 10, 5, 0)  # SNR in dB
SYSTEMS = (
    ("svc", ("mfcc-dwt",)),
    ("forest", ("is09",)),
    ("forest", ("hef",)),
    ("svc", ("hef",)),
    ("forest", ("hef", "is09")),
    ("svc", ("hef", "is09")),
    ("svc", ("cycle",)),
    ("svc", ("cycle", "hef", "mfcc-dwt", "is09")),
)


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
    return np.array(rows)


def features(name: str, scheme: str, *, jobs: int, resume: bool) -> Floats:
    """Indexed by clip, condition and feature."""
    cached = WORK / f"valves-{name}-{scheme}.npy"
    if not (resume and cached.exists()):
        fold = folds(scheme)
        with ProcessPoolExecutor(jobs) as workers:
            rows = workers.map(_clip_features, repeat(name), range(fold.size), fold, chunksize=20)
            cached.parent.mkdir(parents=True, exist_ok=True)
            np.save(cached, np.array(list(rows)))
    table: Floats = np.load(cached)
    return table


def _fit(method: str, names: tuple[str, ...], table: Floats, truth: np.ndarray) -> Classifier:
    rows = table.reshape(-1, table.shape[2])
    return Classifier.fit(method, names, rows, np.repeat(truth, table.shape[1]).tolist())


def sensitivity(method: str, table: Floats, fold: np.ndarray) -> Floats:
    """The share of clips given the right class, in each condition."""
    truth, right = labels(), np.zeros(table.shape[:2])
    for held_out in range(FOLDS):
        model = _fit(method, (), table[fold != held_out], truth[fold != held_out])
        for clip in np.flatnonzero(fold == held_out):
            right[clip] = [model.predict(row) == truth[clip] for row in table[clip]]
    shares: Floats = right.mean(axis=0)
    return shares


def experiment(*, jobs: int, resume: bool) -> Iterator[dict[str, Any]]:
    """As in the paper: trained and tested on clean clips, and then on all conditions together."""
    for scheme in ("shuffled", "consecutive"):
        names = sorted({name for _, names in SYSTEMS for name in names})
        tables = {name: features(name, scheme, jobs=jobs, resume=resume) for name in names}
        for method, used in SYSTEMS:
            table = np.concatenate([tables[name] for name in used], axis=2)
            noisy = sensitivity(method, table, folds(scheme))
            figures = {"clean": sensitivity(method, table[:, :1], folds(scheme))[0]}
            figures["mixed"] = noisy.mean()
            figures |= {f"{snr} dB": s for snr, s in zip(CONDITIONS[1:], noisy[1:], strict=True)}
            row = {"folds": scheme, "system": f"{'+'.join(used)} {method}"}
            yield row | {k: round(100 * v, 1) for k, v in figures.items()}
