"""Moving every pitch up by the same number of hertz, which keeps timing and levels as they are.

Two chains of all-pass filters give the sound twice, a quarter of a turn apart. Mixed with a cosine
and a sine, they leave one sideband.
"""

import math

import numpy as np

from stetho_rt.dsp.filters.sos import NEVER_DENORMAL
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

SHIFT_HZ = 350.0  # a laptop plays little under 300 Hz
# Equal ripple, within 2° from 18 to 2,400 Hz. More poles would delay the deepest sounds further.
_POLES_HZ = np.array([[41.4, 352.4, 4383.7], [9.9, 122.6, 1043.9]])

STATE = layout(poles=("f8", (2, 3)), memory=("f8", (2, 3)), turns="f8", step="f8")


def poles(rate_hz: float) -> Floats:
    """Gives a row for each chain."""
    warped = np.pi * _POLES_HZ / rate_hz
    return np.array((1 - warped) / (1 + warped))


def new_state(rate_hz: float) -> Record:
    return new_record(STATE, poles=poles(rate_hz), step=SHIFT_HZ / rate_hz)


@kernel
def _through(state: Record, chain: int, value: float) -> float:
    for k in range(3):
        pole = state.poles[chain, k]
        out = state.memory[chain, k] - pole * value
        state.memory[chain, k], value = value + pole * out + NEVER_DENORMAL, out
    return value


@kernel
def shifted(state: Record, sample: float) -> float:
    state.turns += state.step - (state.turns >= 1)
    angle = 2 * math.pi * state.turns
    return _through(state, 0, sample) * math.cos(angle) - _through(state, 1, sample) * math.sin(
        angle
    )
