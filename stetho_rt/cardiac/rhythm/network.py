"""A small LSTM that reads RR intervals, and nothing else of the sound.

Each step takes one interval, or a break in the series. It gives the probability of fibrillation
now, and says what the interval before was: the one after an early beat shows that it was early.

Two copies of the state run half a `SPAN` apart, and each is cleared at that age. The older one
answers, so after a week the network is in no state that it was not trained in.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np

from stetho_rt.dsp.jit import Record, Records, Singles, boxed, kernel, layout, new_record
from stetho_rt.dsp.lstm import lstm
from stetho_rt.trained.weights import load_weights

BREAK = 0.0  # in place of an interval
FIBRILLATION, PREMATURE, DROPPED, NOT_NORMAL = range(4)
FEATURES, EMBEDDING, CELLS, OUTPUTS = 22, 32, 64, 4
SPAN = 192  # steps

_LAGS, _HISTORY, _USUAL_OF = 4, 32, 15  # intervals
_MIDDLE_RR_S = 0.75
_TOLERANCE = 0.03  # in natural log: two intervals within it are much the same

# The last row of each matrix is its bias.
WEIGHTS = layout(
    embedding=("f4", (FEATURES + 1, EMBEDDING)),
    gates=("f4", (EMBEDDING + CELLS + 1, 4 * CELLS)),
    out=("f4", (EMBEDDING + CELLS + 1, OUTPUTS)),
)
STATE = layout(
    history=("f8", _HISTORY),  # log intervals, the newest first
    intervals="i8",
    steps="i8",
    features=("f4", FEATURES),
    joined=("f4", (2, EMBEDDING + CELLS)),  # the embedding, and each copy's output
    cells=("f4", (2, CELLS)),
    gates=("f4", 4 * CELLS),
    logits=("f4", OUTPUTS),
)


@cache
def trained_weights(path: Path | None = None) -> Records:
    return boxed(new_record(WEIGHTS, **load_weights("rhythm", path)))


def new_state() -> Records:
    return boxed(new_record(STATE))


@kernel
def _similarity(difference: float) -> float:
    return math.exp(-abs(difference) / _TOLERANCE)


@kernel
def _median(state: Record, count: int) -> float:
    history = state.history
    for i in range(count):
        below = above = 0
        for j in range(count):
            below += history[j] < history[i]
            above += history[j] > history[i]
        if 2 * below <= count and 2 * above <= count:
            return float(history[i])
    return 0.0


@kernel
def _add_recurrence(state: Record, count: int) -> None:
    """Whether this interval, and the last two and three, have come before. Ectopic beats repeat
    their timing, and fibrillation does not. Sample entropy counts the same matches.
    """
    history, features = state.history, state.features
    for lag in range(1, count):
        distance = 0.0
        for length in range(min(3, count - lag)):
            distance = max(distance, abs(history[length] - history[lag + length]))
            features[18 + length] = max(features[18 + length], _similarity(distance / (1 + length)))
        features[21] += 2 * _similarity(history[0] - history[lag]) / (count - 1)


@kernel
def fill_features(states: Records, rr_s: float, timed: bool) -> None:
    state = states[0]
    history, features = state.history, state.features
    for i in range(FEATURES):
        features[i] = 0.0
    if rr_s == BREAK:
        features[0] = 1.0
        return
    for i in range(_HISTORY - 1, 0, -1):
        history[i] = history[i - 1]
    history[0] = now = math.log(rr_s / _MIDDLE_RR_S)
    state.intervals += 1
    count = min(state.intervals, _HISTORY)
    features[1], features[2], features[3] = not timed, 2 * now, count / _HISTORY
    for lag in range(1, min(_LAGS + 1, count)):
        features[2 + 2 * lag] = 3 * math.tanh(1.5 * (now - history[lag]))
        features[3 + 2 * lag] = _similarity(now - history[lag])
    usual = _median(state, min(count, _USUAL_OF))
    features[12], features[13] = 3 * math.tanh(1.5 * (now - usual)), _similarity(now - usual)
    if count > 2:  # a compensatory pause and the early interval come to two ordinary ones
        pair = math.log((math.exp(now) + math.exp(history[1])) / 2)
        features[14], features[15] = _similarity(pair - usual), _similarity(pair - history[2])
        features[16] = math.tanh(8 * (pair - history[2]))
    if count > 1:
        features[17] = math.tanh(15 * (now - history[1]))
    _add_recurrence(state, count)


@kernel
def _dense(matrix: Singles, x: Singles, out: Singles) -> None:
    for j in range(out.size):
        out[j] = matrix[x.size, j]
    for i in range(x.size):
        row, value = matrix[i], x[i]
        for j in range(out.size):
            out[j] += value * row[j]


@kernel
def step(
    states: Records, weights: Records, rr_s: float, timed: bool
) -> tuple[float, float, float, float]:
    """The log-odds of each output."""
    fill_features(states, rr_s, timed)
    state, layers = states[0], weights[0]
    half = state.steps // (SPAN // 2)
    younger = half % 2
    if state.steps % (SPAN // 2) == 0:
        for j in range(CELLS):
            state.cells[younger, j] = state.joined[younger, EMBEDDING + j] = 0.0
    state.steps += 1
    for copy in range(2):
        joined = state.joined[copy]
        _dense(layers.embedding[:], state.features[:], joined[:EMBEDDING])
        for j in range(EMBEDDING):
            joined[j] = max(joined[j], np.float32(0))
        _dense(layers.gates[:], joined, state.gates[:])
        lstm(state.gates[:], state.cells[copy], joined[EMBEDDING:])
    logits = state.logits[:]
    _dense(layers.out[:], state.joined[1 - younger], logits)
    return float(logits[0]), float(logits[1]), float(logits[2]), float(logits[3])
