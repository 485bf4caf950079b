"""Finding the column that keeps time or counts the rows, with its unit and where it wraps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stetho_rt.dsp.input_checks import LOWEST_RATE_HZ
from stetho_rt.formats import names
from stetho_rt.formats.columns import steps_and_wraps

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_DAY_S = 86_400
# Where numbers start again: binary and decimal counts, a day, and `micros()` in other units.
_WRAPS = np.sort(
    [*2.0 ** np.arange(7, 33), *10.0 ** np.arange(2, 10), _DAY_S, 2**32 / 1e3, 2**32 / 1e6]
)
_LEAST_WRAP_OF_A_CLOCK = 2**15  # for one without a name; below that, it counts packets
_FEWEST_TICKS = 2
_LONGEST_WRAP_S = 2.0  # from the last time before a short wrap to the first after it


@dataclass(frozen=True)
class Clock:
    column: int
    unit_s: float | None  # None for a counter
    step: float  # in its own unit, in the first rows
    wrap: float | None = None  # of a counter, if its first rows show it
    packet_rows: float = 1.0  # of a counter: the rows that share one number

    def steps(self, values: np.ndarray) -> np.ndarray:
        """From each value to the next, counted on through a wrap. A counter's are in rows."""
        if self.unit_s:
            return _unwrapped(values, _WRAPS, _LONGEST_WRAP_S / self.unit_s)
        steps = _counted(values, self.wrap)
        if self.packet_rows == 1:
            return steps
        return np.where(np.abs(steps - 0.5) > 1, (steps - 1) * self.packet_rows + 1, 1.0)


def _unwrapped(values: np.ndarray, wraps: np.ndarray, reach: float = np.inf) -> np.ndarray:
    steps = np.diff(values)
    falls = np.flatnonzero(steps < 0)
    above = np.maximum(values[falls], -steps[falls])[:, None] <= wraps
    onward = steps[falls, None] + wraps
    fits = above & (onward <= np.clip(reach, wraps / 64, wraps / 2))
    wrapped = np.where(fits, onward, np.inf).min(axis=1, initial=np.inf)
    steps[falls] = np.where(fits.any(axis=1), wrapped, steps[falls])
    return steps


def _counted(values: np.ndarray, wrap: float | None) -> np.ndarray:
    """A counter may wrap at any number. If that is not known, a fall to its start is one step."""
    if wrap:
        return _unwrapped(values, np.append(_WRAPS, wrap))
    return np.where((np.diff(values) < 0) & (values[1:] <= 1), 1.0, _unwrapped(values, _WRAPS))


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


def _counter(column: int, values: np.ndarray, falls: int) -> Clock | None:
    """Of rows or of packets. None unless it counts so plainly that a skip means a loss."""
    wrap = float(np.ptp(values) + 1) if falls else None
    steps = _counted(values, wrap)
    ticks = np.flatnonzero(steps)
    if ticks.size < 3 or (steps[ticks] == 1).mean() <= 0.8:
        return None
    packets = np.diff(ticks)
    rows = float(np.median(packets))
    is_plain = (packets == rows).mean() > 0.8 and (steps < 0).sum() <= 1
    return Clock(column, None, 1.0, wrap, rows) if is_plain else None


def _clock(column: int, name: str, values: np.ndarray, rate_hz: float | None) -> Clock | None:
    values = values[np.isfinite(values)].astype(float)
    if values.size < 2:
        return None
    plain, wraps = steps_and_wraps(values)
    falls, steps = -plain[wraps], _unwrapped(values, _WRAPS)
    step, counter = _mean_step(steps), _counter(column, values, falls.size)
    clock = Clock(column, unit_s := _unit_s(name, step), step)
    if names.is_time(name):
        return clock
    if np.count_nonzero(steps) < _FEWEST_TICKS:  # a digital line that has switched
        return None
    by_one = (steps == 1).mean() > 0.5 and abs(steps[(steps >= 0) & (steps < 3)].mean() - 1) < 0.01
    wraps_soon = falls.size and falls.max() < _LEAST_WRAP_OF_A_CLOCK
    off_the_rate = counter and rate_hz and abs(step * unit_s * rate_hz - 1) > 0.1
    return counter if by_one or wraps_soon or off_the_rate or names.is_index(name) else clock


def clock_among(
    heads: Sequence[str], columns: dict[int, np.ndarray], rate_hz: float | None = None
) -> Clock | None:
    """Of the columns that are no signals: one called a time, another clock, or a counter.

    A known `rate_hz` tells a count of packets from one of milliseconds.
    """
    found = (_clock(column, heads[column], each, rate_hz) for column, each in columns.items())
    return min(
        filter(None, found),
        key=lambda each: (
            not each.step,
            each.unit_s is None,
            not names.is_time(heads[each.column]),
            each.packet_rows,
        ),
        default=None,
    )
