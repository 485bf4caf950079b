"""Schmidt's spike removal on a sliding window."""

from stetho_rt.dsp import reference_peak
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

SPIKE_FACTOR = 3.0  # Schmidt et al. 2010, as `pcgcleaner` gives it
DELAY = FRAME  # samples: half a cycle at 25 Hz, the longest way back to a zero crossing

STATE = layout(reference=reference_peak.STATE, buffer=("f8", 2 * FRAME), blanking_sign="f8")


def new_state() -> Record:
    return new_record(STATE)


@kernel
def process(state: Record, frame: Floats) -> bool:
    """Replace `frame` with the cleaned frame before it. True if the new one held a spike."""
    buffer, limit = state.buffer, SPIKE_FACTOR * state.reference.level
    peak = 0.0
    for i in range(FRAME):
        buffer[i] = buffer[FRAME + i]
        buffer[FRAME + i] = frame[i]
        peak = max(peak, abs(frame[i]))
    found = limit > 0 and peak > limit
    if found or state.blanking_sign:
        for i in range(FRAME, 2 * FRAME):
            if buffer[i] * state.blanking_sign <= 0:
                state.blanking_sign = 0.0
            if found and not state.blanking_sign and abs(buffer[i]) > limit:
                state.blanking_sign = 1.0 if buffer[i] > 0 else -1.0
                back = i - 1
                while back >= 0 and buffer[back] * state.blanking_sign > 0:
                    buffer[back] = 0.0
                    back -= 1
            if state.blanking_sign:
                buffer[i] = 0.0
    reference_peak.update(state.reference, peak)
    for i in range(FRAME):
        frame[i] = buffer[i]
    return bool(found)
