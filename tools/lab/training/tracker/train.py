"""Training the tracker, and testing how it carries over to unheard stethoscopes."""

import json
import shutil
from pathlib import Path
from unittest.mock import patch

import numpy as np

from stetho_rt.cardiac.tracking import network
from stetho_rt.cardiac.weights import load_weights, save_weights
from tools.lab.data import model_labels
from tools.lab.data.corpus import WORK, recordings
from tools.lab.evaluation.engine_runs import tracking_scores
from tools.lab.training.tracker.scene_pool import scene_pool

SHARDS, STEPS, SEED = 96, 8500, 3
_SHORT_SHARDS, _SHORT_STEPS = 16, 800
_HARD_ONE_IN = 9  # the second part of the training, beside the first
_UNHEARD = ("c", "f")  # by the first tracker too


def train(
    out: Path,
    *,
    resume: bool,
    jobs: int,
    shards: int = SHARDS,
    steps: int = STEPS,
    without: tuple[str, ...] = (),
) -> None:
    """`without` leaves out the recordings of those origins."""
    folder = WORK / "-without-".join(("tracker", *without))
    if not resume:
        shutil.rmtree(folder, ignore_errors=True)
        model_labels.CACHE.unlink(missing_ok=True)
    held_out = scene_pool(folder, 1, seed=SEED, jobs=1, validation=True)
    scenes = scene_pool(folder, shards, seed=SEED, jobs=jobs, without=without)
    hard = scene_pool(
        folder, shards // _HARD_ONE_IN, seed=SEED, jobs=jobs, without=without, hard=True
    )

    from tools.lab.training.tracker.fit import fit  # torch and forked workers do not mix

    arrays = load_weights("tracker", model_labels.FIRST_TRACKER)
    # The second part has as many ordinary scenes as hard ones.
    mixed = tuple(np.concatenate([h, s[: len(h)]]) for h, s in zip(hard, scenes, strict=True))
    for pool, count, rate in ((scenes, steps, 3.5e-3), (mixed, steps // _HARD_ONE_IN, 1e-3)):
        checkpoint = folder / f"{shards}-{count}.pt"
        arrays = fit(
            arrays, pool, held_out, steps=count, peak_rate=rate, seed=SEED, checkpoint=checkpoint
        )
    save_weights("tracker", out, arrays)


def leave_stethoscopes_out(*, resume: bool, jobs: int) -> None:
    """A short training without `stethoscopes`, scored on its `train` split before and after."""
    out = WORK / "unheard.npz"
    train(out, resume=resume, jobs=jobs, shards=_SHORT_SHARDS, steps=_SHORT_STEPS, without=_UNHEARD)
    for weights in (model_labels.FIRST_TRACKER, out):
        for source in _UNHEARD:
            chosen = [each for each in recordings("stethoscopes", "train") if each.origin == source]
            with patch.object(
                network, "trained_weights", return_value=network.trained_weights(weights)
            ):
                figures = tracking_scores(chosen)
            print(json.dumps({"weights": weights.stem, "source": source, **figures}), flush=True)
