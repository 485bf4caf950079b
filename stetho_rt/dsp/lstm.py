"""One step of an LSTM layer, from its gates' inputs in torch's order."""

import numpy as np

from stetho_rt.dsp.jit import Singles, kernel

_CELL_LIMIT = np.float32(50)  # far into saturation; a cell that only counts up cannot run away


@kernel
def _tanh(x: np.float32) -> np.float32:
    """Lambert's continued fraction, within 1e-4. Unlike the library's, it vectorises."""
    f = np.float32
    x = min(max(x, f(-4.97)), f(4.97))
    square = x * x
    above = x * (f(135135) + square * (f(17325) + square * (f(378) + square)))
    return above / (f(135135) + square * (f(62370) + square * (f(3150) + square * f(28))))


@kernel
def lstm(gates: Singles, cell: Singles, out: Singles) -> None:
    size, half = cell.size, np.float32(0.5)
    forget, candidate, output = gates[size:], gates[2 * size :], gates[3 * size :]
    for j in range(size):
        kept = (half + half * _tanh(half * forget[j])) * cell[j]
        added = (half + half * _tanh(half * gates[j])) * _tanh(candidate[j])
        cell[j] = min(max(kept + added, -_CELL_LIMIT), _CELL_LIMIT)
    for j in range(size):
        out[j] = (half + half * _tanh(half * output[j])) * _tanh(cell[j])
