"""Which of several channels has the heart in it, or the lungs. They are never mixed: two in
opposite phase would cancel.
"""

from collections.abc import Sequence

import numpy as np

from stetho_rt.dsp.validity import LARGEST
from stetho_rt.formats.columns import counts, named_best
from stetho_rt.formats.decoders.base import Decoder
from stetho_rt.organs import HEART, Organ
from stetho_rt.pipeline import Pipeline

_ENOUGH_BEATS = 12
_NEARLY_AS_MANY = 0.8
_ECG_SKEW, _ECG_BELOW_HZ, _ECG_SHARE = 1.2, 35, 0.7
_STRETCH_S = 1.0


def is_like_an_ecg(samples: np.ndarray, rate_hz: float) -> bool:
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


class ChannelSearch:
    """The column with the most good beats or breaths, unless that is an ECG or a counter; and among
    near equals, such as crosstalk, the loudest.
    """

    def __init__(self, columns: Sequence[int], rate_hz: int) -> None:
        self._columns, self._rate_hz = list(columns), rate_hz
        self._organ: Organ = HEART
        self._engines: dict[int, Pipeline] = {}
        self._beats, self._loudness, self._no_sound = np.zeros((3, len(columns)))
        self.searched = 0  # rows

    @property
    def _merit(self) -> np.ndarray:
        return np.where(2 * self._no_sound > self.searched, -1, self._beats)

    @property
    def is_settled(self) -> bool:
        return len(self._columns) == 1 or bool(self._merit.max() >= _ENOUGH_BEATS)

    @property
    def best(self) -> int:
        merit = self._merit
        near_best = merit >= min(merit.max(), _NEARLY_AS_MANY * merit.max())
        return self._columns[int(np.argmax(np.where(near_best, self._loudness, -1)))]

    def look_at(self, block: np.ndarray) -> None:
        """Judges by the look of each column alone, which is all that a few rows allow."""
        self.searched += len(block)
        for index, samples in enumerate(block.T[self._columns]):
            if (valid := samples[np.abs(samples) <= LARGEST]).size and np.ptp(valid):
                self._loudness[index] += valid.std(dtype=float)
                no_sound = counts(valid) or is_like_an_ecg(valid, self._rate_hz)
                self._no_sound[index] += len(block) if no_sound else 0

    def listen_to(self, block: np.ndarray, organ: Organ) -> None:
        """An empty block is the end."""
        if organ is not self._organ:
            self._organ, self._engines, self._beats[:] = organ, {}, 0
        self.look_at(block)
        for index in np.flatnonzero(self._loudness).tolist():
            if index not in self._engines:
                self._engines[index] = Pipeline(self._rate_hz, organ)
            engine, samples = self._engines[index], block[:, self._columns[index]]
            events = engine.push(samples) if samples.size else engine.finish()
            self._beats[index] += organ.worth(events)


def channel_with(organ: Organ, decoder: Decoder, rate_hz: int, block_rows: int) -> int:
    """It counts from 0, and goes by name if it can, or else by listening."""
    search = ChannelSearch(named_best(decoder.names, range(decoder.channels)), rate_hz)
    while not search.is_settled and search.searched < decoder.longest_search_s * rate_hz:
        search.listen_to(block := decoder.read(block_rows), organ)
        if not block.size:
            break
    decoder.seek(0)
    return search.best
