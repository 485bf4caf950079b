"""Training the tracker, and testing how it carries over to an unheard stethoscope."""

import json
import shutil
from pathlib import Path
from unittest.mock import patch

import numpy as np

from stetho_rt.cardiac.tracking import network
from stetho_rt.cardiac.weights import save_weights
from tools.lab.data.corpus import WORK, recordings
from tools.lab.evaluation.engine_runs import tracking_scores
from tools.lab.training.scene_pool import scene_pool

SHARDS, STEPS, SEED = 44, 10_000, 2
_SHORT_SHARDS, _SHORT_STEPS = 20, 700
_ADULT_SOURCES = ("a", "b", "d", "e")


def train_tracker(
    out: Path,
    *,
    resume: bool,
    jobs: int,
    shards: int = SHARDS,
    steps: int = STEPS,
    without: str | None = None,
) -> None:
    """`without` leaves out every scene that holds a recording of that origin."""
    folder = WORK / "tracker"
    if not resume:
        shutil.rmtree(folder, ignore_errors=True)
    held_out = scene_pool(folder, 1, seed=SEED, jobs=1, kind="validation")
    plain = scene_pool(folder, shards, seed=SEED, jobs=jobs)
    hard = scene_pool(folder, shards // 5, seed=SEED, jobs=jobs, kind="murmurs")
    features, truth, origins = map(np.concatenate, zip(plain, hard, strict=True))
    kept = np.array([without not in names.split() for names in origins])
    train, later = (features[kept], truth[kept]), int(kept[len(plain[0]) :].sum())

    from tools.lab.training.tracker_fit import (
        fit,  # after the pool: torch and forked workers do not mix
    )

    checkpoint = folder / f"{shards}-{steps}-without-{without}.pt"
    arrays = fit(train, held_out[:2], later=later, steps=steps, seed=SEED, checkpoint=checkpoint)
    save_weights("tracker", out, arrays)


def leave_each_source_out(*, resume: bool, jobs: int) -> None:
    """Short trainings with all sources of adults, and without each in turn, scored on the people
    of that source whom none of them has heard: those in `test` and in the validation part.
    """
    for source in (None, *_ADULT_SOURCES):
        out = WORK / f"without-{source}.npz"
        short = {"shards": _SHORT_SHARDS, "steps": _SHORT_STEPS}
        train_tracker(out, resume=resume or source is not None, jobs=jobs, without=source, **short)
        held_out = [each for each in recordings("adults", "train") if each.is_validation]
        held_out += recordings("adults", "test")
        for scored in [source] if source else _ADULT_SOURCES:
            chosen = [each for each in held_out if each.origin == scored]
            with patch.object(
                network, "trained_weights", return_value=network.trained_weights(out)
            ):
                figures = tracking_scores(chosen)
            print(json.dumps({"without": source, "scored_on": scored, **figures}), flush=True)
