"""Finding the column that keeps time or counts the rows, with its unit and where it wraps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stetho_rt.dsp.input_checks import LOWEST_RATE_HZ
from stetho_rt.formats import names

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_DAY_S = 86_400
# Where numbers start again: binary and decimal counts, a day, and `micros()` in other units.
_WRAPS = np.sort(
    [*2.0 ** np.arange(7, 33), *10.0 ** np.arange(2, 10), _DAY_S, 2**32 / 1e3, 2**32 / 1e6]
)
_LEAST_WRAP_OF_A_CLOCK = 2**15  # for one without a name; below that, it counts packets
_LONGEST_WRAP_S = 2.0  # from the last time before a short wrap to the first after it


@dataclass(frozen=True)
class Clock:
    column: int
    unit_s: float | None  # None for a counter of rows
    step: float  # in its own unit, in the first rows
    wraps: np.ndarray

    def steps(self, values: np.ndarray) -> np.ndarray:
        """From each value to the next, counted on through a wrap."""
        return _unwrapped(values, self.wraps, _LONGEST_WRAP_S / (self.unit_s or 1e-9))


def _unwrapped(values: np.ndarray, wraps: np.ndarray, reach: float = np.inf) -> np.ndarray:
    steps = np.diff(values)
    falls = np.flatnonzero(steps < 0)
    above = np.maximum(values[falls], -steps[falls])[:, None] < wraps
    onward = steps[falls, None] + wraps
    fits = above & (onward <= np.clip(reach, wraps / 64, wraps / 2))
    wrapped = np.where(fits, onward, np.inf).min(axis=1, initial=np.inf)
    steps[falls] = np.where(fits.any(axis=1), wrapped, steps[falls])
    return steps


def _mean_step(steps: np.ndarray) -> float:
    """Without a lone gap, and without a clock that was set back."""
    steps = np.sort(steps[steps >= 0])
    lone = steps.size > 2 and steps[-1] > 3 * steps[-2] > 0
    return float(steps[: steps.size - lone].mean()) if steps.size else 0.0


def _unit_s(name: str, step: float) -> float:
    """The one that the name gives, or else the largest that makes a rate of use."""
    fitting = (unit for unit in _UNITS_S if step * unit <= 1.01 / LOWEST_RATE_HZ)
    stated = names.seconds_per_unit(name)
    # A fraction is taken for seconds: a logger that counts in ms would not be that fast.
    return stated or (1.0 if step < 0.02 else next(fitting, 1.0))


def _clock(column: int, name: str, values: np.ndarray) -> Clock | None:
    values = values[np.isfinite(values)].astype(float)
    if values.size < 2:
        return None
    falls = -np.diff(values)[np.diff(values) < -np.ptp(values) / 2]
    steps = _unwrapped(values, _WRAPS)
    by_one = (steps == 1).mean() > 0.5 and abs(steps[(steps >= 0) & (steps < 3)].mean() - 1) < 0.01
    wraps_soon = falls.size and falls.max() < _LEAST_WRAP_OF_A_CLOCK
    if names.is_time(name) or not (by_one or wraps_soon or names.is_index(name)):
        step = _mean_step(steps)
        return Clock(column, _unit_s(name, step), step, _WRAPS)
    wraps = np.array([np.ptp(values) + 1]) if falls.size > 2 else _WRAPS
    steps = _unwrapped(values, wraps)
    counts_rows = (steps == 1).mean() > 0.8 and steps.min() > 0
    return Clock(column, None, 1.0, wraps) if counts_rows else None


def clock_among(heads: Sequence[str], columns: dict[int, np.ndarray]) -> Clock | None:
    """Of the columns that are no signals: one called a time, another clock, or a row counter."""
    found = (_clock(column, heads[column], values) for column, values in columns.items())
    return min(
        filter(None, found),
        key=lambda each: (
            not each.step,
            each.unit_s is None,
            not names.is_time(heads[each.column]),
        ),
        default=None,
    )
