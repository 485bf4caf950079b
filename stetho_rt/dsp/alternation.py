"""Cross-correlates each sound's waveform with the last sound's, and with the one before that.

Evenly spaced sounds may be one beat each, or S1 and S2 in turn. Their energies often cannot tell,
but two valves seldom make the same waveform.
"""

import math

import numpy as np

from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.jit import Floats, Record, Singles, kernel, layout, new_record

_STEP = FRAME // 2  # samples of a frame, at 1 kHz
_PEAK_HALF_WIDTH = 5  # frames on each side that a sound's energy must exceed
_LENGTH, _MAX_LAG = 96, 24  # samples
_KEPT = 2 * _PEAK_HALF_WIDTH + 1
_FIRST = (_KEPT * _STEP - _LENGTH) // 2  # of a sound in the middle frame
_FAINTEST, _PEAK_DECAY = 0.02, 0.985  # in energy: of the recent peak, and for each frame
_RATE = 0.2  # for each sound

STATE = layout(
    buffer=("f4", _KEPT * _STEP),
    energies=("f8", _KEPT),
    sounds=("f4", (2, _LENGTH)),  # the last two, each of unit length
    peak="f8",
    similarity=("f8", 2),  # to each of them: 0 for a correlation of 0.65, and 1 for one of 0.9
    alternation="f8",  # a running mean of the second less the first; high if S1 and S2 alternate
)


def new_state() -> Record:
    return new_record(STATE)


@kernel
def _correlation(buffer: Singles, sound: Singles, scale: np.float32) -> float:
    """Normalised, at the best lag."""
    best = 0.0
    for first in range(_FIRST - _MAX_LAG, _FIRST + _MAX_LAG + 1):
        x, product, squares = buffer[first:], np.float32(0), np.float32(1e-9)
        for i in range(_LENGTH):
            product += scale * x[i] * sound[i]
            squares += (scale * x[i]) ** 2
        best = max(best, float(product) / math.sqrt(squares))
    return best


@kernel
def _take_sound(state: Record) -> None:
    buffer, sounds, squares = state.buffer[:], state.sounds, 1e-30
    for i in range(_LENGTH):
        squares += float(buffer[_FIRST + i]) ** 2
    scale = np.float32(1 / math.sqrt(squares))
    for age in range(2):
        state.similarity[age] = -1 - math.log(1.03 - _correlation(buffer, sounds[age], scale))
    state.alternation += _RATE * (state.similarity[1] - state.similarity[0] - state.alternation)
    for i in range(_LENGTH):
        sounds[1, i], sounds[0, i] = sounds[0, i], scale * buffer[_FIRST + i]


@kernel
def process(state: Record, frame: Floats) -> None:
    """Take a frame of the heart band. The figures change a tenth of a second after each sound."""
    buffer, energies, energy = state.buffer[:], state.energies, 0.0
    for i in range(buffer.size - _STEP):
        buffer[i] = buffer[i + _STEP]
    for i in range(_STEP):
        buffer[buffer.size - _STEP + i] = sample = frame[2 * i] + frame[2 * i + 1]
        energy += sample * sample
    for age in range(_KEPT - 1):
        energies[age] = energies[age + 1]
    energies[_KEPT - 1] = energy
    state.peak = max(energy, _PEAK_DECAY * state.peak, 1e-20)
    is_sound = energies[_PEAK_HALF_WIDTH] > _FAINTEST * state.peak
    for age in range(_KEPT):
        is_sound &= energies[age] <= energies[_PEAK_HALF_WIDTH]
    if is_sound:
        _take_sound(state)
