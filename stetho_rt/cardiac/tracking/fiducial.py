"""The fiducial point of each S1, to under a sample: its best match with a running template.

The waveform gives the precision, and the envelope keeps the match from slipping by a whole
oscillation. Both are compressed in amplitude, so that the largest peak does not decide alone.

The template is updated at its own alignment, so it drifts along the sound. The point is therefore
anchored: averaged over many beats, it lies in the middle of the S1 as the decoder marks it.
"""

import math

import numpy as np

from stetho_rt.cardiac.tracking.frontend import CLEAN_DELAY_FRAMES, HILBERT_DELAY_FRAMES
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.jit import Record, Records, Singles, kernel, layout, new_record

NEW = -1.0  # in place of a match: this S1 began a template, so it compares with later ones only
POOR_MATCH, _SAME_HEART = 0.3, 0.4

_BEFORE, _LENGTH, _MAX_LAG = 224, 352, 72  # samples
_TAPER = np.insert(np.hanning(_LENGTH // 2), _LENGTH // 4, [1] * (_LENGTH // 2)).astype(np.float32)
_TAPER_SUM = float(_TAPER.sum())
_STRIDE = 3  # of the coarse search
_WAVEFORM_SHARE = 0.6
_LAG_PENALTY = 0.25  # quadratic, about the mean lag
_LEARNING_RATE = 0.3
_ANCHOR_RATE = 0.015  # slow, because the marks are only as fine as a frame
_MOST_MISSES = 3
_MAX_DRIFT = 60  # samples of mean lag, beyond which the template is reset

STATE = layout(
    around=("f4", (2, _LENGTH + 2 * _MAX_LAG)),  # waveform and envelope
    template=("f4", (2, _LENGTH)),
    weight=("f8", 2),
    offset="f8",  # the mean lag of the last few sounds
    anchor="f8",  # and of the last few dozen
    learnt="i8",
    misses="i8",
    stale="?",
)


def new_state() -> Record:
    return new_record(STATE)


@kernel
def mark_stale(state: Record) -> None:
    """After a loss of the heart, the template stays only if the next clean S1 matches it."""
    state.stale = True


@kernel
def _reset(state: Record) -> None:
    state.learnt = state.misses = 0
    state.offset = state.anchor = 0.0


@kernel
def _gather(state: Record, front: Records, first: int) -> None:
    wave, envelope = state.around[0], state.around[1]
    mean = 1e-30
    for i in range(wave.size):
        frame, place = divmod(max(first + i, 0), FRAME)
        wave[i] = front[(frame + CLEAN_DELAY_FRAMES) % front.size].clean[place]
        envelope[i] = front[(frame + HILBERT_DELAY_FRAMES) % front.size].hilbert[place]
        mean += envelope[i] / wave.size
    for i in range(wave.size):
        level = envelope[i] / mean
        wave[i] /= mean * (level + 0.5)
        envelope[i] = math.sqrt(level)


@kernel
def _moments(x: Singles, template: Singles) -> tuple[float, float, float]:
    """The tapered mean and spread of `x`, and its product with a template whose mean is zero."""
    total = squares = product = np.float32(0)
    for i in range(_LENGTH):
        tapered = _TAPER[i] * x[i]
        total += tapered
        squares += tapered * x[i]
        product += tapered * template[i]
    mean = total / _TAPER_SUM
    return float(mean), math.sqrt(max(float(squares - total * mean), 1e-12)), float(product)


@kernel
def _correlation(state: Record, shift: int) -> float:
    total = 0.0
    for row in range(2):
        _, spread, product = _moments(state.around[row, shift:], state.template[row])
        total += state.weight[row] * product / spread
    return total


@kernel
def _best_shift(state: Record, first: int, last: int, stride: int) -> int:
    best, best_value = first, -np.inf
    for shift in range(first, last + 1, stride):
        value = (
            _correlation(state, shift)
            - _LAG_PENALTY * ((shift - _MAX_LAG - state.offset) / _MAX_LAG) ** 2
        )
        if value > best_value:
            best, best_value = shift, value
    return best


@kernel
def _learn(state: Record, shift: int) -> None:
    state.learnt += 1
    rate = max(_LEARNING_RATE, 1 / state.learnt)
    state.offset += rate * (shift - _MAX_LAG - state.offset)
    state.anchor += _ANCHOR_RATE * (shift - _MAX_LAG - state.anchor)
    for row in range(2):
        x, template = state.around[row, shift:], state.template[row]
        mean, spread, _ = _moments(x, template)
        for i in range(_LENGTH):
            template[i] += rate * ((x[i] - mean) / spread - template[i])
        share = _WAVEFORM_SHARE if row == 0 else 1 - _WAVEFORM_SHARE
        state.weight[row] = share / _moments(template, template)[1]


@kernel
def locate(state: Record, front: Records, start: int, end: int, clean: bool) -> tuple[float, float]:
    """Gives the S1's fiducial point, in samples, and its correlation with the template."""
    middle = (start + end) * FRAME // 2
    _gather(state, front, middle - _BEFORE - _MAX_LAG)
    if state.misses >= _MOST_MISSES or abs(state.offset) > _MAX_DRIFT:
        _reset(state)
    if not state.learnt:
        if clean and middle > _BEFORE // 2:
            _learn(state, _MAX_LAG)
            state.stale = False
            return float(middle), NEW
        return float(middle), 0.0

    coarse = _best_shift(state, _STRIDE, 2 * _MAX_LAG - _STRIDE, _STRIDE)
    best = _best_shift(state, coarse - _STRIDE + 1, coarse + _STRIDE - 1, 1)
    left = _correlation(state, best - 1)
    match = _correlation(state, best)
    right = _correlation(state, best + 1)
    curvature = left - 2 * match + right  # for parabolic interpolation
    fraction = min(0.5, max(-0.5, (left - right) / (2 * curvature))) if curvature < 0 else 0.0
    if clean and state.stale and match < _SAME_HEART:
        _reset(state)
        _learn(state, _MAX_LAG)
        state.stale = False
        return float(middle), NEW
    if clean:
        state.stale = False
        state.misses = state.misses + 1 if match < POOR_MATCH else 0
        _learn(state, best)
    return middle + best - _MAX_LAG + fraction - state.anchor, max(match, 0.0)
