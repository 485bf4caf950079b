"""A curve through the lowest and the highest value of each column, so that no episode is lost."""

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.jit import Floats

Numbers = NDArray[np.floating]


def through_extremes(edges: Numbers, low: Numbers, high: Numbers) -> tuple[Floats, Floats]:
    """Two points in each column, taken in the direction in which the values are going."""
    xs = edges[:-1, None] + np.diff(edges)[:, None] * (0.25, 0.75)
    falling = (np.diff(low + high, prepend=np.nan) < 0)[:, None]
    ys = np.column_stack([low, high]).astype(float)
    return xs.ravel().astype(float), np.where(falling, ys[:, ::-1], ys).ravel()
