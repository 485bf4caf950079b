"""Energy in sixteen bands from 20 to 800 Hz, frame by frame."""

from itertools import pairwise

import numpy as np

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.butterworth import band_pass
from stetho_rt.dsp.filters.sos import NEVER_DENORMAL
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

COUNT = 16
# Logarithmic above 60 Hz or so. Below, a band that narrow would ring for longer than a sound lasts.
EDGES_HZ = np.geomspace(20 + 60, 800 + 60, COUNT + 1) - 60
_WIDENING_HZ = 5.0
_SECTIONS = np.stack(
    [
        band_pass(low - _WIDENING_HZ, high + _WIDENING_HZ, RATE_HZ)
        for low, high in pairwise(EDGES_HZ)
    ],
    axis=-1,
)

STATE = layout(memory=("f8", (2, 2, COUNT)), energy=("f8", COUNT))


def new_state() -> Record:
    return new_record(STATE)


@kernel
def process(state: Record, frame: Floats) -> None:
    """Leave the frame's mean square in each band in `state.energy`."""
    c, memory, energy = _SECTIONS, state.memory, state.energy
    for band in range(COUNT):
        energy[band] = 0.0
    for i in range(FRAME):
        sample = frame[i]
        for band in range(COUNT):  # innermost, so that the bands run side by side in vector lanes
            x = sample
            for k in range(2):
                y = c[k, 0, band] * x + memory[k, 0, band]
                memory[k, 0, band] = c[k, 1, band] * x - c[k, 4, band] * y + memory[k, 1, band]
                memory[k, 1, band] = c[k, 2, band] * x - c[k, 5, band] * y + NEVER_DENORMAL
                x = y
            energy[band] += x * x * (1 / FRAME)
