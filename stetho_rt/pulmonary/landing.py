"""Noticing by the level that the chest piece has been put down."""

from collections import deque
from statistics import median

from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary.network import STEP_S

_BEFORE, _AFTER = round(1.5 / STEP_S), round(0.3 / STEP_S)
_RISE = 3.0  # in power, of the quietest step after over the usual one before


class LandingWatch:
    def __init__(self) -> None:
        self._powers: deque[float] = deque(maxlen=_BEFORE + _AFTER)

    def clear(self) -> None:
        self._powers.clear()

    def has_landed(self, step: Floats) -> bool:
        """A knock or a heart sound is too short to be taken for it."""
        swing = step - step.mean()
        self._powers.append(float(swing @ swing))
        if len(self._powers) < _BEFORE + _AFTER:
            return False
        powers = list(self._powers)
        return min(powers[_BEFORE:]) > _RISE * median(powers[:_BEFORE])
