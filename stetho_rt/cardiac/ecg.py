"""Tells an ECG that was stored as sound from a heart's sound, by the waveform around each beat.

An ECG repeats wave for wave, has its T wave far below the audible, and has no second sound.
Band energies alone cannot show that, so a small network sees how much of each is coherent.
"""

import math
from collections import deque

import numpy as np
from numpy import fft

from stetho_rt.cardiac import small_network
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.jit import Singles, kernel

_THINNING, _SAMPLES, _LEAD = 4, 384, 128  # so 500 Hz, from 0.26 s before a beat to 0.51 s after
_TIME_BINS = 12
_OCTAVES = np.log2(np.maximum(fft.rfftfreq(_SAMPLES, _THINNING / RATE_HZ), 0.1))
_BANDS = np.exp(-(((_OCTAVES - np.log2([4, 9, 18, 36, 72, 160])[:, None]) / 0.6) ** 2)).astype("f4")
_TAPER = np.minimum(1, 8 * np.hanning(_SAMPLES)).astype("f4")
_FLOOR = 1e-7  # of the loudest bin
_AVERAGED, _VOTES, _FEWEST_VOTES = 10, 15, 2  # beats
# Looking costs a tenth of the whole engine, so a sound that is plainly a heart's is only sampled.
_PLAIN, _PLAIN_VOTES, _THEN_EVERY = 0.03, 4, 6
_SUSPECTED, _NAMED = range(2)  # of the thresholds, which are mean probabilities


@kernel
def _fill_waveform(wide: Singles, first: int, frames: int, out: Singles) -> None:
    for n in range(_SAMPLES * _THINNING):
        row = (first + n) // FRAME
        if 0 <= row < frames:
            out[n // _THINNING] += wide[row % len(wide), first + n - row * FRAME]


def waveform_at(wide: Singles, sample: float, frames: int) -> Singles:
    """`wide` is the front end's ring of that name, which is filled up to `frames`."""
    waveform = np.zeros(_SAMPLES, np.float32)
    _fill_waveform(wide, round(sample) - _LEAD * _THINNING, frames, waveform)
    return waveform


@kernel
def _average(analytic: Singles, share: float, mean: Singles, power: Singles, out: Singles) -> None:
    """Takes a beat into the running means. Real and imaginary parts lie side by side."""
    width, count, most, most_audible = mean.shape[1], power.size, 0.0, 0.0
    for k in range(count):
        own = coherent = np.float32(0)
        for i in range(width):
            mean[k, i] += np.float32(share) * (analytic[k, i] - mean[k, i])
            own += analytic[k, i] ** 2
            coherent += mean[k, i] ** 2
        power[k] += share * (own - power[k])
        out[count + k], most = coherent, max(most, power[k])
        most_audible = max(most_audible, power[k] * (k >= 2 * _TIME_BINS))
    floor = _FLOOR * most + 1e-30
    for k in range(count):
        out[k] = math.log((power[k] + floor) / (most_audible + floor))
        out[count + k] = (out[count + k] + floor) / (power[k] + floor)
    out[2 * count] = share


class EcgWatch:
    """Give it the waveform of each beat. `named` says that the input's own name is an ECG's."""

    def __init__(self, named: bool = False) -> None:
        self._named, self._beats, self._passed = named, 0, 0
        self._power = np.zeros(len(_BANDS) * _TIME_BINS, np.float32)
        self._mean = np.zeros((self._power.size, 2 * _SAMPLES // _TIME_BINS), np.float32)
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
        self._passed += 1
        plainly_a_heart = len(self._votes) >= _PLAIN_VOTES and max(self._votes) < _PLAIN
        if plainly_a_heart and self._passed < _THEN_EVERY:
            return
        network, self._passed = small_network.trained("ecg"), 0
        self._votes.append(float(network.probabilities(self.features_with(waveform))[0]))

    def features_with(self, waveform: Singles) -> Singles:
        """Takes this beat in. Gives log energies by band and time, and their coherent shares."""
        spectrum = fft.rfft(_TAPER * waveform / (np.abs(waveform).max() + np.float32(1e-30)))
        analytic = fft.ifft(_BANDS * spectrum, _SAMPLES).view(np.float32).reshape(self._mean.shape)
        self._beats += 1
        features = np.empty(2 * self._power.size + 1, np.float32)
        _average(analytic, 1 / min(self._beats, _AVERAGED), self._mean, self._power, features)
        return features
