"""Training the lung network: one member for each fold of people, which that member never hears.

So the shipped file can be cross-validated as it is, by `tools/evaluate lungs`.
"""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from stetho_rt.trained.weights import load_weights, save_weights
from tools.lab.data.corpus import WORK, recordings
from tools.lab.evaluation.lungs import runs_of, score_lungs
from tools.lab.figures.measurements import note
from tools.lab.training.caching import gathered
from tools.lab.training.lungs import examples
from tools.lab.training.lungs.marks import FOLDS
from tools.lab.training.provenance import SEED

_SCENES, _UPDATES = 32_000, 6000
_DEVICES = ("icbhi", "adult_lungs")  # the sets whose stethoscopes are not those of `breathing`


def _checkpoint(without: int | str) -> Path:
    return WORK / f"lungs-{without}.npz"


def _train_member(without: int | str) -> None:
    """Leaves out a fold, or a whole set."""
    from tools.lab.training.lungs.fit import fit

    with (WORK / "lungs.pickle").open("rb") as file:
        pool = [e for e in pickle.load(file) if without not in (e.fold, e.kind.partition(",")[0])]
    member = fit(pool, _UPDATES, seed=100 * SEED + (without if isinstance(without, int) else 0))
    arrays = {name: array[None] for name, array in member.arrays().items()}
    save_weights("lungs", _checkpoint(without), arrays)


def _train_members(withouts: list[int | str], *, jobs: int, resume: bool) -> None:
    if left := [each for each in withouts if not (resume and _checkpoint(each).exists())]:
        examples.examples(0)  # the workers inherit what it loads
        gathered("lungs", examples.examples, range(_SCENES), jobs=jobs, resume=resume)
        with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as workers:
            list(workers.map(_train_member, left))


def train(out: Path, *, jobs: int, resume: bool) -> None:
    _train_members(folds := [*range(FOLDS)], jobs=jobs, resume=resume)
    members = [load_weights("lungs", _checkpoint(fold)) for fold in folds]
    save_weights("lungs", out, {k: np.concatenate([m[k] for m in members]) for k in members[0]})


def leave_devices_out(*, jobs: int, resume: bool) -> None:
    """Trains one member without each of those sets, and scores that set's `train`."""
    _train_members([*_DEVICES], jobs=jobs, resume=resume)
    with ProcessPoolExecutor(jobs) as workers:
        for name in _DEVICES:
            runs = runs_of(workers, chosen := recordings(name, "train"), weights=_checkpoint(name))
            note({"left_out": name, **score_lungs(runs, chosen)})
