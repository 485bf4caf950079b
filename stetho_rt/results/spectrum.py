"""The spectrum of a stretch, by Welch's method."""

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.results.waveform import Waveform

_SEGMENT, _POINTS = 512, 1024
_MOST_SEGMENTS = 2000  # a longer stretch is sampled evenly
_FEWEST_SAMPLES = 16


def spectrum(waveform: Waveform, start: float, end: float) -> Floats | None:
    """Levels run evenly from 0 Hz to half the rate. 0 dB is a steady tone at full scale."""
    first = round(start * waveform.rate_hz)
    last = min(round(end * waveform.rate_hz), waveform.samples)
    if (size := min(_SEGMENT, last - first)) < _FEWEST_SAMPLES:
        return None
    count = min(_MOST_SEGMENTS, -(-2 * (last - first) // size) - 1)
    starts, taper = np.linspace(first, last - size, count).astype(int), np.hanning(size)
    segments = np.array([waveform.wave(each, each + size) for each in starts.tolist()])
    amplitudes = np.abs(np.fft.rfft(segments * taper, _POINTS)) / (taper.sum() / 2)
    levels: Floats = 10 * np.log10(np.mean(amplitudes**2, axis=0) + 1e-20)
    return levels
