"""The causal network: for each frame, the phase of the cycle, or no heart; and what else is heard.

A convolution and two LSTM layers, which take two frames at a step. That halves their cost, and so
pays for twice the weights. Its output is for `LOOKAHEAD` frames ago. Two delay lines hand that
frame's own activations to the later layers, which so need not remember them.
"""

import math
from functools import cache
from pathlib import Path

from stetho_rt.cardiac.tracking.features import COUNT as FEATURES
from stetho_rt.dsp.dense import copy, dense, packed, rectify
from stetho_rt.dsp.jit import Record, Singles, kernel, layout, new_record
from stetho_rt.dsp.lstm import lstm
from stetho_rt.dsp.vector_product import PANEL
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
    return packed(load_weights("tracker", path))


def new_state() -> Record:
    return new_record(STATE)


@kernel
def _run_layers(state: Record, weights: Record) -> None:
    # Whole fields are passed as slices: each size of field would be compiled as a type of its own.
    now, joined, gates = state.frames // STRIDE + _KEPT, state.joined[:], state.gates[:]
    conv, first, second = state.conv[now % _KEPT], state.first[now % _KEPT], state.second[:]
    dense(state, weights.conv[:], state.window[:], gates)
    rectify(gates, conv)

    copy(conv, joined)
    copy(state.first[(now - 1) % _KEPT], joined[CONV:])
    dense(state, weights.first[:], joined, gates)
    lstm(gates, state.first_cell[:], first)

    copy(first, joined)
    copy(state.conv[(now - CONV_DELAY) % _KEPT], joined[FIRST:])
    copy(second, joined[FIRST + CONV :])
    dense(state, weights.second[:], joined, gates)
    lstm(gates, state.second_cell[:], second)

    copy(state.first[(now - FIRST_DELAY) % _KEPT], joined)
    copy(second, joined[FIRST + CONV :])
    dense(state, weights.head[:], joined, gates)
    rectify(gates, joined[:HEAD])
    dense(state, weights.out[:], joined, state.logits[:])


@kernel
def step(state: Record, weights: Record, features: Singles) -> None:
    """Takes one frame. After each `STRIDE` of them, `read_out` has that many new answers."""
    state.frames += 1
    window = state.window[:]
    copy(window[FEATURES:], window)
    copy(features[:], window[(SPAN - 1) * FEATURES :])
    if state.frames % STRIDE == 0:
        _run_layers(state, weights)


@kernel
def read_out(state: Record, turn: int) -> None:
    """Leaves one of the last step's answers in `state.probabilities`."""
    total = 0.0
    for k in range(OUTPUTS):
        odds = math.exp(min(max(float(state.logits[turn * OUTPUTS + k]), -40.0), 40.0))
        state.probabilities[k] = odds if k < PHASES else odds / (1 + odds)
        total += odds if k < PHASES else 0.0
    for k in range(PHASES):
        state.probabilities[k] /= total
