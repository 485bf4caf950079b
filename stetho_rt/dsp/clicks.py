"""Mends clicks: spikes that are far shorter than a heart sound, however often they come.

It comes before the filters, which would ring for as long as a heart sound lasts. A child's S2 may
begin as sharply, so a click must also be far louder than the heart. That is measured on a bare copy
of the signal, without anything so short, which no number of clicks can raise.
"""

from stetho_rt.dsp import usual_peak
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

DELAY = FRAME  # samples

_CLICK_FACTOR = 4.0  # over the bare signal's usual peak
_CONTRAST = 5.0  # of a click's sharpest bend over every bend beside it
_REACH, _CALM = 10, 12  # samples: from that bend to a click's ends, and the calm beyond them
_FAINTEST_TAIL = 1 / 80
_PEAK_DECAY = 0.995  # for each frame
_FIRST = FRAME + _REACH + 4  # the earliest bend whose click is still all in the line
_LENGTH = 3 * FRAME  # the frame that has left, the one to leave now, and the new one

STATE = layout(
    line=("f8", _LENGTH),
    last=("f8", FRAME),
    bare=("f8", _LENGTH),
    bends=("f8", _LENGTH),
    band=sos.STATE,
    usual=usual_peak.STATE,
    recent_peak="f8",  # stands in while there is no usual one
    started="?",
)


def new_state(heart_band: Floats) -> Record:
    """`heart_band` is the filter through which the heart's peak is measured."""
    return new_record(STATE, band=sos.new_state(heart_band))


@kernel
def _measure(bare: Floats, bends: Floats, first: int) -> None:
    """Neighbours are two samples away, so that the resampler's ringing near 1 kHz is no bend."""
    for i in range(first, _LENGTH - 2):
        bends[i] = abs(bare[i] - (bare[i - 2] + bare[i + 2]) / 2)


@kernel
def _edge(bends: Floats, peak: int, step: int, above: float, calm: int) -> int:
    """The farthest bend above a level, going one way until `calm` samples in a row are not."""
    edge, i = peak, peak + step
    while abs(i - edge) <= calm and abs(edge - peak) <= _REACH:
        if bends[i] > above:
            edge = i
        i += step
    return edge


@kernel
def _extent(bends: Floats, peak: int) -> tuple[int, int]:
    """The samples on either side of a brief event at this bend, or zeros if it is not brief."""
    bend = bends[peak]
    first = _edge(bends, peak, -1, bend / _CONTRAST, _CALM)
    last = _edge(bends, peak, 1, bend / _CONTRAST, _CALM)
    if peak - first > _REACH or last - peak > _REACH:
        return 0, 0
    tail = _FAINTEST_TAIL * bend
    for i in range(first - _CALM, first - _CALM // 2):
        tail = max(tail, 1.5 * bends[i])
    first = max(min(first, _edge(bends, peak, -1, tail, 2)), peak - _REACH)
    return first - 2, max(last, _edge(bends, peak, 1, tail, 2)) + 2


@kernel
def _bridge(bare: Floats, first: int, last: int) -> float:
    """Returns the size of what was between the two samples.

    Even and odd samples are bridged apart, which lets that ringing run on without a jump.
    """
    size = 0.0
    for i in range(first + 1, last):
        start, end = first - (i - first) % 2, last + (last - i) % 2
        bridge = bare[start] + (bare[end] - bare[start]) * (i - start) / (end - start)
        size, bare[i] = max(size, abs(bare[i] - bridge)), bridge
    return size


@kernel
def process(state: Record, frame: Floats, taken_out: Floats) -> bool:
    """Replace `frame` with the mended frame before it, and fill in what that one lost.

    True if a click was mended in it, or at the start of the next.
    """
    line, bare, bends = state.line[:], state.bare[:], state.bends[:]
    if not state.started:
        for i in range(_LENGTH):
            line[i] = bare[i] = state.last[i % FRAME] = frame[0]
    for i in range(2 * FRAME):
        line[i], bare[i], bends[i] = line[FRAME + i], bare[FRAME + i], bends[FRAME + i]
    for i in range(FRAME):
        line[2 * FRAME + i] = bare[2 * FRAME + i] = frame[i]
        taken_out[i], state.last[i] = state.last[i], frame[i]
    _measure(bare, bends, 2 * FRAME - 2)

    state.started, found, heart = True, False, state.usual.level or state.recent_peak
    for peak in range(_FIRST, _FIRST + FRAME):
        if bends[peak] > max(heart / 4, _CONTRAST * bends[peak - _REACH - 2]):
            first, last = _extent(bends, peak)
            if not last:
                continue
            if _bridge(bare, first, last) > _CLICK_FACTOR * heart:
                found = True
                for i in range(first + 1, last):
                    line[i] = bare[i]
            _measure(bare, bends, FRAME - 2)

    for i in range(FRAME):
        frame[i] = bare[FRAME + i]
    sos.process(state.band, frame)
    loudest = 0.0
    for i in range(FRAME):
        loudest, frame[i] = max(loudest, abs(frame[i])), line[FRAME + i]
        taken_out[i] -= frame[i]
    usual_peak.update(state.usual, loudest)
    state.recent_peak = max(loudest, _PEAK_DECAY * state.recent_peak, sos.NEVER_DENORMAL)
    return found
