"""The denoiser's network: from one frame's powers, how much of each pitch to let through.

It is a dense layer, two LSTM layers that add to their input, and two more dense layers. It hears
the powers only beside their own running means, so the sound's level makes no difference.
"""

import math
from functools import cache

import numpy as np

from stetho_rt.dsp.dense import copy, dense, packed, rectify
from stetho_rt.dsp.jit import Floats, Record, kernel, layout
from stetho_rt.dsp.lstm import lstm
from stetho_rt.trained.weights import load_weights

BINS, BRIEF_BINS = 55, 14  # each reaches about 850 Hz
POWERS = BINS + 2 * BRIEF_BINS
WIDTH = 128
MEMORIES = (125, 12)  # frames, of the running means: of a few beats, and of a part of one
FAINTEST = 1e-8  # of the running power
LEAST_GAIN = 0.03  # the room is turned down and never off, so what is misjudged can still be heard

STATE = layout(
    features=("f4", 3 * POWERS),
    means=("f8", (2, POWERS)),
    hidden=("f4", (2, WIDTH)),
    cells=("f4", (2, WIDTH)),
    joined=("f4", 2 * WIDTH),
    sums=("f4", 4 * WIDTH),
    rows=("u4", 2 * WIDTH + 1),
    values=("f4", 2 * WIDTH + 1),
    level="f8",
    remembered=("f8", 2),  # the weight of all frames so far, which grows to 1
)


@cache
def trained_weights() -> Record:
    return packed(load_weights("denoiser"))


@kernel
def forget(state: Record) -> None:
    state.remembered[:], state.level = 0, 0.0
    state.hidden[:], state.cells[:] = 0, 0


@kernel
def _describe(state: Record, powers: Floats) -> None:
    total = 0.0
    for k in range(BINS):
        total += powers[k]
    for n in range(2):
        state.remembered[n] += (1 - state.remembered[n]) / MEMORIES[n]
    shares = 1 / (MEMORIES[0] * state.remembered[0]), 1 / (MEMORIES[1] * state.remembered[1])
    state.level += shares[0] * (math.sqrt(total) - state.level)
    for k in range(POWERS):
        value = math.log(powers[k] / (state.level**2 + 1e-30) + FAINTEST)
        state.features[k] = value / 4 + 2
        for n in range(2):
            state.means[n, k] += shares[n] * (value - state.means[n, k])
            state.features[(n + 1) * POWERS + k] = (value - state.means[n, k]) / 2


@kernel
def step(state: Record, weights: Record, powers: Floats, gains: Floats) -> None:
    _describe(state, powers)
    features, joined, sums = state.features[:], state.joined[:], state.sums[:]
    dense(state, weights.input[:], features, sums)
    rectify(sums, joined[:WIDTH])
    for layer in range(2):
        hidden = state.hidden[layer]
        copy(hidden, joined[WIDTH:])
        dense(state, weights.second[:] if layer else weights.first[:], joined, sums)
        lstm(sums, state.cells[layer], hidden)
        for i in range(WIDTH):
            joined[i] += hidden[i]
    dense(state, weights.head[:], joined, sums)
    rectify(sums, joined[:WIDTH])
    dense(state, weights.out[:], joined, sums)
    for k in range(BINS):  # each pitch has a say in its own gain, by slopes that the layers set
        odds = sums[k]
        for n in range(3):
            odds += sums[(n + 1) * BINS + k] * features[n * POWERS + k]
        gains[k] = LEAST_GAIN + (1 - LEAST_GAIN) * (1 + np.tanh(odds / 2)) / 2
