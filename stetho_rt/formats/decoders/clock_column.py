"""The sample rate from a column of times."""

import numpy as np

from stetho_rt.dsp.input_checks import LOWEST_RATE_HZ
from stetho_rt.formats import names

_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)


def rises(values: np.ndarray) -> bool:
    """Steadily, as a clock or a counter does and a signal does not."""
    steps = np.diff(values[np.isfinite(values)].astype(float))
    return bool(steps.size > 1 and (steps >= 0).mean() > 0.99 and np.median(steps.cumsum()) > 0)


def unit_s(name: str, step: float) -> float:
    """The one that the name gives, or else the largest that makes a rate of use."""
    fitting = (unit for unit in _UNITS_S if step * unit <= 1.01 / LOWEST_RATE_HZ)
    stated = names.seconds_per_unit(name)
    # A fraction is taken for seconds: a logger that counts in ms would not be that fast.
    return stated or (1.0 if step < 0.02 else next(fitting, 1.0))
