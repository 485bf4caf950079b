"""Samples that no converter could have made."""

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.jit import Floats, kernel

LARGEST = 1e12  # beyond any integer scale, and far from overflowing an energy


def invalid_places(samples: np.ndarray) -> NDArray[np.int64]:
    return np.flatnonzero(~(np.abs(samples.astype(float)) <= LARGEST))


@kernel
def hold_over_invalid(samples: Floats, previous: float) -> int:
    """Replace NaN, infinity and absurd values with the sample before. Returns how many."""
    count = 0
    for i in range(samples.size):
        count += not abs(samples[i]) <= LARGEST
    if count:
        for i in range(samples.size):
            if not abs(samples[i]) <= LARGEST:
                samples[i] = previous
            previous = samples[i]
    return count
