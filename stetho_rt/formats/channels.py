"""Which of several channels has the heart in it. They are never mixed: two in opposite phase
would cancel.
"""

import numpy as np

from stetho_rt.dsp.validity import LARGEST
from stetho_rt.engine import Engine
from stetho_rt.events import Beat
from stetho_rt.formats import names
from stetho_rt.formats.decoders.base import Decoder

_ENOUGH_BEATS = 12
_NEARLY_AS_MANY = 0.8
_ECG_SKEW, _ECG_BELOW_HZ, _ECG_SHARE = 1.2, 35, 0.7
_STRETCH_S = 1.0


def _candidates(decoder: Decoder) -> list[int]:
    everything = list(range(decoder.channels))
    hearts = [n for n, name in enumerate(decoder.names) if names.is_heart(name)]
    others = [n for n, name in enumerate(decoder.names) if names.is_other_signal(name)]
    return hearts or [n for n in everything if n not in others] or everything


def _is_like_an_ecg(samples: np.ndarray, rate_hz: float) -> bool:
    """Its slow spikes all point one way. A sound swings to both sides."""
    size = min(samples.size, round(_STRETCH_S * rate_hz))
    if size < rate_hz / 4:
        return False
    stretches = samples[: samples.size // size * size].reshape(-1, size).astype(float)
    spectra, hz = np.fft.rfft(stretches), np.fft.rfftfreq(size, 1 / rate_hz)
    spectra[:, (hz < 4) | (np.abs(hz - 50) < 2) | (np.abs(hz - 60) < 2)] = 0  # drift and hum
    power, level = (np.abs(spectra) ** 2).sum(axis=0), np.fft.irfft(spectra, size)
    skew = np.median((level**3).mean(axis=1) / (level.std(axis=1) ** 3 + 1e-90))
    return bool(
        abs(skew) > _ECG_SKEW and power[hz < _ECG_BELOW_HZ].sum() > _ECG_SHARE * power.sum()
    )


def channel_with_heart(decoder: Decoder, rate_hz: int, block_rows: int) -> int:
    """From 0. By name if it can; else the one with the most good beats, unless that is an ECG;
    and among near equals, such as crosstalk, the loudest.
    """
    columns = _candidates(decoder)
    if len(columns) == 1:
        return columns[0]
    engines, searched = [Engine(rate_hz) for _ in columns], 0
    beats, loudness, ecg = np.zeros((3, len(columns)))
    while searched < decoder.longest_search_s * rate_hz:
        block = decoder.read(block_rows)
        searched += len(block)
        for index, samples in enumerate(block.T[columns]):
            events = engines[index].push(samples) if samples.size else engines[index].finish()
            beats[index] += sum(isinstance(e, Beat) and e.rr is not None for e in events)
            if (valid := samples[np.abs(samples) <= LARGEST]).size:
                loudness[index] += valid.std(dtype=float)
                ecg[index] += _is_like_an_ecg(valid, rate_hz) * len(block)
        merit = np.where(2 * ecg > searched, -1, beats)
        if not block.size or merit.max() >= _ENOUGH_BEATS:
            break
    decoder.seek(0)
    near_best = merit >= min(merit.max(), _NEARLY_AS_MANY * merit.max())
    return columns[int(np.argmax(np.where(near_best, loudness, -1)))]
