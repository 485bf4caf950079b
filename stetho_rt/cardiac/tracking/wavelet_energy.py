"""The weighted wavelet-packet energy of `dwpt-artifact-gating`, against a running reference.

Bands that hold little of the long-term energy get the most weight, so a noise stands out where
a heart sound does not. The paper rejects what passes 20% of the recording's maximum, which
rejects part of even a clean one. Here the reference is the median peak, so whatever comes with
every beat, a murmur included, stays near 1.
"""

import math

import numpy as np

from stetho_rt.dsp import packets, reference_peak
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

SOUND_BANDS = 5  # the paper finds S1 and S2 below 156 Hz
DELAY_FRAMES = 12
_BANDS = 25  # up to 781 Hz; above that, devices differ too much
_WINDOW = 5  # hops: the paper's 150 samples
_KEPT = 16
_LONG_TERM_HOPS = 5 * RATE_HZ // packets.HOP
# A delay for each band, in hops, that equalises their group delays.
_WAIT = (DELAY_FRAMES * FRAME - packets.DELAYS) / packets.HOP - _WINDOW / 2
_ALIGNMENT = np.clip(np.round(_WAIT), 0, _KEPT - 1).astype(np.int64)

STATE = layout(
    transform=packets.STATE,
    reference=reference_peak.STATE,
    squares=("f8", (_KEPT, _BANDS)),
    long_term=("f8", _BANDS),
    weighted=("f8", _WINDOW),
    hops="i8",
    sound_energy=("f8", SOUND_BANDS),
    ratio="f8",  # weighted amplitude over its reference peak, `DELAY_FRAMES` ago; else 1
)


def new_state() -> Record:
    return new_record(STATE)


@kernel
def _weight_bands(state: Record) -> None:
    state.hops += 1
    rate, strongest = 1 / min(state.hops, _LONG_TERM_HOPS), 1e-60
    for band in range(_BANDS):
        square = state.transform.coefficients[band] ** 2
        state.squares[state.hops % _KEPT, band] = square
        state.long_term[band] += rate * (square - state.long_term[band])
        strongest = max(strongest, state.long_term[band])
    total = 0.0
    for band in range(_BANDS):
        weight = max(0.0, 1 - state.long_term[band] / strongest)
        total += weight * state.squares[(state.hops + _KEPT - _ALIGNMENT[band]) % _KEPT, band]
    state.weighted[state.hops % _WINDOW] = total


@kernel
def process(state: Record, frame: Floats) -> None:
    for i in range(FRAME):
        if packets.push(state.transform, frame[i]):
            _weight_bands(state)
    newest, before = state.hops % _KEPT, (state.hops + _KEPT - 1) % _KEPT
    for band in range(SOUND_BANDS):
        both = state.squares[newest, band] + state.squares[before, band]
        state.sound_energy[band] = both / (2 * packets.HOP)
    total = 0.0
    for i in range(_WINDOW):
        total += state.weighted[i]
    amplitude = math.sqrt(total)
    state.ratio = amplitude / state.reference.level if state.reference.level else 1.0
    reference_peak.update(state.reference, amplitude)
