"""Scenes as the lung network meets them: its inputs, and the truth for each step."""

from functools import cache
from typing import NamedTuple

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary import features
from stetho_rt.pulmonary.network import OUTPUTS, STEP, STEP_FRAMES, STEP_S, TURN
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.lungs.marks import FOLDS, SOMEWHERE, YES, Scene
from tools.lab.training.lungs.scenes import SceneMaker
from tools.lab.training.provenance import SEED

STEPS = 256
_LONGEST_TURN_S = 6.0  # the rest of a slower breath is a pause, in which nothing turns
_MOSTLY = 0.5  # of a span that holds a wheeze somewhere: with less of it, the scene may have none


class Example(NamedTuple):
    spectra: np.ndarray
    truth: np.ndarray  # the last column is how far through its breath each step is, in turns
    fold: int
    kind: str


def truth_of(scene: Scene, steps: int) -> np.ndarray:
    truth, times = np.zeros((steps, OUTPUTS), np.float16), (np.arange(steps) + 0.5) * STEP_S
    for start, end, output, value in scene.marks:
        within = slice(*np.searchsorted(times, (start, end)))
        if value == SOMEWHERE and min(end, scene.seconds) - max(start, 0) < _MOSTLY * (end - start):
            value = UNKNOWN
        truth[within, int(output)] = value
        if (output, value) == (TURN, YES):
            turns = (times[within] - start) / min(end - start, _LONGEST_TURN_S)
            truth[within, TURN:] = np.column_stack([turns < 1, turns])
    truth[scene.samples.size // STEP :] = UNKNOWN
    return truth


def spectra_of(samples: Floats, steps: int) -> np.ndarray:
    """After the end they are zero, as in the engine."""
    frames = np.zeros(steps * STEP_FRAMES, features.OUTPUT)
    heard = features.frames_of(samples)[: frames.size]
    frames[: heard.size] = heard
    return frames["spectrum"].astype(np.float16)


@cache
def maker() -> SceneMaker:
    return SceneMaker()


def examples(number: int) -> list[Example]:
    fold = number % FOLDS
    scene, kind = maker().scene(np.random.default_rng([SEED, number]), STEPS * STEP, fold)
    return [Example(spectra_of(scene.samples, STEPS), truth_of(scene, STEPS), fold, kind)]
