"""Schmidt's spike removal on a sliding window."""

from stetho_rt.dsp import usual_peak
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.jit import Floats, Record, kernel, layout, new_record

SPIKE_FACTOR = 3.0  # Schmidt et al. 2010, as `pcgcleaner` gives it
DELAY = FRAME  # samples: half a cycle at 25 Hz, the longest way back to a zero crossing

STATE = layout(usual=usual_peak.STATE, line=("f8", 2 * FRAME), blanking_sign="f8")


def new_state() -> Record:
    return new_record(STATE)


@kernel
def process(state: Record, frame: Floats) -> bool:
    """Replace `frame` with the cleaned frame before it. True if the new one held a spike."""
    line, limit = state.line, SPIKE_FACTOR * state.usual.level
    peak = 0.0
    for i in range(FRAME):
        line[i] = line[FRAME + i]
        line[FRAME + i] = frame[i]
        peak = max(peak, abs(frame[i]))
    found = limit > 0 and peak > limit
    if found or state.blanking_sign:
        for i in range(FRAME, 2 * FRAME):
            if line[i] * state.blanking_sign <= 0:
                state.blanking_sign = 0.0
            if found and not state.blanking_sign and abs(line[i]) > limit:
                state.blanking_sign = 1.0 if line[i] > 0 else -1.0
                back = i - 1
                while back >= 0 and line[back] * state.blanking_sign > 0:
                    line[back] = 0.0
                    back -= 1
            if state.blanking_sign:
                line[i] = 0.0
    usual_peak.update(state.usual, peak)
    for i in range(FRAME):
        frame[i] = line[i]
    return bool(found)
