"""The reference peak of a pulsed signal: a running median of 500 ms maxima (Schmidt et al. 2010).

Two rules keep ordinary pulses under it. Windows without a pulse do not count, so silence and
the pauses of a slow rhythm are no reference. And a peak that keeps recurring is ordinary, which
follows a rise in gain sooner than the median can, and is remembered through a long pause.
"""

from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

_WINDOW_FRAMES = FRAMES_PER_S // 2
_WINDOWS, _REMEMBERED = 12, 20
_FEWEST_WINDOWS = 4
_PULSE_CREST = 5.0  # loudest frame over quietest; steady noise stays below it
_RECURRENCES = 3
_RECURRING_SHARE, _REMEMBERED_SHARE = 2 / 3, 1 / 2
_FORGET_BELOW = 0.02  # a pulse this far under the recurring one belongs to an earlier, quieter time

STATE = layout(
    maxima=("f8", _REMEMBERED),  # newest first
    ranked=("f8", _REMEMBERED),
    highest="f8",
    lowest="f8",
    frames="i8",
    level="f8",  # 0 while there is no reference
)


def new_state() -> Record:
    return new_record(STATE)


@kernel
def _rank(maxima: Floats, ranked: Floats) -> None:
    for count in range(maxima.size):
        place = count
        while place and ranked[place - 1] < maxima[count]:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = maxima[count]


@kernel
def _reference(maxima: Floats, ranked: Floats) -> float:
    _rank(maxima[:_REMEMBERED], ranked)
    remembered = _REMEMBERED_SHARE * ranked[_RECURRENCES - 1]
    _rank(maxima[:_WINDOWS], ranked)
    recurring = ranked[_RECURRENCES - 1]
    count = 0
    while count < _WINDOWS and ranked[count] > _FORGET_BELOW * recurring:
        count += 1
    if count < _FEWEST_WINDOWS:
        return 0.0
    median = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2
    return float(max(median, _RECURRING_SHARE * recurring, remembered))


@kernel
def update(state: Record, frame_peak: float) -> None:
    """Take one frame's largest amplitude."""
    if state.frames % _WINDOW_FRAMES == 0:
        state.highest = state.lowest = frame_peak
    state.highest = max(state.highest, frame_peak)
    state.lowest = min(state.lowest, frame_peak)
    state.frames += 1
    if state.frames % _WINDOW_FRAMES == 0:
        pulsed = state.highest > _PULSE_CREST * state.lowest + 1e-12
        for age in range(_REMEMBERED - 1, 0, -1):
            state.maxima[age] = state.maxima[age - 1]
        state.maxima[0] = state.highest if pulsed else 0.0
        state.level = _reference(state.maxima, state.ranked)
