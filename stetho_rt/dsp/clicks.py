"""A declicker: finds impulses by their curvature, and interpolates linearly across them.

It comes before the filters, whose ringing would make a click as long as a heart sound. A child's S2
can have as sharp an onset, so a click must also be far louder than the heart. The heart's level is
measured on a copy that is stripped of every impulse, so that frequent clicks cannot raise it.
"""

from stetho_rt.dsp import reference_peak
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

DELAY = FRAME  # samples

_CLICK_FACTOR = 4.0  # over the stripped signal's reference peak
_CONTRAST = 5.0  # of a click's peak curvature over all the curvature around it
_HALF_WIDTH, _GUARD = 10, 12  # samples: from that peak to a click's ends; the quiet beyond them
_FAINTEST_TAIL = 1 / 80
_PEAK_DECAY = 0.995  # for each frame
_FIRST = FRAME + _HALF_WIDTH + 4  # the earliest peak whose click is still all in the buffer
_LENGTH = 3 * FRAME  # the frame that has left, the one to leave now, and the new one

STATE = layout(
    buffer=("f8", _LENGTH),
    last=("f8", FRAME),
    stripped=("f8", _LENGTH),
    curvatures=("f8", _LENGTH),
    band=sos.STATE,
    reference=reference_peak.STATE,
    recent_peak="f8",  # stands in while there is no reference
    started="?",
)


def new_state(heart_band: Floats) -> Record:
    """`heart_band` is the filter through which the heart's peak is measured."""
    return new_record(STATE, band=sos.new_state(heart_band))


@kernel
def _measure_curvature(stripped: Floats, curvatures: Floats, first: int) -> None:
    """This second difference has a stride of 2, to ignore the resampler's ringing near 1 kHz."""
    for i in range(first, _LENGTH - 2):
        curvatures[i] = abs(stripped[i] - (stripped[i - 2] + stripped[i + 2]) / 2)


@kernel
def _edge(curvatures: Floats, peak: int, step: int, above: float, guard: int) -> int:
    """Finds the farthest sample above a level, until `guard` in a row are below it."""
    edge, i = peak, peak + step
    while abs(i - edge) <= guard and abs(edge - peak) <= _HALF_WIDTH:
        if curvatures[i] > above:
            edge = i
        i += step
    return edge


@kernel
def _extent(curvatures: Floats, peak: int) -> tuple[int, int]:
    """Counts the samples on either side of an impulse here, or gives zeros if it is too long."""
    curvature = curvatures[peak]
    first = _edge(curvatures, peak, -1, curvature / _CONTRAST, _GUARD)
    last = _edge(curvatures, peak, 1, curvature / _CONTRAST, _GUARD)
    if peak - first > _HALF_WIDTH or last - peak > _HALF_WIDTH:
        return 0, 0
    tail = _FAINTEST_TAIL * curvature
    for i in range(first - _GUARD, first - _GUARD // 2):
        tail = max(tail, 1.5 * curvatures[i])
    first = max(min(first, _edge(curvatures, peak, -1, tail, 2)), peak - _HALF_WIDTH)
    return first - 2, max(last, _edge(curvatures, peak, 1, tail, 2)) + 2


@kernel
def _interpolate(stripped: Floats, first: int, last: int) -> float:
    """Fills in between the two samples. Returns the peak of what was removed.

    Even and odd samples are interpolated separately, which lets that ringing run on without a jump.
    """
    size = 0.0
    for i in range(first + 1, last):
        start, end = first - (i - first) % 2, last + (last - i) % 2
        interpolated = stripped[start] + (stripped[end] - stripped[start]) * (i - start) / (
            end - start
        )
        size, stripped[i] = max(size, abs(stripped[i] - interpolated)), interpolated
    return size


@kernel
def process(state: Record, frame: Floats, residual: Floats) -> bool:
    """Replace `frame` with the declicked frame before it, and `residual` with what was removed.

    True if a click was removed from it, or at the start of the next.
    """
    buffer, stripped, curvatures = state.buffer[:], state.stripped[:], state.curvatures[:]
    if not state.started:
        for i in range(_LENGTH):
            buffer[i] = stripped[i] = state.last[i % FRAME] = frame[0]
    for i in range(2 * FRAME):
        buffer[i] = buffer[FRAME + i]
        stripped[i] = stripped[FRAME + i]
        curvatures[i] = curvatures[FRAME + i]
    for i in range(FRAME):
        buffer[2 * FRAME + i] = stripped[2 * FRAME + i] = frame[i]
        residual[i], state.last[i] = state.last[i], frame[i]
    _measure_curvature(stripped, curvatures, 2 * FRAME - 2)

    state.started, found, heart = True, False, state.reference.level or state.recent_peak
    for peak in range(_FIRST, _FIRST + FRAME):
        if curvatures[peak] > max(heart / 4, _CONTRAST * curvatures[peak - _HALF_WIDTH - 2]):
            first, last = _extent(curvatures, peak)
            if not last:
                continue
            if _interpolate(stripped, first, last) > _CLICK_FACTOR * heart:
                found = True
                for i in range(first + 1, last):
                    buffer[i] = stripped[i]
            _measure_curvature(stripped, curvatures, FRAME - 2)

    for i in range(FRAME):
        frame[i] = stripped[FRAME + i]
    sos.process(state.band, frame)
    loudest = 0.0
    for i in range(FRAME):
        loudest, frame[i] = max(loudest, abs(frame[i])), buffer[FRAME + i]
        residual[i] -= frame[i]
    reference_peak.update(state.reference, loudest)
    state.recent_peak = max(loudest, _PEAK_DECAY * state.recent_peak, sos.NEVER_DENORMAL)
    return found
