"""The causal network: for each frame, the phase of the cycle, or no heart; and what else is heard.

A convolution and two LSTM layers, which take two frames at a step. That halves their cost, and so
pays for twice the weights. Its output is for `LOOKAHEAD` frames ago. Two delay lines hand that
frame's own activations to the later layers, which so need not remember them.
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
S1, SYSTOLE, S2, DIASTOLE, NO_HEART, ARTIFACT, BREATHING = range(OUTPUTS := 7)
PHASES = NO_HEART + 1

STRIDE, SPAN = 2, 6  # frames
CONV, FIRST, SECOND, HEAD = 96, 128, 96, 96
# In steps:
OUTPUT_DELAY = LOOKAHEAD // STRIDE
CONV_DELAY, FIRST_DELAY = OUTPUT_DELAY - 1, OUTPUT_DELAY - 2
_KEPT = 8
_WIDEST = FIRST + CONV + SECOND
_LAYERS = {
    "conv": (SPAN * FEATURES, CONV),
    "first": (CONV + FIRST, 4 * FIRST),
    "second": (_WIDEST, 4 * SECOND),
    "head": (_WIDEST, HEAD),
    "out": (HEAD, STRIDE * OUTPUTS),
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
    joined=("f4", _WIDEST),
    gates=("f4", 4 * FIRST),  # and the sums of the other layers, which come in whole panels
    logits=("f4", PANEL),
    probabilities=("f8", OUTPUTS),
    rows=("u4", _WIDEST + 1),
    values=("f4", _WIDEST + 1),
    frames="i8",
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
def _rectify(sums: Singles, out: Singles) -> None:
    for i in range(out.size):
        out[i] = max(sums[i], np.float32(0))


@kernel
def _run_layers(state: Record, weights: Record) -> None:
    # Whole fields are passed as slices: each size of field would be compiled as a type of its own.
    now, joined, gates = state.frames // STRIDE + _KEPT, state.joined[:], state.gates[:]
    conv, first, second = state.conv[now % _KEPT], state.first[now % _KEPT], state.second[:]
    _dense(state, weights.conv[:], state.window[:], gates)
    _rectify(gates, conv)

    _copy(conv, joined)
    _copy(state.first[(now - 1) % _KEPT], joined[CONV:])
    _dense(state, weights.first[:], joined, gates)
    lstm(gates, state.first_cell[:], first)

    _copy(first, joined)
    _copy(state.conv[(now - CONV_DELAY) % _KEPT], joined[FIRST:])
    _copy(second, joined[FIRST + CONV :])
    _dense(state, weights.second[:], joined, gates)
    lstm(gates, state.second_cell[:], second)

    _copy(state.first[(now - FIRST_DELAY) % _KEPT], joined)
    _copy(second, joined[FIRST + CONV :])
    _dense(state, weights.head[:], joined, gates)
    _rectify(gates, joined[:HEAD])
    _dense(state, weights.out[:], joined, state.logits[:])


@kernel
def step(state: Record, weights: Record, features: Singles) -> None:
    """Take one frame, and leave the outputs, as probabilities, in `state.probabilities`."""
    state.frames += 1
    window, turn = state.window[:], state.frames % STRIDE
    _copy(window[FEATURES:], window)
    _copy(features[:], window[(SPAN - 1) * FEATURES :])
    if not turn:
        _run_layers(state, weights)
    total = 0.0
    for k in range(OUTPUTS):
        odds = math.exp(min(max(float(state.logits[turn * OUTPUTS + k]), -40.0), 40.0))
        state.probabilities[k] = odds if k < PHASES else odds / (1 + odds)
        total += odds if k < PHASES else 0.0
    for k in range(PHASES):
        state.probabilities[k] /= total
