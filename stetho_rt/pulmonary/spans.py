"""From the network's probabilities for each step to the spans of breaths and wheezes."""

import math
from typing import NamedTuple

from stetho_rt.pulmonary.network import STEP_S


class Span(NamedTuple):
    first: int  # step
    last: int  # the one after it


def probability(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)


class BreathFinder:
    """A breath lasts while it is likely, or until the next one's onset."""

    LIKELY, ONSET, SURE = 0.28, 0.3, 0.46
    SHORTEST, BETWEEN_ONSETS, LONGEST = (round(s / STEP_S) for s in (0.2, 0.44, 10.0))

    def __init__(self) -> None:
        self._first: int | None = None
        self._total, self._onsets = 0.0, (0.0, 0.0)

    def take(self, step: int, breath: float, onset: float) -> Span | None:
        """Takes probabilities. Returns the breath that has ended, if it is sure of it."""
        (before, last), self._onsets = self._onsets, (self._onsets[1], onset)
        ended, peaked = None, last > self.ONSET and before <= last > onset
        if self._first is not None:
            steps = step - self._first
            if breath < self.LIKELY or (peaked and steps > self.BETWEEN_ONSETS):
                if self.SHORTEST <= steps <= self.LONGEST and self._total > self.SURE * steps:
                    ended = Span(self._first, step)
                self._first = None
        if self._first is None and breath >= self.LIKELY:
            self._first, self._total = step, 0.0
        self._total += breath
        return ended


class WheezeFinder:
    """A wheeze lasts while it is likely. It counts once it is plain, alone or with those around it:
    a narrow airway sounds breath after breath, and a stray squeak does not.
    """

    LIKELY, PEAK, MEMORY_S = 0.2, 0.3, 8.0
    ENOUGH_S = 0.17  # of its probability squared, added up over time
    SHORTEST, LONGEST = (round(s / STEP_S) for s in (0.12, 6.0))  # a longer tone is no breath's
    OTHER_MEMORY_S, OTHER_ENOUGH_S = 4.0, 0.5

    def __init__(self) -> None:
        self._first: int | None = None
        self._peak = self._evidence_s = self._other_s = 0.0
        self._waiting: list[Span] = []

    @property
    def is_masked(self) -> bool:
        """True while something else is pitched, which could pass for a wheeze or hide one."""
        return self._other_s > self.OTHER_ENOUGH_S

    def forget(self) -> None:
        self._evidence_s, self._waiting = 0.0, []

    def take(self, step: int, wheeze: float, other: float) -> list[Span]:
        """Takes probabilities: its own, and of other tones. Returns those that now count."""
        self._other_s += STEP_S * (other - self._other_s / self.OTHER_MEMORY_S)
        doubt = 1 + (self._other_s / self.OTHER_ENOUGH_S) ** 4
        self._evidence_s += STEP_S * (wheeze**2 / doubt - self._evidence_s / self.MEMORY_S)
        if wheeze >= self.LIKELY:
            if self._first is None:
                self._first, self._peak = step, 0.0
            self._peak = max(self._peak, wheeze)
            return []
        first, self._first = self._first, None
        if first is not None and step - first > self.LONGEST:
            self.forget()
        elif first is not None and step - first >= self.SHORTEST and self._peak > self.PEAK:
            self._waiting.append(Span(first, step))
        recent = [each for each in self._waiting if (step - each.last) * STEP_S < self.MEMORY_S]
        plain = self._evidence_s > self.ENOUGH_S
        self._waiting = [] if plain else recent
        return recent if plain else []
