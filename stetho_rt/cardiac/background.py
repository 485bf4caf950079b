"""What could be heard beside the heart while it beat, such as breaths, a pump or talk.

If the heart stops, those go on. They must pass neither for a beat nor for a lifted chest piece.
"""

from collections.abc import Sequence

import numpy as np

from stetho_rt.cardiac.tracking.notices import Notice
from stetho_rt.dsp.jit import Floats, Records

_RINGING = 2  # frames on either side of a sound
_STRETCHES = 3
_CLEAR_CONTRAST = 16.0  # in energy: a band in which a beat stands out this far counts in full
_LIKE_A_BEAT = (0.3, 0.6)  # of its energy, over a quiet background and over a loud one
_NEW_SOUND = 6.0  # in energy, over the peaks of the background: 8 dB
_FLOOR_BEFORE, _FLOOR_NOW = 20, 35  # percentiles
_FLOOR_FALL = 3.0  # in any quarter of the bands, in natural log of energy: 13 dB


class Background:
    """It is measured from the first of these sounds up to frame `end`, in the front end's ring."""

    def __init__(self, front: Records, sounds: Sequence[Notice], end: int) -> None:
        self._bands, first = front["bands"], sounds[0].start
        logs = self._logs(np.arange(first, end))
        energies, between = np.exp(logs), np.ones(len(logs), bool)
        peaks: dict[int, list[Floats]] = {}
        for sound in sounds:
            span = slice(max(0, sound.start - first - _RINGING), sound.end - first + _RINGING)
            between[span] = False
            peaks.setdefault(sound.code, []).append(energies[span].max(axis=0))
        beat = np.max([np.median(each, axis=0) for each in peaks.values()], axis=0)
        others = np.where(between[:, None], energies, energies.min(axis=0))
        weights = np.minimum(1, beat / _recurring_peak(others) / _CLEAR_CONTRAST) ** 2
        self._weights = weights / (weights @ beat)
        loudest = float(_recurring_peak(others @ self._weights))
        self._beat_above = float(np.clip(_NEW_SOUND * loudest, *_LIKE_A_BEAT))
        self._ceiling = _recurring_peak(_quarters(others))
        self._floor = _quarters(np.percentile(logs, _FLOOR_BEFORE, axis=0))

    def _logs(self, frames: np.ndarray) -> Floats:
        logs: Floats = self._bands[frames % len(self._bands)].astype(float)
        return logs

    def is_like_a_beat(self, frames: np.ndarray) -> np.ndarray:
        """A frame is, if it is about as loud as one in the bands where the beats stood out."""
        levels: Floats = np.exp(self._logs(frames)) @ self._weights
        return levels > self._beat_above

    def is_new(self, frames: np.ndarray) -> np.ndarray:
        """A frame is, if it is louder than the background was, in some quarter of the bands."""
        levels = _quarters(np.exp(self._logs(frames)))
        return np.asarray((levels > _NEW_SOUND * self._ceiling).any(axis=-1))

    def has_fallen_away(self, frames: np.ndarray) -> bool:
        now = _quarters(np.percentile(self._logs(frames), _FLOOR_NOW, axis=0))
        return bool((self._floor - now).max() > _FLOOR_FALL)


def _recurring_peak(levels: Floats) -> Floats:
    """The median of the peaks of a few stretches, so that one knock does not count."""
    peak: Floats = np.median([e.max(axis=0) for e in np.array_split(levels, _STRETCHES)], axis=0)
    return peak


def _quarters(bands: Floats) -> Floats:
    means: Floats = bands.reshape(*bands.shape[:-1], 4, -1).mean(axis=-1)
    return means
