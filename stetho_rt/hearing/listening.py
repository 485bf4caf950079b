"""What the ears get: noise reduction, a band, a shift for small speakers, volume and a limiter."""

import math
from dataclasses import dataclass

from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats, Record, Singles, kernel, layout, new_record
from stetho_rt.hearing import shift
from stetho_rt.hearing.denoiser import Denoiser

Band = tuple[float, float] | None  # an organ's own, in place of the modes
MODES_HZ = {"bell": (20.0, 200.0), "diaphragm": (100.0, 500.0), "wide": (20.0, 1000.0)}
CEILING = 0.5
MOST_SAMPLES = 2048  # in one call
_GLIDE_S = 0.02  # of every change of setting, so that none clicks
_RELEASE_S = 0.15
_INAUDIBLE = 1e-6

STATE = layout(
    bell=sos.STATE,
    diaphragm=sos.STATE,
    shift=shift.STATE,
    through=("f8", (2, MOST_SAMPLES)),
    wanted=("f8", 4),  # the gain of each mode, and the share that is moved up
    reached=("f8", 4),
    glide="f8",
    release="f8",
    peak="f8",
)


@dataclass(frozen=True)
class Listening:
    mode: str = "wide"
    volume_db: float = 0.0
    reduce_noise: bool = False
    small_speaker: bool = False


@kernel
def _mix(state: Record, x: Floats, out: Singles) -> None:
    """All bands always run, so that a switch finds each of them settled."""
    wanted, reached = state.wanted, state.reached
    bell, diaphragm = state.through[0, : x.size], state.through[1, : x.size]
    for i in range(x.size):
        bell[i] = diaphragm[i] = x[i]
    sos.process(state.bell, bell)
    sos.process(state.diaphragm, diaphragm)
    for i in range(x.size):
        for k in range(4):
            reached[k] += state.glide * (wanted[k] - reached[k] + sos.NEVER_DENORMAL)
        value = reached[0] * bell[i] + reached[1] * diaphragm[i] + reached[2] * x[i]
        if reached[3] > _INAUDIBLE:
            value += reached[3] * (shift.shifted(state.shift, value) - value)
        state.peak = max(abs(value), state.peak * state.release, CEILING)
        out[i] = value * CEILING / state.peak


class ListeningChain:
    """An organ's own `band_hz` replaces the modes, and noise reduction, which removes breaths."""

    def __init__(self, rate_hz: float, settings: Listening, band_hz: Band = None) -> None:
        bands = {
            mode: sos.new_state(high_then_low_pass(low, min(high, 0.45 * rate_hz), rate_hz, 4, 4))
            for mode, (low, high) in MODES_HZ.items()
        }
        self._wide, self._has_modes = bands.pop("wide"), band_hz is None
        if band_hz:
            low, high = band_hz[0], min(1.1 * band_hz[1], 0.45 * rate_hz)
            self._wide = sos.new_state(high_then_low_pass(low, high, rate_hz, 8, 4))
        self._state = new_record(
            STATE,
            shift=shift.new_state(rate_hz),
            glide=1 - math.exp(-1 / (_GLIDE_S * rate_hz)),
            release=math.exp(-1 / (_RELEASE_S * rate_hz)),
            **bands,
        )
        self._denoiser = Denoiser(rate_hz, on=settings.reduce_noise and self._has_modes)
        self.apply(settings)
        self._state["reached"] = self._state["wanted"]

    def apply(self, settings: Listening) -> None:
        mode, gain = settings.mode if self._has_modes else "wide", 10 ** (settings.volume_db / 20)
        gains = [gain if mode == each else 0.0 for each in MODES_HZ]
        self._state["wanted"] = [*gains, settings.small_speaker]
        reducing = settings.reduce_noise and self._has_modes
        self._denoiser.turn(on=reducing)
        self.delay = self._denoiser.delay if reducing else 0  # samples

    def process(self, x: Floats, out: Singles) -> None:
        """`x` is used up."""
        sos.process(self._wide, x)
        self._denoiser.process(x)
        _mix(self._state, x, out)
