"""The causal network: for each frame, the phase of the cycle, or no heart; and any artifact.

A convolution and two LSTM layers. Its output is for `LOOKAHEAD` frames ago. Two delay
lines hand that frame's own activations to the later layers, which so need not remember them.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stetho_rt.cardiac.tracking.features import COUNT as FEATURES
from stetho_rt.dsp.jit import Record, Singles, kernel, layout, new_record
from stetho_rt.dsp.lstm import lstm
from stetho_rt.dsp.vector_product import PANEL, add_rows
from stetho_rt.trained.weights import load_weights

LOOKAHEAD = 13
S1, SYSTOLE, S2, DIASTOLE, NO_HEART, ARTIFACT = range(6)
PHASES = NO_HEART + 1
OUTPUTS = 8  # two are spare, to fill a vector register

SPAN, CONV, FIRST, SECOND, HEAD = 5, 64, 96, 64, 48
CONV_DELAY = LOOKAHEAD - SPAN // 2
FIRST_DELAY = LOOKAHEAD - 4
_KEPT = 16
_LAYERS = {
    "conv": (SPAN * FEATURES, CONV),
    "first": (CONV + FIRST, 4 * FIRST),
    "second": (FIRST + CONV + SECOND, 4 * SECOND),
    "head": (SECOND + FIRST, HEAD),
    "out": (HEAD, OUTPUTS),
}

# Each matrix is cut into panels of columns. Its last row is its bias. Weights are 16-bit fixed
# point, because memory bandwidth is the cost.
_WEIGHT_STEP = np.float32(2**-11)  # so no weight may reach 16
WEIGHTS = layout(
    **{
        name: ("i2", (-(-width // PANEL), rows + 1, PANEL))
        for name, (rows, width) in _LAYERS.items()
    }
)
STATE = layout(
    window=("f4", SPAN * FEATURES),
    conv=("f4", (_KEPT, CONV)),
    first=("f4", (_KEPT, FIRST)),
    second=("f4", SECOND),
    first_cell=("f4", FIRST),
    second_cell=("f4", SECOND),
    joined=("f4", FIRST + CONV + SECOND),
    gates=("f4", 4 * FIRST),
    head=("f4", PANEL),
    logits=("f4", PANEL),
    probabilities=("f8", OUTPUTS),
    rows=("u4", FIRST + CONV + SECOND + 1),
    values=("f4", FIRST + CONV + SECOND + 1),
    steps="i8",
)


@cache
def trained_weights(path: Path | None = None) -> Record:
    weights = new_record(WEIGHTS)
    for name, matrix in load_weights("tracker", path).items():
        padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % PANEL)))
        weights[name] = (
            np.round(padded / _WEIGHT_STEP).reshape(len(matrix), -1, PANEL).swapaxes(0, 1)
        )
    return weights


def new_state() -> Record:
    return new_record(STATE)


@kernel
def _dense(state: Record, panels: NDArray[np.int16], x: Singles, out: Singles) -> None:
    """Rows that a rectifier has zeroed are passed over."""
    bias, rows, values, count = panels.shape[1] - 1, state.rows, state.values, 0
    for i in range(bias):
        rows[np.uint64(count)], values[np.uint64(count)] = i, _WEIGHT_STEP * x[i]
        count += x[i] != 0
    rows[count], values[count] = bias, _WEIGHT_STEP
    for index in range(len(panels)):
        add_rows(panels[index], rows, values, count + 1, out[index * PANEL :])


@kernel
def _copy(source: Singles, target: Singles) -> None:
    for i in range(source.size):
        target[i] = source[i]


@kernel
def _rectify(x: Singles) -> None:
    for i in range(x.size):
        x[i] = max(x[i], np.float32(0))


@kernel
def step(state: Record, weights: Record, features: Singles) -> None:
    """Leave the outputs, as probabilities, in `state.probabilities`."""
    state.steps += 1
    # Whole fields are passed as slices: each size of field would be compiled as a type of its own.
    now, joined, gates = state.steps + _KEPT, state.joined[:], state.gates[:]
    window, second, head = state.window[:], state.second[:], state.head[:]
    _copy(window[FEATURES:], window)
    _copy(features[:], window[(SPAN - 1) * FEATURES :])
    conv, first = state.conv[now % _KEPT], state.first[now % _KEPT]
    _dense(state, weights.conv[:], window, conv)
    _rectify(conv)

    _copy(conv, joined)
    _copy(state.first[(now - 1) % _KEPT], joined[CONV:])
    _dense(state, weights.first[:], joined, gates)
    lstm(gates, state.first_cell[:], first)

    _copy(first, joined)
    _copy(state.conv[(now - CONV_DELAY) % _KEPT], joined[FIRST:])
    _copy(second, joined[FIRST + CONV :])
    _dense(state, weights.second[:], joined, gates)
    lstm(gates, state.second_cell[:], second)

    _copy(second, joined)
    _copy(state.first[(now - FIRST_DELAY) % _KEPT], joined[SECOND:])
    _dense(state, weights.head[:], joined, head)
    _rectify(head)
    _dense(state, weights.out[:], head, state.logits[:])

    total = 0.0
    for k in range(OUTPUTS):
        odds = math.exp(min(max(float(state.logits[k]), -40.0), 40.0))
        state.probabilities[k] = odds if k < PHASES else odds / (1 + odds)
        total += odds if k < PHASES else 0.0
    for k in range(PHASES):
        state.probabilities[k] /= total
