"""What the clear cycles of one position have in common, as the murmur model takes it."""

import math
from collections.abc import Sequence

import numpy as np

from stetho_rt.cardiac.cycles import SYSTOLE_STEPS, Cycle
from stetho_rt.dsp.jit import Singles

KEPT = 48
_FEWEST_CYCLES, _FEWEST_SECONDS = 3, 3.5
_DEEPEST = 14.0  # below the heart sounds, in natural log of energy: 61 dB


def is_enough(cycles: Sequence[Cycle]) -> bool:
    return len(cycles) >= _FEWEST_CYCLES and sum(each.rr_s for each in cycles) >= _FEWEST_SECONDS


def model_input(cycles: Sequence[Cycle]) -> tuple[Singles, Singles]:
    """The average cycle, step by step, and the figures that describe it as a whole.

    A murmur is in every cycle and a noise in only some, so the average leaves out the loudest
    cycles of each step and band. Each band is measured from its own quietest steps, which takes
    out the device's response.
    """
    ranked, count = np.sort(np.array([each.picture for each in cycles]), axis=0), len(cycles)
    locked = ranked[count // 10 : count - count // 3].mean(axis=0)
    sounds = (locked[0, :8].sum() + locked[SYSTOLE_STEPS, :8].sum()) / 16
    locked = np.maximum(locked, sounds - _DEEPEST)
    spread = np.minimum(ranked[count - 1 - count // 6] - ranked[count // 6], 8)
    floor = np.sort(locked, axis=0)[:6].sum(axis=0) / 6
    steps = np.concatenate([locked - floor, spread], axis=1) / 2
    seconds = sum(each.rr_s for each in cycles)
    systole_s = sum(each.systole_s or 0 for each in cycles) / count
    figures = (
        math.log(count / 16),
        2 * math.log(min(seconds / count, 2) / 0.7),
        10 * (systole_s - 0.28),
        math.log(1.002 - min(1.0, sum(each.certainty for each in cycles) / count)) / 2 + 2,
        2 * (seconds / (cycles[-1].end - cycles[0].start) - 0.9),
    )
    return steps, np.concatenate([(floor - sounds + 6) / 4, figures], dtype=np.float32)
