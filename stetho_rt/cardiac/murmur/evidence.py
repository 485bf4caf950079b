"""What the clear cycles of one position have in common, as the murmur model takes it."""

import math
from collections.abc import Sequence

import numpy as np

from stetho_rt.cardiac.cycles import SYSTOLE_STEPS, Cycle
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Singles, kernel

KEPT = 48
_FEWEST_CYCLES, _FEWEST_SECONDS = 3, 3.5
_BETWEEN_SOUNDS = [4, 5, 6, 7, 8, 9, *range(SYSTOLE_STEPS + 3, SYSTOLE_STEPS + 8)]
SIGNS_OF_SPOILING = 33  # the last of the figures
_DEEPEST = 14.0  # below the heart sounds, in natural log of energy: 61 dB


def is_enough(cycles: Sequence[Cycle]) -> bool:
    return len(cycles) >= _FEWEST_CYCLES and sum(each.rr_s for each in cycles) >= _FEWEST_SECONDS


@kernel
def _flatness(shapes: Singles, logs: Singles, signs: Singles) -> None:
    """Clipping and automatic gain make every S1 as loud, and flatten it."""
    mean = high = 0.0
    for beat in range(len(shapes)):
        peak = 1e-30
        for sample in shapes[beat]:
            peak = max(peak, abs(sample))
        for sample in shapes[beat]:
            mean += abs(sample) / peak / shapes.size
            high += (abs(sample) > 0.7 * peak) / shapes.size
        logs[beat] = math.log(peak)
    spread = np.inf  # about the median, which is where it is least
    for middle in logs:
        total = 0.0
        for log in logs:
            total += abs(log - middle)
        spread = min(spread, total / logs.size)
    signs[0], signs[1], signs[2] = 2 * math.log(spread + 0.02) + 3, 10 * mean - 2, 20 * high - 1


@kernel
def _lasting(x: Singles, band: int, ripple: bool) -> float:
    """The mean product of each step with the next: of a band, or of its bend from those beside."""
    total = last = 0.0
    for cycle in range(len(x)):
        for step in range(x.shape[1]):
            now = x[cycle, step, band]
            if ripple:
                now = x[cycle, step, band - 1] - 2 * now + x[cycle, step, band + 1]
            total, last = total + (step > 0) * last * now, now
    return float(total / (len(x) * (x.shape[1] - 1)))


@kernel
def _find_spoiling(shapes: Singles, between: Singles, logs: Singles, signs: Singles) -> None:
    """Fill in `signs`. `between` is how each cycle departs from the average between its sounds.

    A voice comes and goes in a few neighbouring bands, for several steps at a time, where hiss
    flickers everywhere.
    """
    _flatness(shapes, logs, signs)
    for band in range(bands.COUNT):
        power = 0.05
        for cycle in range(len(between)):
            for step in range(between.shape[1]):
                power += between[cycle, step, band] ** 2 / (between.size / bands.COUNT)
        signs[3 + band] = 3 * _lasting(between, band, False) / power - 1
        if 0 < band < bands.COUNT - 1:
            signs[2 + bands.COUNT + band] = math.log1p(max(_lasting(between, band, True), -0.5))


def _signs_of_spoiling(cycles: Sequence[Cycle], departures: Singles) -> Singles:
    between = np.minimum(np.maximum(departures.take(_BETWEEN_SOUNDS, axis=1), -5), 5)
    between -= between.sum(axis=0) / len(cycles)
    shapes, signs = np.array([each.s1_shape for each in cycles]), np.empty(SIGNS_OF_SPOILING, "f4")
    _find_spoiling(shapes, between, np.empty(len(cycles), "f4"), signs)
    return signs


def model_input(cycles: Sequence[Cycle]) -> tuple[Singles, Singles]:
    """The average cycle, step by step, and the figures that describe it as a whole.

    A murmur is in every cycle and a noise in only some, so the average leaves out the loudest
    cycles of each step and band. Each band is measured from its own quietest steps, which takes
    out the device's response.
    """
    pictures, count = np.array([each.picture for each in cycles]), len(cycles)
    ranked = np.sort(pictures, axis=0)
    kept = ranked[count // 10 : count - count // 3]
    locked = kept.sum(axis=0) / len(kept)
    sounds = (locked[0, :8].sum() + locked[SYSTOLE_STEPS, :8].sum()) / 16
    locked = np.maximum(locked, sounds - _DEEPEST)
    spread = np.minimum(ranked[count - 1 - count // 6] - ranked[count // 6], 8)
    floor = np.sort(locked, axis=0)[:6].sum(axis=0) / 6
    steps = np.concatenate([locked - floor, spread], axis=1) / 2
    seconds = sum(each.rr_s for each in cycles)
    systole_s = sum(each.systole_s or 0 for each in cycles) / count
    sureness = zip(
        *((c.certainty, c.confidence, c.s2_confidence, c.match) for c in cycles), strict=True
    )
    figures = (
        math.log(count / 16),
        2 * math.log(min(seconds / count, 2) / 0.7),
        10 * (systole_s - 0.28),
        *(math.log(1.002 - min(1.0, sum(each) / count)) / 2 + 2 for each in sureness),
        2 * (seconds / (cycles[-1].end - cycles[0].start) - 0.9),
    )
    return steps, np.concatenate(
        [(floor - sounds + 6) / 4, figures, _signs_of_spoiling(cycles, pictures - locked)],
        dtype=np.float32,
    )
