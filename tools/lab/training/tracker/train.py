"""Training the tracker, and testing how it carries over to unheard stethoscopes."""

import json
import shutil
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.parts import Parts
from stetho_rt.organs.heart.organ import HeartOrgan
from stetho_rt.trained.weights import load_weights, save_weights
from tools.lab.data import model_labels
from tools.lab.data.corpus import WORK, recordings
from tools.lab.evaluation.engine_runs import tracking_scores
from tools.lab.training.tracker.scene_pool import scene_pool

SHARDS, STEPS, SEED = 110, 10_000, 3
_SHORT_SHARDS, _SHORT_STEPS = 16, 800
_UNHEARD = ("c", "f")  # by the first tracker too


def train(
    out: Path,
    *,
    resume: bool,
    jobs: int,
    shards: int = SHARDS,
    steps: int = STEPS,
    start: Path = model_labels.SECOND_TRACKER,
    without: tuple[str, ...] = (),
) -> None:
    """`without` leaves out the recordings of those origins."""
    folder = WORK / "-without-".join(("tracker", *without))
    if not resume:
        shutil.rmtree(folder, ignore_errors=True)
        model_labels.CACHE.unlink(missing_ok=True)
    held_out = scene_pool(folder, 1, seed=SEED, jobs=1, validation=True)
    scenes = scene_pool(folder, shards, seed=SEED, jobs=jobs, without=without)
    few = max(1, shards // 8)
    racing = scene_pool(folder, few, seed=SEED, jobs=jobs, without=without, racing=True)

    from tools.lab.training.tracker.fit import fit  # torch and forked workers do not mix

    # The first part dulls the ear for the fastest hearts, so the second has more of them.
    mixed = tuple(np.concatenate([r, s[: 4 * len(r)]]) for r, s in zip(racing, scenes, strict=True))
    arrays = load_weights("tracker", start)
    for pool, count, rate in ((scenes, steps, 2.5e-3), (mixed, steps // 5, 8e-4)):
        checkpoint = folder / f"{shards}-{count}.pt"
        arrays = fit(
            arrays, pool, held_out, steps=count, peak_rate=rate, seed=SEED, checkpoint=checkpoint
        )
    save_weights("tracker", out, arrays)


def leave_stethoscopes_out(*, resume: bool, jobs: int) -> None:
    """A short training without `stethoscopes`, scored on its `train` split before and after."""
    out = WORK / "unheard.npz"
    short = {"shards": _SHORT_SHARDS, "steps": _SHORT_STEPS, "start": model_labels.FIRST_TRACKER}
    train(out, resume=resume, jobs=jobs, without=_UNHEARD, **short)
    for weights in (model_labels.FIRST_TRACKER, out):
        for source in _UNHEARD:
            chosen = [each for each in recordings("stethoscopes", "train") if each.origin == source]
            figures = tracking_scores(chosen, HeartOrgan(Parts(tracker_weights=weights)))
            print(json.dumps({"weights": weights.stem, "source": source, **figures}), flush=True)
