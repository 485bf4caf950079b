"""The events of a recording or of a live run, as tables that are small and quick to search."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from stetho_rt import reasons
from stetho_rt.cardiac.averaged_beat import CycleFinder
from stetho_rt.cardiac.intervals import PAUSE_S
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.events import (
    DEMO_SOURCE,
    IRREGULARLY_IRREGULAR,
    Alarm,
    Beat,
    Breathing,
    Event,
    Finding,
    Murmur,
    Position,
    Quality,
    Rate,
    Sound,
    Start,
    Summary,
)
from stetho_rt.results.marks import Mark

GOOD, ARTIFACT, NO_SIGNAL, LOST = range(4)
PATTERNED, IRREGULAR, IRREGULARLY = range(3)  # regular or with odd beats; without a name; named
_OLD_CALLS_CYCLES, _OLD_CYCLE_S = 48, 0.6
_CODES = {"good": GOOD, "artifact": ARTIFACT, "no_signal": NO_SIGNAL}


def _rhythm_code(rate: Rate) -> float:
    if rate.rhythm:
        return IRREGULARLY if rate.rhythm == IRREGULARLY_IRREGULAR else PATTERNED
    return {None: math.nan, True: IRREGULAR, False: PATTERNED}[rate.irregular]


class Table:
    """Rows of numbers, in the order of their first column. Readers need no lock."""

    def __init__(self, width: int) -> None:
        self.rows = self._room = np.empty((0, width))

    @classmethod
    def of(cls, rows: Floats) -> Self:
        made = cls(rows.shape[1])
        made.rows = made._room = rows[np.argsort(rows[:, 0], kind="stable")]
        return made

    def add(self, *row: float) -> None:
        if (count := len(self.rows)) == len(self._room):
            self._room = np.concatenate([self.rows, np.empty((max(256, count), len(row)))])
        self._room[count] = row
        self.rows = self._room[: count + 1]

    def forget_before(self, time: float) -> None:
        """The last row before it stays, since that may be of a stretch that goes on."""
        first = max(0, int(np.searchsorted(self.rows[:, 0], time)) - 1)
        self.rows = self._room = self.rows[first:].copy()

    def between(self, start: float, end: float) -> Floats:
        rows = self.rows
        first, last = np.searchsorted(rows[:, 0], (start, end))
        return rows[first:last]

    def touching(self, start: float, end: float) -> Floats:
        """This needs a table of stretches, whose first two columns are their start and end."""
        rows = self.rows
        return rows[rows[:, 1].searchsorted(start, "right") : rows[:, 0].searchsorted(end)]


class Timeline:
    """One thread may add to it while others read."""

    def __init__(self) -> None:
        self.sounds = Table(4)  # start, end, 1 for an S2, confidence
        self.beats = Table(3)  # time, rr or NaN, systole or NaN
        self.silences = Table(2)  # the start and end of each pause that has no rr
        self.cycles = Table(5)  # the `Edges` of each good cycle
        self.rates = Table(3)  # at, beats or breaths a minute or NaN, a code of the rhythm or NaN
        self.spans = Table(3)  # start, end, and a code from above; like neighbours are joined
        self.found: dict[str, Table] = {}  # by kind: the start and end of each finding
        self.simulated = False  # its events say that it came from the demo
        self.positions: list[Position] = []
        self.calls: list[list[Murmur]] = []  # a list for each position
        self.alarms: list[Alarm] = []
        self.summaries: list[tuple[float, Summary]] = []  # each with the start of its run
        self.corrections: tuple[Mark, ...] = ()  # those that the tables above already hold
        self.uncorrected: Timeline | None = None  # if there are any
        self.seconds, self._finder, self._moved = 0.0, CycleFinder(), True

    def take(self, event: Event, origin: float = 0.0) -> None:
        """`origin` is where the event's own clock began."""
        at, edges = origin + event.at, self._finder.take(event)
        if isinstance(event, Sound):
            second = event.kind == "S2"
            self.sounds.add(origin + event.start, origin + event.end, second, event.confidence)
        elif isinstance(event, Beat):
            if edges and edges[0] < edges[-1]:  # not so across the start of a new part
                self.cycles.add(*(origin + edge for edge in edges))
            systole = edges[2] - edges[0] if edges and edges[0] < edges[-1] else math.nan
            self.beats.add(origin + event.time, event.rr or math.nan, systole)
            if event.pause_s and (event.rr or 0) < PAUSE_S:
                self.silences.add(origin + event.time - event.pause_s, origin + event.time)
        elif isinstance(event, Rate):
            self.rates.add(at, event.bpm or math.nan, _rhythm_code(event))
        elif isinstance(event, Breathing):
            self.rates.add(at, event.per_minute or math.nan, math.nan)
        elif isinstance(event, Quality):
            self._add_span(event, origin)
        elif isinstance(event, Position):
            self.positions.append(replace(event, at=at, start=max(0.0, origin + event.start)))
            self._moved = True
        elif isinstance(event, Murmur) and event.beats:
            self._add_call(event, origin)
        elif isinstance(event, Murmur) and event.end and not self._moved:  # the last call's end
            self.calls[-1][-1] = replace(self.calls[-1][-1], end=origin + event.end)
        elif isinstance(event, Finding):
            table = self.found.get(event.kind) or Table(2)
            table.add(max(0.0, origin + event.start), origin + event.end)
            self.found[event.kind] = table
        elif isinstance(event, Alarm):
            self.alarms.append(replace(event, at=at))
        elif isinstance(event, Start):
            self.simulated |= event.source == DEMO_SOURCE
        elif isinstance(event, Summary):
            self.summaries.append((at - event.seconds, event))
            self._moved = True
        self.seconds = at

    def _add_span(self, span: Quality, origin: float) -> None:
        code = LOST if span.reason == reasons.INPUT_LOST else _CODES[span.state]
        last = self.spans.rows
        if last.size and last[-1, 2] == code:
            last[-1, 1] = origin + span.end
        else:
            self.spans.add(origin + span.start, origin + span.end, code)

    def _add_call(self, call: Murmur, origin: float) -> None:
        if call.start is None or call.end is None:
            start, end = self._span_of_old_call(origin + call.at, call.beats)
        else:
            start, end = origin + call.start, origin + call.end
        call = replace(call, at=origin + call.at, start=max(0.0, start), end=end)
        if self._moved or call.beats < self.calls[-1][-1].beats:  # 7958ec9 stored no positions
            self.calls.append([call])
        else:
            self.calls[-1].append(call)
        self._moved = False

    def _span_of_old_call(self, at: float, beats: int) -> tuple[float, float]:
        """Releases up to b2122d5 stored none. Their calls rested on the last cycles before them."""
        count = min(beats, _OLD_CALLS_CYCLES)
        cycles = self.cycles.rows[-count:]
        start, end = (
            (cycles[0, 0], cycles[-1, -1]) if cycles.size else (at - count * _OLD_CYCLE_S, at)
        )
        borders = [origin + summary.seconds for origin, summary in self.summaries[-1:]]
        start = max([start, *borders, *(each.start for each in self.positions[-1:])])
        return float(start), float(max(start, end))

    def marks(self, start: float, end: float) -> tuple[list[Sound], list[Quality]]:
        """Gives the sounds and the rejected spans that touch this stretch."""
        sounds = [
            Sound(at=b, kind="S2" if second else "S1", start=a, end=b, confidence=confidence)
            for a, b, second, confidence in self.sounds.touching(start, end).tolist()
        ]
        return sounds, self.rejected(start, end)

    def rejected(self, start: float, end: float) -> list[Quality]:
        return [
            Quality(at=b, state="artifact", start=a, end=b, reason=reasons.NOISE)
            if code == ARTIFACT
            else Quality(at=b, state="no_signal", start=a, end=b, reason=reasons.INPUT_LOST)
            for a, b, code in self.spans.touching(start, end).tolist()
            if code in (ARTIFACT, LOST)
        ]

    def pauses(self, start: float = 0.0, end: float = math.inf) -> Floats:
        """Gives the start and end of each pause that ends in this stretch."""
        times, lengths, _ = self.beats.between(start, end).T
        timed = np.column_stack([times - lengths, times])[lengths >= PAUSE_S]
        others = self.silences.rows
        return np.vstack([timed, others[(others[:, 1] >= start) & (others[:, 1] < end)]])

    def findings(self, start: float, end: float) -> list[Finding]:
        """Gives those that touch this stretch."""
        return [
            Finding(at=b, kind=kind, start=a, end=b)
            for kind, table in list(self.found.items())
            for a, b in table.touching(start, end).tolist()
        ]

    def rate_each_second(self, seconds: int) -> Singles:
        """Gives the rate that was on show at each of the last seconds, oldest first."""
        times, rates, _ = np.vstack([(0, math.nan, 0), self.rates.rows]).T
        each_second: Singles = rates[np.searchsorted(times, int(times[-1]) - np.r_[:seconds][::-1])]
        return each_second.astype(np.float32)

    def forget_before(self, time: float) -> None:
        """Keeps the tables of a live run from growing."""
        for table in (*vars(self).values(), *self.found.values()):
            if isinstance(table, Table):
                table.forget_before(time)

    def time_in(self, code: int, edges: Floats) -> Floats:
        """Counts how many seconds of that quality lie between each edge and the next."""
        spans = self.spans.touching(edges[0], edges[-1])
        if not spans.size:
            return np.zeros(edges.size - 1)
        lengths = np.where(spans[:, 2] == code, spans[:, 1] - spans[:, 0], 0.0)
        totals = np.cumsum(lengths)
        so_far = np.column_stack([totals - lengths, totals]).ravel()
        seconds: Floats = np.diff(np.interp(edges, spans[:, :2].ravel(), so_far))
        return seconds

    def good_share(self, start: float, end: float) -> float:
        return float(self.time_in(GOOD, np.array([start, end]))[0]) / (end - start or 1)

    def is_corrected(self, start: float, end: float) -> bool:
        return any(each.kind != "label" and each.touches(start, end) for each in self.corrections)

    def summary_of(self, start: float, end: float) -> Summary | None:
        """Gives the engine's own summary, if one run covers just this stretch."""
        for origin, summary in self.summaries:
            if abs(origin - start) < 0.01 and abs(origin + summary.seconds - end) < 0.01:
                return summary
        return None
