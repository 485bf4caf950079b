"""What a trace is drawn from, and how time falls into the screen's columns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Finding, Quality, Sound
from stetho_rt.results.waveform import SUMMARY_STEP, Indices, TraceStyle, Waveform
from stetho_rt.results.whole import Results

Reading = Callable[[int, int], Singles]  # the values from one position up to another
Run = tuple[int, int]  # the columns from one up to another


@dataclass(frozen=True)
class Stretch:
    """What is on screen, in seconds on the input's clock."""

    end: float
    length: float

    @property
    def start(self) -> float:
        return self.end - self.length


@dataclass(frozen=True, eq=False)
class Trace:
    """The functions are those of `History`."""

    wave: Reading
    marks: Callable[[float, float], tuple[list[Sound], list[Quality]]]
    findings: Callable[[float, float], list[Finding]]
    style: TraceStyle
    envelope: Reading | None = None
    summaries: Waveform | None = None  # needed to show more than a minute or so


def trace_of(recording: Results, *, from_afar: bool = False) -> Trace:
    waveform, timeline = recording.waveform, recording.timeline
    summaries = waveform if from_afar else None
    return Trace(waveform.wave, timeline.marks, timeline.findings, waveform.style, None, summaries)


class Look(NamedTuple):
    """While this stays the same, a column that has been drawn stays right.

    Columns count from the start of the clock and not from the edge, or the trace would shimmer.
    """

    trace: Trace
    column_s: float
    reach: float  # the amplitude at the edge
    width: int  # in columns

    @property
    def column_samples(self) -> float:
        return self.column_s * self.trace.style.rate_hz

    def column(self, time: float) -> int:
        return math.floor(time / self.column_s)

    def edges(self, first: int, last: int) -> Indices:
        """Gives the first sample of each column from `first` up to and with `last`."""
        samples = np.arange(first, last + 1) * self.column_samples
        edges: Indices = np.floor(samples).astype(np.int64)
        return edges

    @property
    def summaries(self) -> Waveform | None:
        """They are None unless a column is long enough to be drawn from them."""
        return self.trace.summaries if self.column_samples > SUMMARY_STEP else None


class StaleColumns:
    """Which of the columns on show have yet to be drawn."""

    def __init__(self) -> None:
        self._look: object = None
        self._last = 0
        self._spans: list[tuple[float, float]] = []

    def add(self, start: float, end: float) -> None:
        """What is known of this stretch of time has changed."""
        if len(self._spans) < 100:
            self._spans.append((start, end))
        else:  # nothing is being drawn
            self._look = None

    def take(self, look: Look, last: int, *more: object) -> list[Run]:
        """Gives runs of columns before `last` for the caller to draw. `more` extends the look."""
        first, runs = last - look.width, [(last - look.width, last)]
        if (look, more) == self._look:
            runs = [(first, self._last - look.width), (self._last, last)]
            runs += [(look.column(start) - 2, look.column(end) + 3) for start, end in self._spans]
        self._look, self._last, self._spans = (look, more), last, []
        joined: list[Run] = []
        for left, right in sorted((max(first, a), min(last, b)) for a, b in runs):
            if joined and left <= joined[-1][1]:
                joined[-1] = (joined[-1][0], max(right, joined[-1][1]))
            elif left < right:
                joined.append((left, right))
        return joined
