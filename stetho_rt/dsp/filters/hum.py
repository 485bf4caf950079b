"""Removal of 50 or 60 Hz hum and its harmonics, only while they are there.

Each line is measured every 100 ms, a whole number of cycles of both families. Hum advances its
phase by the same small step each time, which neither noise nor a heart does. A line that does
so gets a notch, tuned to the measured frequency. There is no delay.
"""

import math

import numpy as np

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.sos import apply_section
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

_HARMONICS = 8
_LINES = 2 * _HARMONICS
_LINE_HZ = np.outer([50.0, 60.0], np.arange(1, _HARMONICS + 1)).ravel()
_SPAN = RATE_HZ // 10
_ANGLES = 2 * np.pi * np.outer(_LINE_HZ, np.arange(_SPAN)) / RATE_HZ
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
_SMOOTHING = 0.12
_ENGAGE, _RELEASE = 0.7, 0.35  # hysteresis on the phase coherence, from 0 to 1
_MAINS_TOLERANCE = 0.012  # of the nominal frequency
_NOTCH_WIDTH_HZ = 2.0
_RADIUS = 1 - math.pi * _NOTCH_WIDTH_HZ / RATE_HZ

STATE = layout(
    sums=("c16", _LINES),
    previous=("c16", _LINES),
    phase_step=("c16", _LINES),
    level=("f8", _LINES),
    sections=("f8", (_LINES, 6)),
    memory=("f8", (_LINES, 2)),
    engaged=("u1", _LINES),
    filled="i8",
    fixed_hz="f8",
    mains_hz="f8",  # the family being removed, or 0
)


def new_state(mains_hz: float | None = None) -> Record:
    """With `mains_hz`, the other family is never removed."""
    return new_record(STATE, fixed_hz=mains_hz or 0.0)


@kernel
def _offset_hz(state: Record, line: int) -> float:
    return (
        math.atan2(state.phase_step[line].imag, state.phase_step[line].real)
        * RATE_HZ
        / (2 * np.pi * _SPAN)
    )


@kernel
def _is_hum(state: Record, line: int) -> bool:
    if state.engaged[line]:
        return bool(abs(state.phase_step[line]) > _RELEASE)
    if abs(state.phase_step[line]) < _ENGAGE:
        return False
    return bool(abs(_offset_hz(state, line)) < _MAINS_TOLERANCE * _LINE_HZ[line])


@kernel
def _tune(state: Record, line: int) -> None:
    offset = 2 * np.pi * _offset_hz(state, line) / RATE_HZ
    omega = 2 * np.pi * _LINE_HZ[line] / RATE_HZ + offset
    c, gain = state.sections[line], (1 + _RADIUS**2) / 2
    c[0], c[1], c[2] = gain, -2 * gain * math.cos(omega), gain
    c[3], c[4], c[5] = 1.0, c[1], _RADIUS**2
    if not state.engaged[line]:
        # Start as if the measured hum had always been cancelled, or it would fade for a second.
        last = state.previous[line]
        phase = math.atan2(last.imag, last.real) + offset * _SPAN / 2
        state.memory[line, 0] = -gain * abs(last) * math.cos(phase)
        state.memory[line, 1] = gain * abs(last) * math.cos(phase - omega)


@kernel
def _update_notches(state: Record) -> None:
    power_50 = power_60 = 0.0
    for line in range(_LINES):
        phasor = state.sums[line] * (2 / _SPAN)
        rotation = phasor * state.previous[line].conjugate()
        size = math.sqrt(rotation.real**2 + rotation.imag**2)
        direction = rotation * (1 / size) if size > 1e-24 else 0j
        state.phase_step[line] += _SMOOTHING * (direction - state.phase_step[line])
        state.level[line] += _SMOOTHING * (size - state.level[line])
        state.previous[line], state.sums[line] = phasor, 0
        if _is_hum(state, line):
            if line < _HARMONICS:
                power_50 += state.level[line]
            else:
                power_60 += state.level[line]
    # Strong hum leaks into the other family's lines, so only the stronger family counts.
    family = 50.0 if power_50 >= power_60 else 60.0
    if state.fixed_hz:
        family = state.fixed_hz
    state.mains_hz = 0.0
    for line in range(_LINES):
        wanted = (line < _HARMONICS) == (family == 50.0) and _is_hum(state, line)
        if wanted:
            _tune(state, line)
            state.mains_hz = family
        state.engaged[line] = wanted


@kernel
def process(state: Record, frame: Floats) -> None:
    """Clean one frame in place."""
    for line in range(_LINES):
        cos, sin = _COS[line, state.filled :], _SIN[line, state.filled :]
        real = imaginary = 0.0
        for i in range(FRAME):
            real += frame[i] * cos[i]
            imaginary -= frame[i] * sin[i]
        state.sums[line] += complex(real, imaginary)
    for line in range(_LINES):
        if state.engaged[line]:
            apply_section(state.sections[line], state.memory[line], frame)
    state.filled += FRAME
    if state.filled == _SPAN:
        state.filled = 0
        _update_notches(state)
