"""The usual peak of a pulsed signal: a running median of 500 ms maxima (Schmidt et al. 2010).

Two rules keep ordinary pulses under it. Windows without a pulse do not count, so silence and
the pauses of a slow rhythm are no reference. And a peak that keeps recurring is ordinary,
which follows a rise in gain sooner than the median can.
"""

from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

_WINDOW_FRAMES = FRAMES_PER_S // 2
_WINDOWS = 12
_FEWEST_WINDOWS = 4
_PULSE_CONTRAST = 5.0  # loudest frame over quietest; steady noise stays below it
_RECURRENCES = 3
_RECURRING_SHARE = 2 / 3
_FORGET_BELOW = 0.02  # a pulse this far under the recurring one belongs to an earlier, quieter time

STATE = layout(
    maxima=("f8", _WINDOWS),
    ranked=("f8", _WINDOWS),
    highest="f8",
    lowest="f8",
    frames="i8",
    level="f8",  # 0 while there is no reference
)


def new_state() -> Record:
    return new_record(STATE)


@kernel
def _usual_peak(maxima: Floats, ranked: Floats) -> float:
    for count in range(_WINDOWS):
        place = count
        while place and ranked[place - 1] < maxima[count]:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = maxima[count]
    recurring = ranked[_RECURRENCES - 1]
    count = 0
    while count < _WINDOWS and ranked[count] > _FORGET_BELOW * recurring:
        count += 1
    if count < _FEWEST_WINDOWS:
        return 0.0
    median = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2
    return float(max(median, _RECURRING_SHARE * recurring))


@kernel
def update(state: Record, frame_peak: float) -> None:
    """Take one frame's largest amplitude."""
    if state.frames % _WINDOW_FRAMES == 0:
        state.highest = state.lowest = frame_peak
    state.highest = max(state.highest, frame_peak)
    state.lowest = min(state.lowest, frame_peak)
    state.frames += 1
    if state.frames % _WINDOW_FRAMES == 0:
        pulsed = state.highest > _PULSE_CONTRAST * state.lowest + 1e-12
        state.maxima[state.frames // _WINDOW_FRAMES % _WINDOWS] = state.highest if pulsed else 0.0
        state.level = _usual_peak(state.maxima, state.ranked)
