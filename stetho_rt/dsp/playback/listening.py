"""What the ears get: a choice of band, noise reduction, volume and a limiter. No delay."""

import math

from stetho_rt.dsp.filters import lms, sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats, Record, Singles, kernel, layout, new_record

MODES_HZ = {"bell": (20.0, 200.0), "diaphragm": (100.0, 500.0), "wide": (20.0, 1000.0)}
CEILING = 0.5
MOST_SAMPLES = 2048  # in one call
_LMS_HZ = 4000  # the rate of the paper's recordings
_GLIDE_S = 0.02  # of every change of setting, so that none clicks
_RELEASE_S = 0.15

STATE = layout(
    wide=sos.STATE,
    bell=sos.STATE,
    diaphragm=sos.STATE,
    lms=lms.STATE,
    through=("f8", (2, MOST_SAMPLES)),
    wanted=("f8", 4),  # the gain of each mode, and the share of noise reduction
    reached=("f8", 4),
    glide="f8",
    release="f8",
    peak="f8",
    one_band="?",
)


def new_state(rate_hz: float, band_hz: tuple[float, float] | None = None) -> Record:
    """An organ's own `band_hz` replaces the modes, and noise reduction, which removes breaths."""
    bands = {
        mode: sos.new_state(high_then_low_pass(low, min(high, 0.45 * rate_hz), rate_hz, 4, 4))
        for mode, (low, high) in MODES_HZ.items()
    }
    if band_hz:
        low, high = band_hz[0], min(1.1 * band_hz[1], 0.45 * rate_hz)
        bands["wide"] = sos.new_state(high_then_low_pass(low, high, rate_hz, 8, 4))
    return new_record(
        STATE,
        one_band=band_hz is not None,
        lms=lms.new_state(spacing=max(1, round(rate_hz / _LMS_HZ))),
        glide=1 - math.exp(-1 / (_GLIDE_S * rate_hz)),
        release=math.exp(-1 / (_RELEASE_S * rate_hz)),
        **bands,
    )


def choose(state: Record, mode: str, gain: float, *, reduce_noise: bool) -> None:
    if state["one_band"]:
        mode, reduce_noise = "wide", False
    state["wanted"] = [gain if mode == each else 0.0 for each in MODES_HZ] + [reduce_noise]


@kernel
def process(state: Record, x: Floats, out: Singles) -> None:
    """`x` is used up. All bands always run, so that a switch finds each of them settled."""
    wanted, reached = state.wanted, state.reached
    bell, diaphragm = state.through[0, : x.size], state.through[1, : x.size]
    sos.process(state.wide, x)
    for i in range(x.size):
        reached[3] += state.glide * (wanted[3] - reached[3] + sos.NEVER_DENORMAL)
        x[i] += reached[3] * (lms.enhance(state.lms, x[i]) - x[i])
        bell[i] = diaphragm[i] = x[i]
    sos.process(state.bell, bell)
    sos.process(state.diaphragm, diaphragm)
    for i in range(x.size):
        for k in range(3):
            reached[k] += state.glide * (wanted[k] - reached[k] + sos.NEVER_DENORMAL)
        value = reached[0] * bell[i] + reached[1] * diaphragm[i] + reached[2] * x[i]
        state.peak = max(abs(value), state.peak * state.release, CEILING)
        out[i] = value * CEILING / state.peak
