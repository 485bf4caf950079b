"""An online hidden semi-Markov decoder, after Springer et al. 2016.

Viterbi over (phase, time spent in it). Springer's durations come from one heart rate for the
whole recording. Here systole is held near its running value, while diastole may last any time,
so ectopic beats, pauses and fibrillation cost nothing.
"""

import math

import numpy as np

from stetho_rt.cardiac.tracking.network import DIASTOLE, S1, S2, SYSTOLE
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

TRACEBACK = 256  # frames
_DURATIONS = 28  # state durations, in frames; diastole's last one stands for all longer ones
_IMPOSSIBLE = -1e9
_SKIP_COST = 12.0  # of a cycle with one of its two sounds missing
_SYSTOLE_SPREAD = 2.0  # frames
_SYSTOLE_COST_LIMIT = 3.0
_SYSTOLE_RATE = 0.25
_PROBABILITY_FLOOR = 1e-4

_DURATION_COST = np.zeros((4, _DURATIONS))
_DURATION_COST[[S1, S2]] = np.interp(np.arange(_DURATIONS) + 1, [1, 2, 3, 9, 28], [7, 1, 0, 0, 30])


def _layout(durations: int) -> np.dtype[np.void]:
    return layout(
        score=("f8", (4, durations)),
        duration_cost=("f8", (4, durations)),
        skip_cost="f8",
        long_diastole_start="i8",
        # For a phase entered at a frame: the phase before it, and where that one started.
        backpointers=("i8", (TRACEBACK, 4, 2)),
        exit_score=("f8", 4),
        exit_start=("i8", 4),
        systole="f8",  # frames; 0 while unknown
        frames="i8",
    )


STATE = _layout(_DURATIONS)


def new_state(duration_cost: Floats = _DURATION_COST, skip_cost: float = _SKIP_COST) -> Record:
    """`duration_cost[phase, n]` is the negative log prior of lasting n + 1 frames."""
    durations = duration_cost.shape[1]
    return new_record(
        _layout(durations),
        duration_cost=duration_cost,
        skip_cost=skip_cost,
        long_diastole_start=-durations,
    )


@kernel
def expect_systole(state: Record, frames: float) -> None:
    """Move the running length of systole towards `frames`; 0 forgets it."""
    if frames and state.systole:
        frames = state.systole + _SYSTOLE_RATE * (frames - state.systole)
    state.systole = frames
    for duration in range(_DURATIONS):
        cost = ((duration + 1 - frames) / _SYSTOLE_SPREAD) ** 2 / 2
        state.duration_cost[SYSTOLE, duration] = min(cost, _SYSTOLE_COST_LIMIT) if frames else 0.0


@kernel
def _start_of(state: Record, phase: int, duration: int) -> int:
    if phase == DIASTOLE and duration == state.score.shape[1] - 1:
        return int(state.long_diastole_start)
    return int(state.frames - 1 - duration)


@kernel
def step(state: Record, probabilities: Floats) -> None:
    """Take one frame's probability of each phase."""
    score, exit_score, durations = state.score, state.exit_score, state.score.shape[1]
    for phase in range(4):
        exit_score[phase], best = 2 * _IMPOSSIBLE, 0
        for duration in range(durations):
            value = score[phase, duration] - state.duration_cost[phase, duration]
            if value > exit_score[phase]:
                exit_score[phase], best = value, duration
        state.exit_start[phase] = _start_of(state, phase, best)
    top = max(exit_score[0], exit_score[1], exit_score[2], exit_score[3])

    if score[DIASTOLE, durations - 1] > score[DIASTOLE, durations - 2]:
        score[DIASTOLE, durations - 2] = score[DIASTOLE, durations - 1]
    else:
        state.long_diastole_start = state.frames - durations + 1
    for phase in range(4):
        before = (phase + 3) % 4
        entry = exit_score[before]
        # Without an S2, systole runs into diastole; without an S1, diastole runs into systole.
        if phase % 2 and exit_score[(phase + 2) % 4] - state.skip_cost > entry:
            before = (phase + 2) % 4
            entry = exit_score[before] - state.skip_cost
        state.backpointers[state.frames % TRACEBACK, phase, 0] = before
        state.backpointers[state.frames % TRACEBACK, phase, 1] = state.exit_start[before]
        emission = math.log(probabilities[phase] + _PROBABILITY_FLOOR) - top
        for duration in range(durations - 1, 0, -1):
            score[phase, duration] = max(score[phase, duration - 1] + emission, _IMPOSSIBLE)
        score[phase, 0] = entry + emission
    state.frames += 1


@kernel
def first_sound_after(state: Record, frame: int) -> tuple[int, int, int]:
    """The phase, start and end of the first finished sound on the best path whose middle is
    later than `frame`. The phase is -1 if there is none.
    """
    phase = duration = 0
    for each in range(4):
        for length in range(state.score.shape[1]):
            if state.score[each, length] > state.score[phase, duration]:
                phase, duration = each, length
    start, found = _start_of(state, phase, duration), (-1, 0, 0)
    while start > max(frame, state.frames - TRACEBACK, 0):
        end, link = start, state.backpointers[start % TRACEBACK, phase]
        phase, start = link[0], link[1]
        if phase in (S1, S2) and max(start, 0) + end > 2 * frame:
            found = (phase, max(start, 0), end)
    return found
