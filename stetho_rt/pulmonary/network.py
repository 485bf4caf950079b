"""The causal lung network. For each 40 ms step, it gives the log odds named below.

Small convolutions find tones in the spectrum, and dilated ones set those in their context. Several
members, each trained without some people, are averaged.

The last two outputs are no odds, but an arrow that turns once in each breath. It is long where the
network is sure how far the breath has got, and rests at zero where there is none.
"""

from functools import cache
from pathlib import Path

import numpy as np

from stetho_rt.dsp.clock import FRAME, FRAME_S
from stetho_rt.dsp.jit import Floats, Record, Records, Singles, kernel, layout
from stetho_rt.dsp.vector_product import rows_adder
from stetho_rt.pulmonary import features
from stetho_rt.pulmonary.features import BINS
from stetho_rt.trained.weights import load_weights

STEP_FRAMES = 2
STEP, STEP_S = STEP_FRAMES * FRAME, STEP_FRAMES * FRAME_S
BREATH, ONSET, WHEEZE, LUNGS, OTHER_TONES, TURN = range(6)
OUTPUTS = TURN + 2
TONES, SHAPE, WIDTH = (16, 24, 32), 32, 64
PLACES = (26, 12)  # in pitch, after the first and the later layers of tones
DILATIONS = (1, 2, 4, 8, 12, 28, 56)
AHEAD = (1, 1, 1, 1, 1, 0, 0)  # of each layer's three taps, those after the step that it keeps
LOOKAHEAD = 3 + sum(d * a for d, a in zip(DILATIONS, AHEAD, strict=True))
POOLED = SHAPE + TONES[2]


def _matrix(inputs: int, outputs: int) -> tuple[str, tuple[int, int]]:
    """Rows run by time, then place, then channel. The last is the bias."""
    return "f4", (inputs + 1, outputs)


WEIGHTS = layout(
    tones_0=_matrix(4 * 6 * 2, TONES[0]),
    tones_1=_matrix(3 * 4 * TONES[0], TONES[1]),
    tones_2=_matrix(3 * TONES[1], TONES[2]),
    shape_0=_matrix(PLACES[1] * TONES[2], SHAPE),
    join=_matrix(POOLED, WIDTH),
    context=("f4", (len(DILATIONS), 3 * WIDTH + 1, WIDTH)),
    out=_matrix(WIDTH, OUTPUTS),
)
# Each layer's past, as a ring with a line for each moment.
MEMBER = layout(
    spectra=("f4", (4, 2 * BINS)),
    tones_0=("f4", (4, PLACES[0] * TONES[0])),
    tones_1=("f4", (8, PLACES[1] * TONES[1])),
    tones_2=("f4", (1, PLACES[1] * TONES[2])),
    pooled=("f4", (1, POOLED)),
    context=("f4", (len(DILATIONS) + 1, 2 * max(DILATIONS) + 1, WIDTH)),
    rows=("u4", PLACES[1] * TONES[2] + 1),
    values=("f4", PLACES[1] * TONES[2] + 1),
    steps="i8",
)
_add_16, _add_24, _add_32, _add_64 = map(rows_adder, (16, 24, 32, 64))


def members_of(arrays: dict[str, np.ndarray]) -> Records:
    """Each array has a first axis of members."""
    members = np.zeros(len(arrays["out"]), WEIGHTS)
    for name, values in arrays.items():
        members[name] = values
    return members


@cache
def trained_weights(path: Path | None = None) -> Records:
    return members_of(load_weights("lungs", path))


@kernel
def _convolve(
    state: Record,
    weights: Singles,
    ring: Singles,
    newest: int,
    taps: int,
    dilation: int,
    stride: int,
    out: Singles,
) -> None:
    """One rectified output for each place. `stride` is in values of the ring's lines."""
    rows, values = state.rows, state.values
    span, width = (len(weights) - 1) // taps, weights.shape[1]
    oldest = (newest - (taps - 1) * dilation) % len(ring)
    for place in range(out.size // width):
        count, line = np.uint64(0), oldest  # unsigned indices have no wrap to check
        for tap in range(taps):
            for i in range(span):  # half are zero, and are left out
                value = ring[np.uint64(line), np.uint64(place * stride + i)]
                rows[count], values[count] = tap * span + i, value
                count += np.uint64(value != 0)
            line += dilation - len(ring) * (line + dilation >= len(ring))
        rows[count], values[count] = taps * span, 1.0
        used, sums = np.int64(count) + 1, out[place * width :]
        if width == 16:
            _add_16(weights, rows, values, used, sums)
        elif width == 24:
            _add_24(weights, rows, values, used, sums)
        elif width == 32:
            _add_32(weights, rows, values, used, sums)
        else:
            _add_64(weights, rows, values, used, sums)
    for i in range(out.size):
        out[i] = max(out[i], np.float32(0))


@kernel
def _find_tones(state: Record, weights: Record, frames: Records) -> None:
    n, pooled = state.steps, state.pooled[0]
    for frame in range(STEP_FRAMES):
        line, spectrum = state.spectra[(2 * n + frame) % 4], frames[frame].spectrum
        for k in range(2 * BINS):
            line[k] = spectrum[k // 2, k % 2]
    _convolve(state, weights.tones_0, state.spectra, 2 * n + 1, 4, 1, 4, state.tones_0[n % 4])
    _convolve(state, weights.tones_1, state.tones_0, n, 3, 1, 2 * TONES[0], state.tones_1[n % 8])
    _convolve(state, weights.tones_2, state.tones_1, n, 3, 2, TONES[1], state.tones_2[0])
    _convolve(state, weights.shape_0, state.tones_2, 0, 1, 1, 0, pooled[:SHAPE])
    for k in range(TONES[2]):
        most = np.float32(0)
        for place in range(PLACES[1]):
            most = max(most, state.tones_2[0, place * TONES[2] + k])
        pooled[SHAPE + k] = most


@kernel
def _step(state: Record, weights: Record, frames: Records, share: float, out: Floats) -> None:
    _find_tones(state, weights, frames)
    n, rings = state.steps, state.context
    now = n % rings.shape[1]
    _convolve(state, weights.join, state.pooled, 0, 1, 1, 0, rings[0, now])
    for layer in range(len(DILATIONS)):
        dilation, result = DILATIONS[layer], rings[layer + 1, now]
        _convolve(state, weights.context[layer], rings[layer], n, 3, dilation, 0, result)
        kept = rings[layer, (n - dilation * AHEAD[layer]) % rings.shape[1]]
        for k in range(WIDTH):
            result[k] += kept[k]
    for output in range(OUTPUTS):
        total = weights.out[WIDTH, output]
        for k in range(WIDTH):
            total += rings[len(DILATIONS), now, k] * weights.out[k, output]
        out[output] += share * total
    state.steps += 1


@kernel
def process(
    front: Records,
    frames: Records,
    members: Records,
    weights: Records,
    samples: Floats,
    out: Floats,
) -> bool:
    """Takes one step, and adds to `out` the log odds of the step `LOOKAHEAD` before it.

    No samples stand for lost input. Returns whether anything was heard.
    """
    state = front[0]
    for frame in range(STEP_FRAMES):
        if samples.size:
            for i in range(FRAME):
                state.frame[i] = samples[frame * FRAME + i]
            features.describe(state, frames[frame])
        else:
            features.blank(frames[frame])
    for member in range(members.size):
        _step(members[member], weights[member], frames, 1 / members.size, out)
    return bool(frames[0].heard or frames[1].heard)
