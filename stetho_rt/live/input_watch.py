"""The raw input's level, and the signs that the system is degrading it."""

import math
from collections import deque
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

FLOOR_DB = -80.0
NO_PERMISSION = (
    "The input is all zeros. Unmute it, or allow microphone access (macOS: System Settings > "
    "Privacy & Security > Microphone; Windows: Settings > Privacy > Microphone)."
)
SUPPRESSION = (
    "The heart sounds faded away. If the chest piece is still on, turn off noise suppression "
    "(Windows: Audio enhancements; macOS: Mic Mode > Standard)."
)
_FULL_SCALE = 0.99
_FALL_DB_PER_S = 18.0
_CLIP_HOLD_S = 1.5
_ZEROS_FOR_S = 3.0
_FADE_STEP_S = 1.5  # holds a beat at any usual rate
_FADE_STEPS = 3
_FADE_DB, _FADE_STEP_DB = 20.0, 3.0
_ADVICE_FOR_S = 20.0


def _decibels(amplitude: float) -> float:
    return 20 * math.log10(amplitude + 1e-12)


class InputWatch:
    def __init__(self, sample_rate: int) -> None:
        self.level_db = FLOOR_DB
        self.heart_heard_at = -math.inf
        self._sample_rate = sample_rate
        self._now = self._nonzero_at = self._step_start = self._peak_to_peak = 0.0
        self._clipped_at = self._faded_at = -math.inf
        self._steps_db: deque[float] = deque(maxlen=_FADE_STEPS + 1)

    def take(self, block: NDArray[np.float32], now: float) -> None:
        high, low = block.item(block.argmax()), block.item(block.argmin())  # faster than `max`
        if not math.isfinite(high - low):
            return
        seconds, peak = block.size / self._sample_rate, max(high, -low)
        self.level_db = max(FLOOR_DB, _decibels(peak), self.level_db - _FALL_DB_PER_S * seconds)
        if peak or now - seconds > self._now + 0.1:  # a gap is not a run of zeros
            self._nonzero_at = now
        self._now = now
        if _FULL_SCALE <= peak <= 1.01:  # a float file beyond this has no full scale
            self._clipped_at = now
        self._peak_to_peak = max(self._peak_to_peak, high - low)
        if now - self._step_start >= _FADE_STEP_S:
            self._steps_db.append(_decibels(self._peak_to_peak))
            self._step_start, self._peak_to_peak = now, 0.0
            self._check_fade()

    def forget_advice(self) -> None:
        self._faded_at, self._nonzero_at = -math.inf, self._now

    def _check_fade(self) -> None:
        """A lifted chest piece goes quiet in one step. Noise suppression takes several."""
        falls = [before - after for before, after in pairwise(self._steps_db)]
        gradual = len(falls) == _FADE_STEPS and min(falls) > _FADE_STEP_DB
        recent_heart = self._now - self.heart_heard_at < 2 * _FADE_STEPS * _FADE_STEP_S
        if gradual and sum(falls) > _FADE_DB and recent_heart:
            self._faded_at = self._now

    @property
    def clipping(self) -> bool:
        return self._now - self._clipped_at < _CLIP_HOLD_S

    @property
    def advice(self) -> str | None:
        if self._now - self._faded_at < _ADVICE_FOR_S:
            return SUPPRESSION
        return NO_PERMISSION if self._now - self._nonzero_at >= _ZEROS_FOR_S else None
