"""Running normalisation and autocorrelation of an envelope, one value a frame."""

import math

from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Record, kernel, layout, new_record

_MIN_LAG, _MAX_LAG = 10, 153  # frames: 300 to 20 cycles a minute
_LAGS = _MAX_LAG - _MIN_LAG + 1
_NORMALISING_FRAMES = 3 * FRAMES_PER_S
_CORRELATING_FRAMES = 4 * FRAMES_PER_S

STATE = layout(
    past=("f8", _MAX_LAG + 1),  # newest first
    correlation=("f8", _LAGS),
    mean="f8",
    variance="f8",
    power="f8",
    frames="i8",
    score="f8",  # the envelope as a running z-score
    strength="f8",  # the highest normalised autocorrelation
    period="f8",  # its lag in frames
    expected="f8",  # what the score would be now if the past repeated itself
)


def new_state() -> Record:
    return new_record(STATE, period=FRAMES_PER_S)


@kernel
def restart(state: Record) -> None:
    state.frames = 0
    for i in range(_MAX_LAG + 1):
        state.past[i] = 0.0


@kernel
def process(state: Record, value: float) -> None:
    state.frames += 1
    rate = 1 / min(state.frames, _NORMALISING_FRAMES)
    state.mean += rate * (value - state.mean)
    state.variance += rate * ((value - state.mean) ** 2 - state.variance)
    state.score = min(3.0, (value - state.mean) / math.sqrt(state.variance + 1e-30))
    past, correlation = state.past, state.correlation
    for i in range(_MAX_LAG, 0, -1):
        past[i] = past[i - 1]
    past[0] = score = state.score

    rate = 1 / min(state.frames, _CORRELATING_FRAMES)
    state.power += rate * (score * score - state.power)
    total = expected = 0.0
    for i in range(_LAGS):
        earlier = past[_MIN_LAG + i]
        weight = max(0.0, correlation[i]) ** 4
        total += weight
        expected += weight * earlier
        correlation[i] += rate * (score * earlier - correlation[i])
    best = 0
    for i in range(_LAGS):
        if correlation[i] > correlation[best]:
            best = i
    state.expected = expected / (total + 1e-6)
    state.strength = correlation[best] / (state.power + 1e-3)
    state.period = _MIN_LAG + best
