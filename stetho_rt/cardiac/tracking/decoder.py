"""An online hidden semi-Markov decoder, after Springer et al. 2016.

Viterbi over (phase, time spent in it). Springer's durations come from one heart rate for the
whole recording. Here systole is held near its running value, while diastole may last any time,
so ectopic beats, pauses and fibrillation cost nothing.
"""

import math

import numpy as np

from stetho_rt.cardiac.tracking.network import DIASTOLE, S1, S2, SYSTOLE
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

KEPT = 256  # frames that can be traced back
_STAYS = 28  # lengths that are told apart; the last one of diastole stands for all longer ones
_IMPOSSIBLE = -1e9
_SKIP_COST = 12.0  # of a cycle with one of its two sounds missing
_SYSTOLE_SPREAD = 2.0  # frames
_SYSTOLE_COST_LIMIT = 3.0
_SYSTOLE_RATE = 0.25
_LEAST_CHANCE = 1e-4

_LENGTH_COST = np.zeros((4, _STAYS))
_LENGTH_COST[[S1, S2]] = np.interp(np.arange(_STAYS) + 1, [1, 2, 3, 9, 28], [7, 1, 0, 0, 30])


def _layout(stays: int) -> np.dtype[np.void]:
    return layout(
        score=("f8", (4, stays)),
        length_cost=("f8", (4, stays)),
        skip_cost="f8",
        long_diastole_start="i8",
        # For a phase entered at a frame: the phase before it, and where that one started.
        came_from=("i8", (KEPT, 4, 2)),
        leaving=("f8", 4),
        leaving_start=("i8", 4),
        systole="f8",  # frames; 0 while unknown
        frames="i8",
    )


STATE = _layout(_STAYS)


def new_state(length_cost: Floats = _LENGTH_COST, skip_cost: float = _SKIP_COST) -> Record:
    """`length_cost[phase, n]` is the cost of a stay of n + 1 frames. Any phase may be under way."""
    stays = length_cost.shape[1]
    return new_record(
        _layout(stays), length_cost=length_cost, skip_cost=skip_cost, long_diastole_start=-stays
    )


@kernel
def expect_systole(state: Record, frames: float) -> None:
    """Move the running length of systole towards `frames`; 0 forgets it."""
    if frames and state.systole:
        frames = state.systole + _SYSTOLE_RATE * (frames - state.systole)
    state.systole = frames
    for stay in range(_STAYS):
        cost = ((stay + 1 - frames) / _SYSTOLE_SPREAD) ** 2 / 2
        state.length_cost[SYSTOLE, stay] = min(cost, _SYSTOLE_COST_LIMIT) if frames else 0.0


@kernel
def _start_of(state: Record, phase: int, stay: int) -> int:
    if phase == DIASTOLE and stay == state.score.shape[1] - 1:
        return int(state.long_diastole_start)
    return int(state.frames - 1 - stay)


@kernel
def step(state: Record, chances: Floats) -> None:
    """Take one frame's probability of each phase."""
    score, leaving, stays = state.score, state.leaving, state.score.shape[1]
    for phase in range(4):
        leaving[phase], best = 2 * _IMPOSSIBLE, 0
        for stay in range(stays):
            value = score[phase, stay] - state.length_cost[phase, stay]
            if value > leaving[phase]:
                leaving[phase], best = value, stay
        state.leaving_start[phase] = _start_of(state, phase, best)
    top = max(leaving[0], leaving[1], leaving[2], leaving[3])

    if score[DIASTOLE, stays - 1] > score[DIASTOLE, stays - 2]:
        score[DIASTOLE, stays - 2] = score[DIASTOLE, stays - 1]
    else:
        state.long_diastole_start = state.frames - stays + 1
    for phase in range(4):
        before = (phase + 3) % 4
        entry = leaving[before]
        # Without an S2, systole runs into diastole; without an S1, diastole runs into systole.
        if phase % 2 and leaving[(phase + 2) % 4] - state.skip_cost > entry:
            before = (phase + 2) % 4
            entry = leaving[before] - state.skip_cost
        state.came_from[state.frames % KEPT, phase, 0] = before
        state.came_from[state.frames % KEPT, phase, 1] = state.leaving_start[before]
        gain = math.log(chances[phase] + _LEAST_CHANCE) - top
        for stay in range(stays - 1, 0, -1):
            score[phase, stay] = max(score[phase, stay - 1] + gain, _IMPOSSIBLE)
        score[phase, 0] = entry + gain
    state.frames += 1


@kernel
def first_sound_after(state: Record, frame: int) -> tuple[int, int, int]:
    """The phase, start and end of the first finished sound on the best path whose middle is
    later than `frame`. The phase is -1 if there is none.
    """
    phase = stay = 0
    for each in range(4):
        for length in range(state.score.shape[1]):
            if state.score[each, length] > state.score[phase, stay]:
                phase, stay = each, length
    start, found = _start_of(state, phase, stay), (-1, 0, 0)
    while start > max(frame, state.frames - KEPT, 0):
        end, link = start, state.came_from[start % KEPT, phase]
        phase, start = link[0], link[1]
        if phase in (S1, S2) and max(start, 0) + end > 2 * frame:
            found = (phase, max(start, 0), end)
    return found
