"""Training the lung network: one member for each fold of people, which that member never hears.

So the shipped file can be cross-validated as it is, by `tools/evaluate lungs`.
"""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from stetho_rt.trained.weights import save_weights
from tools.lab.data.corpus import WORK
from tools.lab.training.caching import gathered
from tools.lab.training.lungs import examples
from tools.lab.training.provenance import SEED

_SCENES, _UPDATES = 32_000, 4500


def _checkpoint(fold: int) -> Path:
    return WORK / f"lungs-{fold}.npz"


def _train_member(fold: int) -> None:
    from tools.lab.training.lungs.fit import fit

    with (WORK / "lungs.pickle").open("rb") as file:
        pool = pickle.load(file)
    member = fit([each for each in pool if each[-1] != fold], _UPDATES, seed=100 * SEED + fold)
    np.savez(_checkpoint(fold), **member.arrays())


def train(out: Path, *, jobs: int, resume: bool) -> None:
    examples.examples(0)  # the workers inherit what it loads
    gathered("lungs", examples.examples, range(_SCENES), jobs=jobs, resume=resume)
    folds = range(examples.FOLDS)
    left = [fold for fold in folds if not (resume and _checkpoint(fold).exists())]
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as workers:
        list(workers.map(_train_member, left))
    members = [dict(np.load(_checkpoint(fold))) for fold in folds]
    save_weights("lungs", out, {name: np.stack([m[name] for m in members]) for name in members[0]})
