"""Dense layers with weights in 16-bit fixed point, because memory bandwidth is their cost.

Each matrix is cut into panels of columns. Its last row is its bias.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.jit import Record, Singles, kernel, layout, new_record
from stetho_rt.dsp.vector_product import PANEL, add_rows

_WEIGHT_STEP = np.float32(2**-11)  # so no weight may reach 16


def packed(matrices: Mapping[str, np.ndarray]) -> Record:
    """Gives a record with the panels of each."""
    panels = {}
    for name, matrix in sorted(matrices.items()):
        steps = np.round(np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % PANEL))) / _WEIGHT_STEP)
        panels[name] = steps.reshape(len(matrix), -1, PANEL).swapaxes(0, 1)
    return new_record(layout(**{name: ("i2", x.shape) for name, x in panels.items()}), **panels)


@kernel
def dense(state: Record, panels: NDArray[np.int16], x: Singles, out: Singles) -> None:
    """It fills whole panels of `out`, and works in the `rows` and `values` of the state.

    Rows that a rectifier has zeroed are passed over.
    """
    bias, rows, values, count = panels.shape[1] - 1, state.rows, state.values, 0
    for i in range(bias):
        rows[np.uint64(count)], values[np.uint64(count)] = i, _WEIGHT_STEP * x[i]
        count += x[i] != 0
    rows[count], values[count] = bias, _WEIGHT_STEP
    for index in range(len(panels)):
        add_rows(panels[index], rows, values, count + 1, out[index * PANEL :])


@kernel
def copy(source: Singles, target: Singles) -> None:
    for i in range(source.size):
        target[i] = source[i]


@kernel
def rectify(sums: Singles, out: Singles) -> None:
    for i in range(out.size):
        out[i] = max(sums[i], np.float32(0))
