"""A whole recording in little, gathered as it streams by, for the top of a figure."""

from collections import defaultdict

import numpy as np

from stetho_rt.cardiac.intervals import PAUSE_S
from stetho_rt.events import (
    BREATH,
    IRREGULARLY_IRREGULAR,
    Beat,
    Event,
    Finding,
    Murmur,
    Position,
    Quality,
    Rate,
    Sound,
)
from stetho_rt.offline.streaming import Clean

Evidence = tuple[float, Clean, list[Event]]  # its start, signal and marks
_MOST_COLUMNS = 2400
_EVIDENCE_S = 6.0
_DOUBT_S = 10.0  # without a name, which does not end an irregular stretch
_KEPT_S = 30.0  # of signal; a block, and the evidence before its first event


class Outline:
    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.peaks, self.step = np.zeros(0, np.float32), 8  # the largest of every `step` samples
        self.spans: dict[str, list[tuple[float, float]]] = defaultdict(list)  # by kind of finding
        self.evidence: Evidence | None = None  # what led to the surest "present"
        self._candidate: Evidence | None = None
        self._surest, self._calls = (False, 0.0), 0
        self._recent, self._rest, self._count = self.peaks, self.peaks, 0
        self._marks: list[Event] = []

    def take_signal(self, samples: Clean) -> None:
        self._recent = np.concatenate([self._recent[-round(_KEPT_S * self.rate_hz) :], samples])
        self._count += samples.size
        rest = np.concatenate([self._rest, np.abs(samples)])
        while self.peaks.size + rest.size // self.step > _MOST_COLUMNS:
            if self.peaks.size % 2:
                rest = np.concatenate([np.full(self.step, self.peaks[-1]), rest])
            self.peaks = np.maximum(self.peaks[:-1:2], self.peaks[1::2])
            self.step *= 2
        whole = rest.size // self.step * self.step
        self.peaks = np.concatenate([self.peaks, rest[:whole].reshape(-1, self.step).max(axis=1)])
        self._rest = rest[whole:]

    def take(self, event: Event) -> None:
        if isinstance(event, Sound | Quality):
            self._marks = [*self._marks[-100:], event]
        elif isinstance(event, Beat) and (length := event.pause_s or event.rr or 0) >= PAUSE_S:
            self.spans["pause"].append((event.time - length, event.time))
        elif isinstance(event, Position):
            self.spans["position"].append((event.start, event.start))
        elif isinstance(event, Finding) and event.kind != BREATH:
            self.spans[event.kind].append((event.start, event.end))
        elif isinstance(event, Murmur):
            self._take_call(event)
        elif isinstance(event, Rate) and event.rhythm == IRREGULARLY_IRREGULAR:
            spans = self.spans["irregular"]
            goes_on = spans and event.at - spans[-1][1] < _DOUBT_S
            spans.append((spans.pop()[0] if goes_on else event.at, event.at))

    def _take_call(self, call: Murmur) -> None:
        self._calls = self._calls + 1 if call.call == "present" else 0
        if self._calls > 1:
            self.spans["murmur"][-1] = (self.spans["murmur"][-1][0], call.end or call.at)
        elif self._calls:
            start = max(call.start or 0.0, call.at - _EVIDENCE_S)
            self.spans["murmur"].append((start, call.end or call.at))
            first = round(start * self.rate_hz) - (self._count - self._recent.size)
            signal = self._recent[max(0, first) :][: round((call.at - start) * self.rate_hz)]
            self._candidate = (start, signal.copy(), self._marks)
        if self._calls and (sureness := (self._calls > 1, call.probability or 0)) > self._surest:
            self._surest, self.evidence = sureness, self._candidate
