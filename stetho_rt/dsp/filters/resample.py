"""Polyphase resampling that keeps its phase from block to block."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from stetho_rt.dsp.jit import Floats, aligned_zeros, kernel

_HALF_LENGTH = 20  # in samples of the slower side
CUTOFF = 0.46  # of the slower rate: to 2 kHz, flat to 800 Hz and 80 dB down from 1050 Hz
_KAISER_BETA = 8.0
_FINEST_PHASE_HZ = 8e6  # rates with a long common period round to the nearest phase on this grid


@lru_cache(maxsize=8)
def _design(from_hz: float, to_hz: float, phases: int) -> Floats:
    """One row of taps for each fractional position, oldest sample first."""
    slower = min(from_hz, to_hz)
    half_s = _HALF_LENGTH / slower
    length = 16 * math.ceil(2 * half_s * from_hz / 16)  # whole turns of a vectorised loop
    ages = np.arange(length - 1, -1, -1) + np.arange(phases)[:, None] / phases
    offset_s = ages / from_hz - half_s
    inside = np.clip(1 - (offset_s / half_s) ** 2, 0, None)
    window = np.where(inside > 0, np.i0(_KAISER_BETA * np.sqrt(inside)), 0)
    taps = aligned_zeros((phases, length))
    taps[:] = np.sinc(2 * CUTOFF * slower * offset_s) * window
    taps /= taps.sum(axis=1, keepdims=True)
    return taps


@kernel
def _decimate(taps: Floats, samples: Floats, step: int, out: Floats) -> None:
    """Four outputs at a time share each load of the taps. The last may be worked out twice, so
    that an output is summed in the same order wherever a block ends.
    """
    last = out.size - 1
    for n in range(0, out.size, 4):
        places = n, min(n + 1, last), min(n + 2, last), min(n + 3, last)
        a, b = samples[places[0] * step :], samples[places[1] * step :]
        c, d = samples[places[2] * step :], samples[places[3] * step :]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for i in range(taps.size):
            sum_a += taps[i] * a[i]
            sum_b += taps[i] * b[i]
            sum_c += taps[i] * c[i]
            sum_d += taps[i] * d[i]
        out[places[3]], out[places[2]], out[places[1]], out[n] = sum_d, sum_c, sum_b, sum_a


@kernel
def _convolve(
    taps: Floats, joined: Floats, block: Floats, position: int, step: int, unit: int, out: Floats
) -> None:
    """`joined` begins with the history, and has room for the block after it."""
    phases, length = taps.shape
    fresh = joined[length - 1 :]
    for i in range(block.size):
        fresh[i] = block[i]
    (newest, part), (whole_step, part_step) = divmod(position, unit), divmod(step, unit)
    if unit == 1:
        _decimate(taps[0], joined[newest:], step, out)
    for n in range(0 if unit == 1 else out.size):
        phase = part if phases == unit else part * phases // unit
        total = 0.0
        for i in range(length):
            total += taps[phase, i] * joined[np.uint64(newest + i)]  # unsigned: no wrap to check
        out[n] = total
        newest, part = newest + whole_step, part + part_step
        if part >= unit:
            newest, part = newest + 1, part - unit
    kept = joined[block.size :]
    for i in range(length - 1):
        joined[i] = kept[i]


class Resampler:
    """Output `n` is the input's value at `n / to_hz - delay_s`, and needs no later input
    than `n / to_hz`. The input is taken to have stood at its first value before it began.
    """

    def __init__(self, from_hz: float, to_hz: float) -> None:
        ratio = Fraction(from_hz).limit_denominator(1000) / Fraction(to_hz).limit_denominator(1000)
        self._step, self._unit = ratio.numerator, ratio.denominator
        self._taps = _design(from_hz, to_hz, min(self._unit, math.ceil(_FINEST_PHASE_HZ / from_hz)))
        self._kept, self._joined = self._taps.shape[1] - 1, np.empty(0)
        self._position = 0  # of the next output in the next block, in 1/unit of a sample
        self.delay_s = _HALF_LENGTH / min(from_hz, to_hz)

    def inputs_for(self, outputs: int) -> int:
        """How many input samples span the same time as this many outputs, rounded up."""
        return -(-outputs * self._step // self._unit)

    def process(self, block: Floats) -> Floats:
        if not block.size:
            return np.empty(0)
        if self._joined.size < self._kept + block.size:
            history = self._joined[: self._kept] if self._joined.size else block[0]
            self._joined = aligned_zeros((self._kept + block.size,))
            self._joined[: self._kept] = history
        span = block.size * self._unit
        out = np.empty(max(0, -((self._position - span) // self._step)))
        _convolve(self._taps, self._joined, block, self._position, self._step, self._unit, out)
        self._position += out.size * self._step - span
        return out
