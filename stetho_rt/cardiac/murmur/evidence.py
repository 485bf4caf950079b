"""What the clear cycles of one position have in common, as the murmur model takes it."""

import math
from collections.abc import Sequence

import numpy as np

from stetho_rt.cardiac.cycles import SYSTOLE_STEPS, Cycle
from stetho_rt.dsp.jit import Singles

KEPT = 48
_FEWEST_CYCLES, _FEWEST_SECONDS = 3, 3.5
_BETWEEN_SOUNDS = [4, 5, 6, 7, 8, 9, *range(SYSTOLE_STEPS + 3, SYSTOLE_STEPS + 8)]
SIGNS_OF_SPOILING = 33  # the last of the figures
_DEEPEST = 14.0  # below the heart sounds, in natural log of energy: 61 dB


def is_enough(cycles: Sequence[Cycle]) -> bool:
    return len(cycles) >= _FEWEST_CYCLES and sum(each.rr_s for each in cycles) >= _FEWEST_SECONDS


def _signs_of_spoiling(cycles: Sequence[Cycle], departures: Singles) -> Singles:
    """`departures` are of each picture from the average.

    Clipping and automatic gain make every S1 as loud, and flatten it. A voice comes and goes in a
    few neighbouring bands, for several steps at a time, where hiss flickers everywhere.
    """
    shapes = np.abs(np.array([each.s1_shape for each in cycles]))
    peaks = shapes.max(axis=1) + np.float32(1e-30)
    logs, levels = np.log(peaks), shapes / peaks[:, None]
    s1 = [2 * np.log(np.abs(logs - np.median(logs)).mean() + 0.02) + 3, 10 * levels.mean() - 2]
    s1.append(20 * (levels > 0.7).mean() - 1)
    between = departures[:, _BETWEEN_SOUNDS].clip(-5, 5)
    between = between - between.mean(axis=0)
    power = (between**2).mean(axis=(0, 1)) + 0.05
    lasting = (between[:, 1:] * between[:, :-1]).mean(axis=(0, 1)) / power
    ripple = np.diff(between, 2, axis=2)
    lasting_ripple = (ripple[:, 1:] * ripple[:, :-1]).mean(axis=(0, 1))
    parts = (s1, 3 * lasting - 1, np.log1p(lasting_ripple.clip(-0.5)))
    return np.concatenate(parts, dtype=np.float32)


def model_input(cycles: Sequence[Cycle]) -> tuple[Singles, Singles]:
    """The average cycle, step by step, and the figures that describe it as a whole.

    A murmur is in every cycle and a noise in only some, so the average leaves out the loudest
    cycles of each step and band. Each band is measured from its own quietest steps, which takes
    out the device's response.
    """
    pictures, count = np.array([each.picture for each in cycles]), len(cycles)
    ranked = np.sort(pictures, axis=0)
    locked = ranked[count // 10 : count - count // 3].mean(axis=0)
    sounds = (locked[0, :8].sum() + locked[SYSTOLE_STEPS, :8].sum()) / 16
    locked = np.maximum(locked, sounds - _DEEPEST)
    spread = np.minimum(ranked[count - 1 - count // 6] - ranked[count // 6], 8)
    floor = np.sort(locked, axis=0)[:6].sum(axis=0) / 6
    steps = np.concatenate([locked - floor, spread], axis=1) / 2
    seconds = sum(each.rr_s for each in cycles)
    systole_s = sum(each.systole_s or 0 for each in cycles) / count
    sureness = np.mean(
        [(c.certainty, c.confidence, c.s2_confidence, c.match) for c in cycles], axis=0
    )
    figures = (
        math.log(count / 16),
        2 * math.log(min(seconds / count, 2) / 0.7),
        10 * (systole_s - 0.28),
        *(math.log(1.002 - min(1.0, value)) / 2 + 2 for value in sureness.tolist()),
        2 * (seconds / (cycles[-1].end - cycles[0].start) - 0.9),
    )
    return steps, np.concatenate(
        [(floor - sounds + 6) / 4, figures, _signs_of_spoiling(cycles, pictures - locked)],
        dtype=np.float32,
    )
