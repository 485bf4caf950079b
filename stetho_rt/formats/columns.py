"""Which columns of a table are signals, and which only keep time or count.

Files, pipes and ports all ask here, and then `channels.py` chooses among the signals.
"""

from collections.abc import Sequence

import numpy as np

from stetho_rt.formats import names

_NEARLY_ALL = 0.99
_SHORT_COUNT = 100  # rows


def steps_and_wraps(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From row to row, and which of them fall by over half the range, as at a wrap."""
    values = values[np.isfinite(values)].astype(float)
    steps = np.diff(values)
    return steps, steps < (-np.ptp(values) / 2 if values.size else 0)


def _only_rises(steps: np.ndarray, wraps: np.ndarray) -> bool:
    if steps.size < 2 or (steps[~wraps] >= 0).mean() <= _NEARLY_ALL:
        return False
    # A signal that rests at one value nearly all the time seldom falls, but as seldom rises.
    return bool((steps > 0).sum() > 1.5 * (steps < 0).sum())


def counts(values: np.ndarray) -> bool:
    """It only rises, apart from wrapping, as a clock or a counter does and a signal does not."""
    return _only_rises(*steps_and_wraps(values))


def is_signal(name: str, values: np.ndarray) -> bool:
    """A counter that soon wraps stays a channel, so that released channel numbers hold."""
    steps, wraps = steps_and_wraps(values)
    if names.is_time(name) and steps.size and not steps.any():  # all within one tick
        return False
    return not _only_rises(steps, wraps) or wraps.sum() > max(1, steps.size / _SHORT_COUNT)


def named_best(heads: Sequence[str], columns: Sequence[int]) -> list[int]:
    """Those named as a heart's; or else those not named as something else; or else all."""
    merits = [names.merit(heads[column] if heads else "") for column in columns]
    return [column for column, merit in zip(columns, merits, strict=True) if merit == max(merits)]
