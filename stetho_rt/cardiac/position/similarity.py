"""Compares a few new cycles with the reference cycles of the present position."""

import math
from collections.abc import Sequence

import numpy as np

from stetho_rt.cardiac import small_network
from stetho_rt.cardiac.cycles import BEFORE_S1_FROM, STEPS, SYSTOLE_STEPS, Cycle
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.jit import Singles

# S1, systole, S2 and diastole, each as the mean of some steps. None depends much on the rate.
_PARTS = np.zeros((4, STEPS), np.float32)
for _part, _steps in zip(
    _PARTS,
    (
        [0, 1, STEPS - 1],
        range(4, 10),
        range(SYSTOLE_STEPS - 1, SYSTOLE_STEPS + 2),
        range(BEFORE_S1_FROM - 5, BEFORE_S1_FROM + 4),
    ),
    strict=True,
):
    _part[list(_steps)] = 1 / len(_steps)
_GROUPS = 4  # of bands
_MAX_LAG = 30  # samples, in the cross-correlation of two S1s


def signature(cycle: Cycle) -> Singles:
    """Log energy by part and band."""
    assert cycle.spectrogram is not None
    return _PARTS @ cycle.spectrogram


class MeanSignature:
    """A running mean of the signature, and of the `distance` at which cycles lie from it."""

    def __init__(self) -> None:
        self.distance, self._count = 0.0, 0
        self._mean = np.zeros((len(_PARTS), bands.COUNT), np.float32)
        self._last: tuple[Cycle, Singles, float] | None = None

    def _compared(self, cycle: Cycle) -> tuple[Cycle, Singles, float]:
        if self._last is None or self._last[0] is not cycle:
            change = signature(cycle) - self._mean
            self._last = cycle, change, float(np.abs(change).sum()) / change.size
        return self._last

    def distance_of(self, cycle: Cycle) -> float:
        return self._compared(cycle)[2]

    def learn(self, cycle: Cycle) -> None:
        (_, change, distance), self._last = self._compared(cycle), None
        if self._count:
            self.distance += (distance - self.distance) / self._count
        self._mean += change / (self._count + 1)
        self._count = min(self._count + 1, 8)


def _shape_match(shapes: Singles, template: Singles) -> float:
    middle = template[_MAX_LAG:-_MAX_LAG]
    best = [np.correlate(each, middle).max() / (np.linalg.norm(each) + 1e-30) for each in shapes]
    return float(np.mean(best) / (np.linalg.norm(middle) + 1e-30))


def _shapes(cycles: Sequence[Cycle]) -> Singles:
    shapes = np.array([each.s1_shape for each in cycles])
    unit: Singles = shapes / (np.abs(shapes).max(axis=1, keepdims=True) + np.float32(1e-30))
    return unit


def _timing(cycles: Sequence[Cycle]) -> tuple[float, float, float]:
    """The mean logarithm of the cycle and its spread, and the mean systole."""
    logs = np.log([each.rr_s for each in cycles])
    return (
        float(logs.mean()),
        float(logs.std()),
        sum(c.systole_s or 0 for c in cycles) / len(cycles),
    )


def differences(old: Sequence[Cycle], new: Sequence[Cycle], *, interrupted: bool) -> list[float]:
    """The position classifier's features. Timing counts only across an interruption, since a
    heart may change its rhythm at any beat.
    """
    before, after = (np.array([signature(each) for each in side]) for side in (old, new))
    old_median, new_median = np.median(before, axis=0), np.median(after, axis=0)
    change = new_median - old_median
    scatter = np.concatenate([np.abs(before - old_median), np.abs(after - new_median)]).mean(axis=0)
    level = change[::2].mean()
    shape = change - change.mean(axis=1, keepdims=True)
    nearest = np.abs(after[:, None] - before).mean(axis=(2, 3)).min(axis=1)
    old_shapes, new_shapes = _shapes(old), _shapes(new)
    (old_log, old_spread, old_s), (new_log, new_spread, new_s) = _timing(old), _timing(new)
    timing = [min(1, abs(new_log - old_log)), old_spread, new_spread, 5 * abs(new_s - old_s), 0.2]

    def by_group(values: Singles) -> list[float]:
        means: list[float] = np.log1p(
            values.reshape(-1, values.shape[1] // _GROUPS).mean(axis=1)
        ).tolist()
        return means

    return [
        *by_group(np.abs(change)),
        *by_group(scatter),
        *np.log1p(np.abs(shape).mean(axis=1)).tolist(),
        *np.tanh(change.mean(axis=1) / 3).tolist(),
        *np.log1p(np.abs(change.mean(axis=1) - level)).tolist(),
        *np.log1p((np.abs(change) / (scatter + 0.3)).mean(axis=1)).tolist(),
        *np.log1p([nearest.min(), nearest.mean(), abs(level)]).tolist(),
        _shape_match(new_shapes, old_shapes.mean(axis=0)),
        _shape_match(old_shapes[-4:], old_shapes.mean(axis=0)),
        _shape_match(new_shapes, new_shapes.mean(axis=0)),
        1 / len(old),
        1 / len(new),
        *(5 * value * interrupted for value in timing),
    ]


def log_odds_of_move(old: Sequence[Cycle], new: Sequence[Cycle], *, interrupted: bool) -> float:
    """Relative to the threshold that was chosen for this case, so positive means a move."""
    decision = small_network.trained("position")
    (probability,) = decision.probabilities(differences(old, new, interrupted=interrupted))
    threshold = decision.thresholds[0 if interrupted else 1]
    return math.log((probability + 1e-9) / (1 - probability + 1e-9)) - float(threshold)
