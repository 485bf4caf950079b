"""Scenes run through the engine's own front end and cached, in shards that can be resumed."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stetho_rt.cardiac.tracking import features, frontend
from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S, RATE_HZ
from tools.lab.data.corpus import Part, to_engine_rate
from tools.lab.data.hard_scenes import any_scene, rare_scene, teacher_scene
from tools.lab.data.scenes import COLUMNS, SceneMaker
from tools.lab.training.provenance import SEED

SCENE_FRAMES = 14 * FRAMES_PER_S
SHARD_SCENES = 500
scene_maker = cache(SceneMaker)
_MIXES = {"ordinary": any_scene, "teacher": teacher_scene, "rare": rare_scene}


class Pool(NamedTuple):
    features: np.ndarray  # by scene, frame and feature
    truth: np.ndarray


def _write_shard(path: Path, part: Part, mix: str) -> None:
    rng = np.random.default_rng([SEED, int(path.stem), part.value, list(_MIXES).index(mix)])
    make, maker = _MIXES[mix], scene_maker(part, published=mix == "teacher")
    rows = np.empty((SHARD_SCENES, SCENE_FRAMES, features.COUNT), np.float16)
    truth = np.empty((SHARD_SCENES, SCENE_FRAMES, COLUMNS), np.int8)
    for index in range(SHARD_SCENES):
        scene = make(rng, maker, SCENE_FRAMES + 1)
        samples = to_engine_rate(scene.samples, RATE_HZ)[: SCENE_FRAMES * FRAME]
        rows[index] = frontend.frames_of(samples)["features"]
        truth[index] = scene.truth[:SCENE_FRAMES]
    assert np.isfinite(rows).all()
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, features=rows, truth=truth)
    unfinished.rename(path)


def written_shards(
    folder: Path, part: Part, count: int, *, jobs: int, mix: str = "ordinary"
) -> list[Path]:
    paths = [folder / part.name.lower() / f"{index}.npz" for index in range(count)]
    if missing := [path for path in paths if not path.exists()]:
        missing[0].parent.mkdir(parents=True, exist_ok=True)
        scene_maker(part, published=mix == "teacher")  # once, before the workers need it
        with ProcessPoolExecutor(jobs) as workers:
            list(workers.map(partial(_write_shard, part=part, mix=mix), missing))
        scene_maker.cache_clear()
    return paths


def pool_of(shards: list[Path]) -> Pool:
    return Pool(*(np.concatenate([np.load(path)[key] for path in shards]) for key in Pool._fields))
