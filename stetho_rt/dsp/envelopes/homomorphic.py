"""The homomorphic envelope: a low-pass on the logarithm of the Hilbert envelope.

The offline form runs a first-order filter forwards and backwards, which is a two-sided
exponential. Cut at three time constants, that streams with a fixed delay and no skew.
"""

import math

import numpy as np

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

CUTOFF_HZ = 8.0  # Schmidt et al. 2010
STRIDE = 10  # input samples to each output
PER_FRAME = FRAME // STRIDE
_HALF_LENGTH = 3 * PER_FRAME
DELAY = _HALF_LENGTH * STRIDE  # samples
_WEIGHTS = np.exp(
    -2 * np.pi * CUTOFF_HZ * STRIDE / RATE_HZ * abs(np.arange(-_HALF_LENGTH, _HALF_LENGTH + 1))
)
_WEIGHTS /= _WEIGHTS.sum()
_FLOOR = 1e-14
_FLOOR_SHARE = 0.01  # of the last output, so that a blanked spike digs no hole

STATE = layout(logs=("f8", 2 * _HALF_LENGTH + PER_FRAME), last="f8")


def new_state() -> Record:
    return new_record(STATE, logs=math.log(_FLOOR))


@kernel
def process(state: Record, hilbert_envelope: Floats, envelope: Floats) -> None:
    """Turn one frame into `PER_FRAME` values."""
    logs, floor = state.logs, _FLOOR + _FLOOR_SHARE * state.last
    for i in range(2 * _HALF_LENGTH):
        logs[i] = logs[i + PER_FRAME]
    for k in range(PER_FRAME):
        product = 1.0
        for i in range(STRIDE):
            product *= hilbert_envelope[k * STRIDE + i] + floor
        logs[2 * _HALF_LENGTH + k] = math.log(product) / STRIDE
    for k in range(PER_FRAME):
        total = 0.0
        for i in range(2 * _HALF_LENGTH + 1):
            total += _WEIGHTS[i] * logs[k + i]
        envelope[k] = math.exp(total)
    state.last = envelope[PER_FRAME - 1]
