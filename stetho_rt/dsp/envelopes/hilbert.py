"""The Hilbert envelope, from a linear-phase FIR transformer."""

import math

import numpy as np

from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

DELAY = 2 * FRAME  # samples; long enough to be flat from 20 Hz
_LAGS = np.arange(1, DELAY, 2)  # the even taps are zero, and the odd ones antisymmetric
_TAPS = 2 / (np.pi * _LAGS) * np.kaiser(2 * DELAY + 1, 4.0)[DELAY + _LAGS]

STATE = layout(line=("f8", 2 * DELAY + FRAME), turned=("f8", FRAME))


def analytic_magnitude(samples: np.ndarray) -> Floats:
    """The exact envelope of a whole signal."""
    magnitude: Floats = np.hypot(samples, np.fft.irfft(-1j * np.fft.rfft(samples), samples.size))
    return magnitude


def new_state() -> Record:
    return new_record(STATE)


@kernel
def process(state: Record, frame: Floats, envelope: Floats) -> None:
    line = state.line
    for i in range(2 * DELAY):
        line[i] = line[i + FRAME]
    for i in range(FRAME):
        line[2 * DELAY + i] = frame[i]
        state.turned[i] = 0.0
    for k in range(0, DELAY // 2, 4):
        for i in range(FRAME):
            total = state.turned[i]
            for tap in range(k, k + 4):
                lag = np.uint64(2 * tap + 1)
                middle = np.uint64(DELAY + i)
                total += _TAPS[tap] * (line[middle - lag] - line[middle + lag])
            state.turned[i] = total
    for i in range(FRAME):
        envelope[i] = math.sqrt(state.turned[i] ** 2 + line[DELAY + i] ** 2)
