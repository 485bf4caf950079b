"""The lungs' sound as it is drawn and handed out: at 4 kHz, without the heart's thumps."""

import numpy as np

from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import Floats, Singles

_ENVELOPE_HZ = 8.0


class LungBand:
    """See `stetho_rt.chain.TraceFilter`. Output `n` is at `n / hz` on the input's clock."""

    delay_s = 0.0

    def __init__(self, sample_rate: float, hz: int, band_hz: tuple[float, float]) -> None:
        self.hz, self._resampler = hz, Resampler(sample_rate, hz)  # which ends the band too
        self._early = round(self._resampler.delay_s * hz)
        self._high_pass = sos.new_state(high_then_low_pass(*band_hz, hz, 8)[:-1])
        self._smoothing = sos.new_state(high_then_low_pass(1, _ENVELOPE_HZ, hz)[1:], at_rest=True)

    def process(self, samples: Floats) -> Singles:
        sound = self._resampler.process(samples)
        sos.process(self._high_pass, sound)
        sound, self._early = sound[self._early :], max(0, self._early - sound.size)
        return sound.astype(np.float32)

    def envelope(self, sound: Singles) -> Singles:
        """Give it each output in turn. The envelope is some 30 ms late."""
        smooth = np.abs(sound, dtype=np.float64)
        sos.process(self._smoothing, smooth)
        return smooth.clip(0).astype(np.float32)
