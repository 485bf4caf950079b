"""An extra sound that recurs in diastole: a third or a fourth heart sound, or both in one."""

from collections import deque
from pathlib import Path

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.detection import Detector, Found
from stetho_rt.cardiac.murmur import model
from stetho_rt.events import GALLOP

WINDOW, STEP = 14, 7  # clear cycles
_LONGEST_GAP_S = 10.0


class GallopDetector(Detector):
    """While a gallop lasts, it gives a finding for every few cycles, each up to the next."""

    kinds = (GALLOP,)

    def __init__(self, sample_rate: float, weights: Path | None = None) -> None:
        super().__init__(sample_rate)
        self._weights, self._rules = model.trained(weights)
        self._cycles: deque[Cycle] = deque(maxlen=WINDOW)
        self._fresh, self._found_until = 0, 0.0

    def add(self, cycle: Cycle) -> list[Found]:
        if cycle.spectrogram is None or cycle.maybe_ecg:
            return []
        if self._cycles and cycle.start - self._cycles[-1].end > _LONGEST_GAP_S:
            self._cycles.clear()
            self._fresh = 0
        self._cycles.append(cycle)
        self._fresh = (self._fresh + 1) % STEP
        if self._fresh:
            return []
        outputs = model.outputs_of(self._weights, self._cycles)
        if model.gallop_evidence(outputs) <= self._rules.gallop_above:
            return []
        start, self._found_until = max(self._cycles[0].start, self._found_until), cycle.end
        return [(GALLOP, start, cycle.end)]
