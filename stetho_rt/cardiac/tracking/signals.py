"""The cleaned signal and its envelope, taken from the front end's ring without their delays."""

import numpy as np

from stetho_rt.cardiac.tracking.frontend import CLEAN_DELAY_FRAMES, ENVELOPE_DELAY_FRAMES
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.envelopes.homomorphic import PER_FRAME, STRIDE
from stetho_rt.dsp.jit import Records, Singles

LAG_FRAMES = ENVELOPE_DELAY_FRAMES + 1  # the envelope is interpolated towards the next frame
_RAMP = np.arange(STRIDE, dtype=np.float32) / STRIDE


def aligned(ring: Records, first: int, last: int) -> tuple[Singles, Singles]:
    """Both at 2 kHz, from sample `first` up to `last`. The ring must hold `LAG_FRAMES` more."""
    frames = np.arange(first // FRAME, -(-last // FRAME) + 1)
    clean = ring["clean"][(frames[:-1] + CLEAN_DELAY_FRAMES) % ring.size].ravel()
    coarse = ring["envelope"][(frames + ENVELOPE_DELAY_FRAMES) % ring.size].ravel()
    coarse = coarse[: coarse.size - PER_FRAME + 1, None]
    envelope = (coarse[:-1] + np.diff(coarse, axis=0) * _RAMP).ravel()
    part = slice(first % FRAME, first % FRAME + last - first)
    return clean[part], envelope[part]
