"""What the tracker's kernel hands to Python."""

from typing import NamedTuple

import numpy as np

from stetho_rt.dsp.jit import Records, layout

# A heart sound; a span of one gate verdict; the half-second tick at which the rate is read.
SOUND, SPAN, TICK = range(3)
_MOST_PER_FRAME = 4


class Notice(NamedTuple):
    frame: int  # the frames of input that it took
    what: int
    code: int  # a sound's phase, or the gate's verdict
    start: int
    end: int
    confidence: float
    loudness: float  # the peak of its envelope
    # For an S1 only:
    fiducial: float  # in samples
    match: float  # its correlation with the S1 template
    certainty: float  # of the phases since the last S1
    missed: float  # the highest probability of another S1 since then
    unbroken: bool  # no artifact or gap since the last S1 began
    lacks_input: bool  # enough of it was missing since then to hide a sound


# Made once: numba compares a record type field by field at each call, unless it is the same object.
_RECORD = layout(**Notice.__annotations__)


def new_notices(frames: int) -> Records:
    """Room for the notices of this many frames, as records with the fields of `Notice`."""
    return np.zeros(_MOST_PER_FRAME * frames, _RECORD)
