"""Scenes run through the engine's own front end and cached, in shards that can be resumed."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.tracking import features, frontend
from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S, RATE_HZ
from tools.lab.data.corpus import to_engine_rate
from tools.lab.data.hard_scenes import hard_scene, racing_scene
from tools.lab.data.model_labels import training_takes
from tools.lab.data.noises import Rng
from tools.lab.data.scenes import Scene, SceneMaker

SCENE_FRAMES = 14 * FRAMES_PER_S
SHARD_SCENES = 500
_HARD_SHARE = 0.25
scene_maker = cache(SceneMaker)


def any_scene(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    return (
        hard_scene(rng, maker, frames) if rng.random() < _HARD_SHARE else maker.scene(rng, frames)
    )


def _write_shard(
    path: Path, seed: int, validation: bool, without: tuple[str, ...], racing: bool
) -> None:
    if path.exists():
        return
    rng = np.random.default_rng([seed, int(path.stem), validation + 2 * racing])
    make = racing_scene if racing else any_scene
    rows = np.empty((SHARD_SCENES, SCENE_FRAMES, features.COUNT), np.float16)
    truth = np.empty((SHARD_SCENES, SCENE_FRAMES, 2), np.int8)
    for index in range(SHARD_SCENES):
        scene = make(rng, scene_maker(validation=validation, without=without), SCENE_FRAMES + 1)
        samples = to_engine_rate(scene.samples, RATE_HZ)[: SCENE_FRAMES * FRAME]
        rows[index] = frontend.frames_of(samples)["features"]
        truth[index] = scene.truth[:SCENE_FRAMES]
    assert np.isfinite(rows).all()
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, features=rows, truth=truth)
    unfinished.rename(path)


def scene_pool(
    folder: Path,
    shards: int,
    *,
    seed: int,
    jobs: int,
    validation: bool = False,
    without: tuple[str, ...] = (),
    racing: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Features and truth."""
    folder = folder / ("validation" if validation else "racing" if racing else "train")
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{index}.npz" for index in range(shards)]
    training_takes()  # once, before the workers need it
    with ProcessPoolExecutor(jobs) as workers:
        write = partial(
            _write_shard, seed=seed, validation=validation, without=without, racing=racing
        )
        list(workers.map(write, paths))
    rows, truth = (
        np.concatenate([np.load(path)[key] for path in paths]) for key in ("features", "truth")
    )
    return rows, truth
