"""Tells an ECG that was stored as sound from a heart's sound, by the waveform around each beat.

An ECG repeats wave for wave, has its T wave far below the audible, and has no second sound.
Band energies alone cannot show that, so a small network sees how much of each is coherent.
"""

from collections import deque

import numpy as np
from numpy import fft

from stetho_rt.cardiac import small_network
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.jit import Singles

_THINNING, _SAMPLES, _LEAD = 4, 384, 128  # so 500 Hz, from 0.26 s before a beat to 0.51 s after
_TIME_BINS = 12
_OCTAVES = np.log2(np.maximum(fft.rfftfreq(_SAMPLES, _THINNING / RATE_HZ), 0.1))
_BANDS = np.exp(-(((_OCTAVES - np.log2([4, 9, 18, 36, 72, 160])[:, None]) / 0.6) ** 2)).astype("f4")
_TAPER = np.minimum(1, 8 * np.hanning(_SAMPLES)).astype("f4")
_FLOOR = 1e-7  # of the loudest bin
_AVERAGED, _VOTES, _FEWEST_VOTES = 10, 15, 2  # beats
_SUSPECTED, _NAMED = range(2)  # of the thresholds, which are mean probabilities


def waveform_at(wide: Singles, sample: float, frames: int) -> Singles:
    """`wide` is the front end's ring of that name, which is filled up to `frames`."""
    first = round(sample) - _LEAD * _THINNING
    rows = np.arange(first // FRAME, (first + _SAMPLES * _THINNING) // FRAME + 1)
    samples = wide[rows % len(wide)] * ((rows >= 0) & (rows < frames))[:, None]
    kept = samples.ravel()[first % FRAME :][: _SAMPLES * _THINNING]
    waveform: Singles = kept.reshape(-1, _THINNING).sum(axis=1)
    return waveform


class EcgWatch:
    """Give it the waveform of each beat. `named` says that the input's own name is an ECG's."""

    def __init__(self, named: bool = False) -> None:
        self._named, self._beats = named, 0
        self._mean = np.zeros((len(_BANDS), _SAMPLES), np.complex64)
        self._power = np.zeros((len(_BANDS), _TIME_BINS), np.float32)
        self._votes: deque[float] = deque(maxlen=_VOTES)

    @property
    def hears_one(self) -> bool:
        return self._named or self._is_above(_NAMED)

    @property
    def suspects_one(self) -> bool:
        """A noisy ECG and a dull heart can be alike. Neither is named, and neither gets a call."""
        return self._named or self._is_above(_SUSPECTED)

    def _is_above(self, which: int) -> bool:
        if len(self._votes) < _FEWEST_VOTES:
            return False
        mean = sum(self._votes) / len(self._votes)
        return bool(mean > small_network.trained("ecg").thresholds[which])

    def add(self, waveform: Singles) -> None:
        network = small_network.trained("ecg")
        self._votes.append(float(network.probabilities(self.features_with(waveform))[0]))

    def features_with(self, waveform: Singles) -> Singles:
        """Takes this beat in. Gives log energies by band and time, and their coherent shares."""
        waveform = _TAPER * waveform / (np.abs(waveform).max() + np.float32(1e-30))
        analytic = fft.ifft(_BANDS * fft.rfft(waveform), _SAMPLES)
        self._beats += 1
        share = 1 / min(self._beats, _AVERAGED)
        self._mean += share * (analytic - self._mean)
        self._power += share * (_binned_power(analytic) - self._power)
        power = self._power + (floor := _FLOOR * self._power.max() + np.float32(1e-30))
        coherence = (_binned_power(self._mean) + floor) / power
        return np.concatenate(
            [np.log(power / power[2:].max()).ravel(), coherence.ravel(), [share]], dtype=np.float32
        )


def _binned_power(analytic: np.ndarray) -> Singles:
    power: Singles = (analytic.view(np.float32) ** 2).reshape(len(_BANDS), _TIME_BINS, -1).sum(2)
    return power
