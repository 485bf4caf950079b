"""What the lung network hears: a spectrum, against its own recent past.

It stops at about 900 Hz. One of the stethoscopes that it learnt from has nothing above, so a
network that heard more would tell the devices apart by that.
"""

import math

import numpy as np

from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats, Record, Records, boxed, kernel, layout, new_record

_WINDOW, _FIRST_BIN = 128, 4
BINS = 56  # of 15.6 Hz, from 62 Hz
BIN_HZ = (_FIRST_BIN + np.arange(BINS)) * RATE_HZ / _WINDOW
_TURNS = 2 * np.pi * np.outer(np.arange(_WINDOW), BIN_HZ) / RATE_HZ
_FOURIER = np.hanning(_WINDOW + 2)[1:-1, None] * np.hstack([np.cos(_TURNS), np.sin(_TURNS)])

_MEAN_FRAMES = 3 * FRAMES_PER_S
_FLOOR_SHARE = 3e-7  # of the recent mean power, so that a band which a device lacks stays flat
_SILENT = 1e-20
_FORGET_AFTER_SILENT_FRAMES = FRAMES_PER_S

OUTPUT = layout(
    # Each bin against its own past, which drops the device; and against that of all bins.
    spectrum=("f4", (BINS, 2)),
    heard="?",  # all else is zero without it
)
STATE = layout(
    band=sos.STATE,
    window=("f8", _WINDOW),
    frame=("f8", FRAME),
    parts=("f8", 2 * BINS),
    mean_logs=("f8", BINS),
    mean_log_total="f8",
    heard_frames="i8",
    silent_frames="i8",
)


def new_state() -> Record:
    return new_record(STATE, band=sos.new_state(high_then_low_pass(70, 980, RATE_HZ, 4, 2)))


@kernel
def _clip(value: float) -> float:
    return min(4.0, max(-4.0, value))


@kernel
def blank(out: Record) -> None:
    out.heard = False
    for k in range(BINS):
        out.spectrum[k, 0] = out.spectrum[k, 1] = 0.0


@kernel
def _powers(state: Record) -> float:
    """Leave each bin's power in the first half of `state.parts`, and return their mean."""
    window, parts = state.window, state.parts
    for i in range(_WINDOW - FRAME):
        window[i] = window[i + FRAME]
    for i in range(FRAME):
        window[_WINDOW - FRAME + i] = state.frame[i]
    for k in range(2 * BINS):
        parts[k] = 0.0
    for i in range(_WINDOW):
        sample = window[i]
        for k in range(2 * BINS):
            parts[k] += sample * _FOURIER[i, k]
    total = 0.0
    for k in range(BINS):
        parts[k] = parts[k] ** 2 + parts[BINS + k] ** 2
        total += parts[k] / BINS
    return total


@kernel
def describe(state: Record, out: Record) -> None:
    """Fill `out` from `state.frame`. Nothing in it depends on the level."""
    sos.process(state.band, state.frame)
    total = _powers(state)
    state.silent_frames = state.silent_frames + 1 if total < _SILENT else 0
    if state.silent_frames:
        if state.silent_frames == _FORGET_AFTER_SILENT_FRAMES:
            state.heard_frames = 0
        blank(out)
        return
    out.heard = True
    state.heard_frames += 1
    # The first frames hold the filters' own rise, so early weights favour what came later.
    rate = max(2 / (state.heard_frames + 1), 1 / _MEAN_FRAMES)
    # A device that mutes the quiet parts would drag the means down without end.
    least = _FLOOR_SHARE * math.exp(state.mean_log_total) if state.heard_frames > 1 else 0.0
    state.mean_log_total += rate * (math.log(total + 1e3 * least) - state.mean_log_total)
    floor, level = _FLOOR_SHARE * math.exp(state.mean_log_total), state.mean_log_total
    for k in range(BINS):
        log = math.log(state.parts[k] + floor)
        state.mean_logs[k] += rate * (log - state.mean_logs[k])
        out.spectrum[k, 0] = _clip((log - state.mean_logs[k]) / 2.5)
        out.spectrum[k, 1] = _clip((log - level) / 5 + 0.5)


@kernel
def _describe_all(box: Records, samples: Floats, frames: Records) -> None:
    state = box[0]
    for n in range(frames.size):
        for i in range(FRAME):
            state.frame[i] = samples[n * FRAME + i]
        describe(state, frames[n])


def frames_of(samples: Floats) -> Records:
    """Every whole frame of a 2 kHz signal, from a fresh state."""
    frames = np.zeros(samples.size // FRAME, OUTPUT)
    _describe_all(boxed(new_state()), np.ascontiguousarray(samples, np.float64), frames)
    return frames
