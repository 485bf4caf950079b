"""Scenes run through the engine's own front end and cached, in shards that can be resumed."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from stetho_rt.cardiac.tracking import frontend, network
from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.filters.resample import Resampler
from tools.lab.data.murmur_scenes import MurmurSceneMaker
from tools.lab.data.scenes import SceneMaker

SCENE_FRAMES = 14 * FRAMES_PER_S
SHARD_SCENES = 1000
Kind = Literal["train", "validation", "murmurs"]


@cache
def _scene_maker(kind: Kind) -> SceneMaker:
    return MurmurSceneMaker() if kind == "murmurs" else SceneMaker(validation=kind == "validation")


def _write_shard(path: Path, seed: int, kind: Kind) -> None:
    if path.exists():
        return
    rng = np.random.default_rng([seed, int(path.stem), get_args(Kind).index(kind)])
    features = np.empty((SHARD_SCENES, SCENE_FRAMES, network.FEATURES), np.float16)
    truth = np.empty((SHARD_SCENES, SCENE_FRAMES, 2), np.int8)
    origins = []
    for index in range(SHARD_SCENES):
        scene = _scene_maker(kind).scene(rng, SCENE_FRAMES + 1)
        resampler = Resampler(RATE_HZ, RATE_HZ)
        samples = resampler.process(scene.samples)[round(resampler.delay_s * RATE_HZ) :]
        features[index] = frontend.frames_of(samples[: SCENE_FRAMES * FRAME])["features"]
        truth[index] = scene.truth[:SCENE_FRAMES]
        origins.append(" ".join(sorted(scene.origins)))
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, features=features, truth=truth, origins=origins)
    unfinished.rename(path)


def scene_pool(
    folder: Path, shards: int, *, seed: int, jobs: int, kind: Kind = "train"
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Features, truth and the origins of the recordings in each scene."""
    folder = folder / f"scenes-{seed}-{kind}"
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{index}.npz" for index in range(shards)]
    with ProcessPoolExecutor(jobs) as workers:
        list(workers.map(_write_shard, paths, [seed] * shards, [kind] * shards))
    features, truth, origins = (
        np.concatenate([np.load(path)[key] for path in paths])
        for key in ("features", "truth", "origins")
    )
    return features, truth, origins
