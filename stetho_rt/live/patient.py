"""Whom a session is hearing. Nothing else decides what belongs to the present patient."""

import math

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Breathing, Murmur, Rate
from stetho_rt.live.history import History


class Patient:
    """A patient owns one position and all that follow it, and their sound from its start.

    The engine never pools two positions, so no result is partly of one patient and partly of the
    next. Between `leave` and `arrive`, nobody owns anything. Only the user says when those are.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self._first_position: float = 1
        self.is_first = True  # so the run's summary is of this patient alone

    @property
    def awaited(self) -> bool:
        return self._first_position == math.inf

    def owns(self, result: Rate | Murmur | Breathing) -> bool:
        return (result.position or 0) >= self._first_position

    def leave(self, now: float) -> None:
        self._first_position, self._history.since_s, self.is_first = math.inf, now, False

    def arrive(self, position: int, now: float) -> None:
        self._history.since_s, self._first_position = now, position

    def trend(self, seconds: int, now: float) -> Singles:
        """Gives their rate at each of the last seconds, oldest first."""
        rates = self._history.trend(seconds)
        own = 0 if self.awaited else int(now - self._history.since_s)
        rates[: max(0, seconds - own)] = np.nan
        return rates
