"""Noise reduction for the ears: a gain for each pitch, set anew every 16 ms by a small network.

It runs at the output's own rate, since resampling would add to its delay. Only the bins up to
850 Hz are worked out, each by a resonator (Goertzel's method), and all above follows the highest.
A frame is 64 ms long, which tells deep pitches apart, but only its newest 32 ms are played.
"""

import math

import numpy as np

from stetho_rt.dsp.jit import Floats, Record, Records, boxed, kernel, layout, new_record
from stetho_rt.hearing import network
from stetho_rt.hearing.network import BINS, BRIEF_BINS, POWERS

HOP_S, HOPS = 0.016, 4  # and those in a frame
_FADE_S = 0.04
_LANES = 56  # resonators at a time: whole vectors
_ANALYSIS, _SYNTHESIS, _BRIEF, _HEARD, _SUMS = range(_LINES := 5)

STATE = layout(
    network=network.STATE,
    cosines=("f8", (2, _LANES)),  # for a frame, and for one hop
    newer=("f8", _LANES),
    older=("f8", _LANES),
    powers=("f8", POWERS),
    gains=("f8", _LANES),
    filled="i8",  # samples of the hop
    frames="i8",
    wanted="?",
    share="f8",  # of the reduced sound in what is heard
    fade="f8",
)


def windows(hop: int) -> tuple[Floats, Floats, Floats]:
    """Gives that of a frame, that of its played half, and that of a brief look at one hop.

    The first two multiply to a Hann window, whose halves add up to 1.
    """
    rising = np.sin(np.pi / 2 * (np.arange((HOPS - 1) * hop) + 0.5) / ((HOPS - 1) * hop))
    arch = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    analysis = np.concatenate([rising, arch[hop:]])
    brief = np.sin(np.pi * (np.arange(hop) + 0.5) / hop) ** 2
    return analysis, arch**2 / analysis[-2 * hop :], brief


@kernel
def _resonate(state: Record, x: Floats, window: Floats, cosines: Floats, powers: Floats) -> None:
    """It takes four samples at a turn, which spares most loads and stores. Their number is even."""
    newer, older = state.newer[:], state.older[:]
    newer[:], older[:] = 0, 0
    for i in range(-(x.size % 4), x.size, 4):
        a, b = (x[i] * window[i], x[i + 1] * window[i + 1]) if i >= 0 else (0.0, 0.0)
        c, d = x[i + 2] * window[i + 2], x[i + 3] * window[i + 3]
        for k in range(newer.size):
            twice = 2 * cosines[k]
            first = a + twice * newer[k] - older[k]
            second = b + twice * first - newer[k]
            older[k] = third = c + twice * second - first
            newer[k] = d + twice * third - second
    for k in range(powers.size):
        real = newer[k] - cosines[k] * older[k]
        powers[k] = real**2 + (1 - cosines[k] ** 2) * older[k] ** 2


@kernel
def _add_frame(state: Record, lines: Floats) -> None:
    """Each resonator rings backwards from the frame's end, with its gain's share of the sound."""
    size, top = lines.shape[1], state.gains[BINS - 1]
    newer, older, cosines = state.newer[:], state.older[:], state.cosines[0]
    for k in range(_LANES):
        change = (state.gains[k] - top) * (2 if k else 1) / size if k < BINS else 0.0
        last, beyond = newer[k] - cosines[k] * older[k], cosines[k] * newer[k] - older[k]
        newer[k], older[k] = change * last, change * beyond
    for i in range(size - 1, size // 2, -4):
        a = b = c = d = 0.0
        for k in range(newer.size):
            twice, first = 2 * cosines[k], newer[k]
            second = twice * first - older[k]
            third = twice * second - first
            older[k] = fourth = twice * third - second
            newer[k] = twice * fourth - third
            a, b, c, d = a + first, b + second, c + third, d + fourth
        for j, change in ((i, a), (i - 1, b), (i - 2, c), (i - 3, d)):
            whole = lines[_HEARD, j] * lines[_ANALYSIS, j]
            lines[_SUMS, j] += lines[_SYNTHESIS, j] * (top * whole + change)


@kernel
def _reduce(state: Record, weights: Record, lines: Floats) -> None:
    size, heard, powers = lines.shape[1], lines[_HEARD], state.powers[:]
    hop = size // HOPS
    for look in range(2):
        start, own = size - hop - look * (hop // 2), powers[BINS + look * BRIEF_BINS :]
        _resonate(state, heard[start:][:hop], lines[_BRIEF], state.cosines[1], own[:BRIEF_BINS])
    _resonate(state, heard, lines[_ANALYSIS], state.cosines[0], powers[:BINS])
    network.step(state.network, weights, powers, state.gains[:])
    for i in range(size - hop, size):
        lines[_SUMS, i - hop], lines[_SUMS, i] = lines[_SUMS, i], 0.0
    _add_frame(state, lines)
    for i in range(size - hop):
        heard[i] = heard[i + hop]
    state.filled, state.frames = 0, state.frames + 1


@kernel
def _play(state: Record, reduced: Floats, x: Floats) -> None:
    """Until it has had a whole frame, it has too little to play."""
    share = state.share
    step = (state.fade if state.frames >= HOPS else 0.0) if state.wanted else -state.fade
    for i in range(x.size):
        share = min(1.0, max(0.0, share + step))
        x[i] += share**2 * (3 - 2 * share) * (reduced[i] - x[i])
    state.share = share


@kernel
def process(states: Records, trained: Records, lines: Floats, x: Floats) -> None:
    """The sample that completes a hop is already played from the new frame."""
    state, weights, hop, done = states[0], trained[0], lines.shape[1] // HOPS, 0
    while done < x.size:
        if not (state.wanted or state.share):
            state.filled = state.frames = 0
            return
        if not (state.filled or state.frames):
            network.forget(state.network)
            lines[_HEARD], lines[_SUMS] = 0, 0
        run = x[done:][: max(1, hop - 1 - state.filled)]
        for i in range(run.size):
            lines[_HEARD, (HOPS - 1) * hop + state.filled + i] = run[i]
        state.filled, done = state.filled + run.size, done + run.size
        if state.filled == hop:
            _reduce(state, weights, lines)
        _play(state, lines[_SUMS, (HOPS - 2) * hop + state.filled + 1 - run.size :], run)


class Denoiser:
    """While it is off it costs nothing, and adds no delay. Any thread may `turn` it."""

    def __init__(self, rate_hz: float, *, on: bool) -> None:
        hop = 2 * math.floor(HOP_S * rate_hz / 2)
        self.delay = 2 * hop - 1  # samples
        self._lines = np.zeros((_LINES, HOPS * hop))
        analysis, synthesis, brief = windows(hop)
        self._lines[_ANALYSIS], self._lines[_BRIEF, :hop] = analysis, brief
        self._lines[_SYNTHESIS, -2 * hop :] = synthesis
        cosines = np.cos(2 * np.pi * np.arange(_LANES) / [[HOPS * hop], [hop]])
        fade = 1 / (_FADE_S * rate_hz)
        self._state = new_record(STATE, cosines=cosines, fade=fade, wanted=on, share=on)
        self._records = boxed(self._state), boxed(network.trained_weights())

    def turn(self, *, on: bool) -> None:
        self._state["wanted"] = on

    def process(self, x: Floats) -> None:
        """Changes `x` in place."""
        if self._state["wanted"] or self._state["frames"] or self._state["filled"] or not x.size:
            process(*self._records, self._lines, x)
