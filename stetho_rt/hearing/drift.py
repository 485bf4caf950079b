"""Clock-drift compensation: an adaptive resampler that stays just behind the ring's writer."""

import numpy as np

from stetho_rt.dsp.jit import Floats, Record, Singles, kernel, layout, new_record
from stetho_rt.dsp.validity import LARGEST

HALF_TAPS = 8  # input samples on each side of an output
_PHASES = 512
_OFFSETS = np.arange(1 - HALF_TAPS, HALF_TAPS + 1) - np.arange(_PHASES)[:, None] / _PHASES
_TAPS = np.sinc(0.92 * _OFFSETS) * np.i0(7 * np.sqrt(1 - (_OFFSETS / HALF_TAPS) ** 2))
_TAPS /= _TAPS.sum(axis=1, keepdims=True)

MARGIN_S = 0.01  # the target for the least headroom in each control step
_MARGIN_STEP_S = 0.004  # added after each dropout
_START_MARGIN_S = 0.006  # extra, since playback starts at peak headroom, as a block arrives
_LONGEST_BURST_S = 0.15  # a longer wait for input is a fault, and not jitter
_BURST_MEMORY = 0.95  # decay for each control step
_CONTROL_STEP_S = 1.0
_SETTLING_S = 8.0
_MOST_CORRECTION = 0.002  # far below an audible change of pitch
# Above this surplus, samples are skipped instead of played faster. A lesser one comes and goes, as
# the two devices' blocks slide past each other.
_JUMP_S = 0.018
_FADE_S = 0.004

STATE = layout(
    from_hz="f8",
    to_hz="f8",
    margin_s="f8",
    most_margin_s="f8",
    position="f8",  # in input samples
    correction="f8",
    least_headroom_s="f8",
    since_control_s="f8",
    held="f8",
    blend="f8",  # 0 holds the last value, 1 plays the ring
    playing="?",
    waiting_from="i8",
    dropouts="i8",
    written="i8",
    underrun_s="f8",  # played since input last came
    burst_s="f8",  # jitter: the longest recent time between two deliveries
)


def new_state(from_hz: float, to_hz: float, most_margin_s: float) -> Record:
    margins = {"margin_s": MARGIN_S, "most_margin_s": most_margin_s}
    return new_record(STATE, from_hz=from_hz, to_hz=to_hz, blend=1.0, **margins)


@kernel
def _note_bursts(state: Record, written: int, seconds: float) -> None:
    if written != state.written:
        burst_s = max(state.underrun_s, (written - state.written) / state.from_hz)
        if state.written and burst_s <= _LONGEST_BURST_S:
            state.burst_s = max(state.burst_s, burst_s)
        state.written, state.underrun_s = written, 0.0
    state.underrun_s += seconds


@kernel
def _steer(state: Record, written: int, seconds: float) -> None:
    _note_bursts(state, written, seconds)
    needed = seconds * state.from_hz * (1 + _MOST_CORRECTION) + HALF_TAPS
    headroom_s = (written - state.position - needed) / state.from_hz
    if state.playing and headroom_s < 0:
        state.playing, state.waiting_from = False, written
        state.dropouts += 1
        most_s = max(state.most_margin_s, 2 * state.burst_s)
        state.margin_s = min(state.margin_s + max(_MARGIN_STEP_S, state.burst_s / 3), most_s)
    margin = (state.margin_s + max(_START_MARGIN_S, state.burst_s - seconds)) * state.from_hz
    if not state.playing and written - state.waiting_from > needed + margin + HALF_TAPS:
        state.playing, state.blend, state.position = True, 0.0, written - needed - margin
        state.least_headroom_s, state.since_control_s = np.inf, 0.0
        return
    state.least_headroom_s = min(state.least_headroom_s, headroom_s)
    state.since_control_s += seconds
    if state.playing and state.since_control_s >= _CONTROL_STEP_S:
        state.burst_s *= _BURST_MEMORY
        # Uneven bursts are not at their worst in every control step.
        surplus_s = state.least_headroom_s - max(state.margin_s, state.burst_s / 2)
        if surplus_s > _JUMP_S:
            state.position += surplus_s * state.from_hz
            state.blend, surplus_s = 0.0, 0.0
        state.correction = min(max(surplus_s / _SETTLING_S, -_MOST_CORRECTION), _MOST_CORRECTION)
        state.least_headroom_s, state.since_control_s = np.inf, 0.0


@kernel
def read(state: Record, ring: Singles, out: Floats) -> None:
    """Resamples from where it stands, with no regard for the writer."""
    step, start = state.from_hz / state.to_hz * (1 + state.correction), state.held
    for i in range(out.size):
        whole = int(state.position)
        taps = _TAPS[int((state.position - whole) * _PHASES)]
        place, value = (whole + 1 - HALF_TAPS) % ring.size, 0.0
        for k in range(2 * HALF_TAPS):
            value += taps[k] * ring[place]
            place = place + 1 if place + 1 < ring.size else 0
        if not abs(value) <= LARGEST:
            value = state.held
        state.blend = min(1.0, state.blend + 1 / (_FADE_S * state.to_hz))
        out[i] = state.held = start + state.blend * (value - start)
        state.position += step


@kernel
def process(state: Record, ring: Singles, written: int, out: Floats) -> None:
    """Without input the last value is held, which a high-pass turns into silence, not a click."""
    _steer(state, written, out.size / state.to_hz)
    if state.playing:
        read(state, ring, out)
    else:
        out[:] = state.held
