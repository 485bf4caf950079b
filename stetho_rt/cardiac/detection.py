"""What a detector is, and how the engine runs them all."""

import inspect
import pkgutil
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from stetho_rt.cardiac import detectors
from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.events import Event, Finding, Murmur

Found = tuple[str, float, float]  # a finding's kind, start and end
_MOST_WAITING = 100  # findings, while there is no rate


class Conclusion(NamedTuple):
    """What one position came to. On each topic, the summary takes the last of the highest rank."""

    topic: str
    rank: tuple[float, ...]
    fields: dict[str, Any]


class Detector:
    """Looks for something in the cycles of one position of the chest piece.

    Each position gets a new one, so a detector cannot carry anything over to the next patient.
    Most need only `kinds` and `add`. The other methods are for figures, and for a call that
    stands until it is revised, as a murmur's does.
    """

    kinds: tuple[str, ...] = ()  # of its findings; each has a row in `words/kinds.py`

    def __init__(self, sample_rate: float) -> None:
        self.sample_rate = sample_rate  # of the input

    def add(self, cycle: Cycle) -> Iterable[Found]:
        """Take the next cycle, and give what it shows. Cycles in doubtful sound are left out."""
        raise NotImplementedError

    def figures(self) -> dict[str, Any]:
        """Gives fields for the next `Rate`."""
        return {}

    def report(self, at: float, *, last: bool) -> list[Murmur]:
        """Gives its call, if one is due. `last` is true at the end of the input."""
        return []

    def withdraw(self, at: float) -> list[Murmur]:
        """Take back the call that is on show, if any."""
        return []

    def conclude(self) -> list[Conclusion]:
        """The position has ended."""
        return []


@cache
def detector_types() -> tuple[type[Detector], ...]:
    names = (each.name for each in pkgutil.iter_modules(detectors.__path__))
    modules = (import_module(f"{detectors.__name__}.{name}") for name in sorted(names))
    return tuple(
        each
        for module in modules
        for _, each in inspect.getmembers(module, inspect.isclass)
        if issubclass(each, Detector) and each.__module__ == module.__name__
    )


class Detectors:
    """Runs them all. Methods return the events to report, stamped with the position's number."""

    def __init__(self, rate_hz: float, types: Sequence[Callable[[float], Detector]] | None) -> None:
        self._sample_rate, self._types = rate_hz, detector_types() if types is None else types
        self._conclusions: dict[str, Conclusion] = {}
        self.begin(1)
        self.totals = dict(self._counts)

    def begin(self, position: int) -> None:
        self._position = position
        self._present = [each(self._sample_rate) for each in self._types]
        self._waiting: deque[Found] = deque(maxlen=_MOST_WAITING)
        self._counts = {
            kind: 0 for each in self._present for kind in each.kinds
        }  # at this position

    def add(self, cycle: Cycle) -> None:
        for detector in self._present:
            self._waiting.extend(detector.add(cycle))

    def figures(self) -> dict[str, Any]:
        """Gives fields for a `Rate`."""
        known: dict[str, Any] = {"findings": dict(self._counts)}
        for detector in self._present:
            known |= detector.figures()
        return known

    def report(self, at: float, *, last: bool = False) -> list[Event]:
        events: list[Event] = []
        while self._waiting:
            kind, start, end = self._waiting.popleft()
            self._counts[kind] += 1
            self.totals[kind] += 1
            start, end = round(start, 5), round(end, 5)
            events.append(Finding(at=at, kind=kind, start=start, end=end, position=self._position))
        return events + self._stamped(each.report(at, last=last) for each in self._present)

    def withdraw(self, at: float) -> list[Event]:
        return self._stamped(each.withdraw(at) for each in self._present)

    def _stamped(self, calls: Iterable[list[Murmur]]) -> list[Event]:
        return [replace(call, position=self._position) for some in calls for call in some]

    def conclude(self) -> None:
        """The present position counts in the summary."""
        for detector in self._present:
            for new in detector.conclude():
                best = self._conclusions.setdefault(new.topic, new)
                self._conclusions[new.topic] = max(new, best, key=lambda each: each.rank)

    def conclusions(self) -> dict[str, Any]:
        """Gives fields for a `Summary`."""
        return {k: v for each in self._conclusions.values() for k, v in each.fields.items()}
