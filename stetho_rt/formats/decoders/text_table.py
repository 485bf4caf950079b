"""The layout of a table of readings, from its first lines."""

import math
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from stetho_rt.dsp.input_checks import MOST_CHANNELS
from stetho_rt.errors import StethoError
from stetho_rt.formats.columns import is_signal
from stetho_rt.formats.decoders.clock_column import Clock, clock_among
from stetho_rt.formats.decoders.labs import stated
from stetho_rt.formats.decoders.labs.header import Header
from stetho_rt.formats.reading import LINES, Reading
from stetho_rt.formats.text_lines import Dialect, dialect_of

_STATED_RATE = re.compile(
    r"^\W*(?:fs|sampl(?:e|ing)[ _]?(?:rate|frequency))\b[^\d\n]{0,12}"
    r"(?:(\d{3,6}(?:\.\d{1,2})?)(?![\d.,]\d| ?k)|(\d{1,3}(?:\.\d{1,3})?) ?kHz)",
    re.I,
)
_FEWEST_IN_TURN = 20  # lines
NOT_AUDIO = "it is not audio, and has no column of readings; export the recording as WAV or CSV"


@dataclass(frozen=True)
class Table:
    dialect: Dialect
    first_line: int  # of the readings
    width: int
    signals: list[int]
    names: tuple[str, ...]  # of the signals, or none
    clock: Clock | None
    stated_rate: float | None  # in a line above the readings
    counted: bool  # besides any clock, it has a column that counts its rows
    smooth: bool  # a signal in it changes little from row to row, as labels do not
    in_turn: bool = False  # the values of a line seem to follow each other, as one signal's samples
    header: Header | None = None

    @property
    def columns(self) -> list[int]:
        switches = self.header.switches if self.header else ()
        return [*self.signals, *switches, *([self.clock.column] if self.clock else [])]

    def samples_a_line(self, reading: Reading) -> int:
        """Whether a given rate counts lines or samples cannot be told, so the user must say."""
        count, is_timed = len(self.signals), self.clock and self.clock.unit_s
        if reading.encoding == LINES:
            return count
        if self.in_turn and not reading.channel and (reading.sample_rate or not is_timed):
            raise StethoError(
                f"each line seems to hold {count} samples of one signal; give --encoding {LINES} "
                "and the samples' --sample-rate, or --channel 1 and that of the lines"
            )
        if count > MOST_CHANNELS:
            raise StethoError(f"it has {count} columns; the most is {MOST_CHANNELS}")
        return 1

    @property
    def places(self) -> tuple[int, ...]:
        return tuple(column + 1 for column in self.signals)

    def is_of_signals(self, longest_step_s: float) -> bool:
        """And not of labels, which have words or a second column of times in them."""
        clock = self.clock
        if clock and clock.unit_s and clock.step * clock.unit_s > longest_step_s:
            return False
        return self.smooth or self.width - len(self.columns) <= self.counted

    def row(self, line: str) -> list[float] | None:
        """The values of `columns`, or None if the line is no reading."""
        if self.header and self.header.is_repeated_in(line):
            return None
        numbers = self.dialect.numbers(line)
        if max(self.columns) >= len(numbers) or sum(map(math.isfinite, numbers)) > self.width:
            return None
        values = [numbers[column] for column in self.columns]
        return values if any(map(math.isfinite, values)) or line.strip().lower() == "nan" else None


def _heads(dialect: Dialect, lines: list[str], first: int, width: int) -> list[str]:
    """A row of units under the names joins them."""
    if len(labels := dialect.labels(lines[first])) == width:
        return labels
    rows = [
        dialect.cells(line.lstrip("#% ").replace('"', "")) for line in lines[:first] if line.strip()
    ]
    rows = [
        row for row in rows[-2:] if len(row) == width or (dialect.separator and len(row) > width)
    ]
    if len(rows) == 2 and not (all(rows[0][:width]) and all(len(cell) <= 5 for cell in rows[1])):
        rows = rows[1:]
    heads = [" ".join(row[column] for row in rows) for column in range(width)]
    if labels[:1] == ["time s"]:  # a time of day has been turned into seconds
        column = next((n for n, cell in enumerate(dialect.cells(lines[first])) if ":" in cell), 0)
        heads[min(column, width - 1)] = labels[0]
    return heads


def _stated_rate(lines: list[str]) -> float | None:
    stated = next(filter(None, map(_STATED_RATE.search, lines)), None)
    return stated and (float(stated[1]) if stated[1] else 1000 * float(stated[2]))


def _is_smooth(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(
        (steps != 0).mean() > 0.3 and np.unique(values).size > 8 and steps.std() < values.std()
    )


def _are_spans(table: np.ndarray) -> bool:
    """Each row has a start and an end, and the next begins at about that end or after it."""
    if not 1 < table.shape[1] < 5:
        return False
    starts, ends = table[:, 0], table[:, 1]
    in_order = (ends[:-1] >= starts[:-1]) & (starts[1:] > np.maximum(starts[:-1], ends[:-1] - 0.1))
    return bool(in_order.mean() > 0.8 and np.median(np.diff(starts)) > 0.02 and (starts % 1).any())


def _are_in_turn(table: np.ndarray) -> bool:
    """Read line by line, they step alike from each to the next, and less than down a column."""
    if table.shape[1] < 2 or len(table) < _FEWEST_IN_TURN:
        return False
    steps = (np.diff(table.ravel())[: (len(table) - 1) * table.shape[1]] ** 2).reshape(
        len(table) - 1, -1
    )
    within, across = steps[:, :-1].mean(), steps[:, -1].mean()
    alike = max(within, across) < (1.5 + 30 / len(table) ** 0.5) * min(within, across)
    return bool(alike and steps.mean() < 0.7 * (np.diff(table, axis=0) ** 2).mean())


def _as_stated(header: Header, lines: list[str]) -> Table:
    dialect = dialect_of(body := lines[header.lines :])
    readings = (line for line in body if not header.is_repeated_in(line))
    rows = [dialect.numbers(header.without_comment(line).rstrip("\t,; \r")) for line in readings]
    width = max(map(len, rows[:-1]), default=0)
    table = np.array([row + [math.nan] * (width - len(row)) for row in rows[:-1]])
    if width < len(header.signals):
        raise StethoError("it has fewer columns than its header names; export it again")
    # A slower channel may have a value on only some of the lines.
    filled = np.isfinite(table).sum(axis=0)
    named = {n % width: name for n, name in header.signals.items() if filled[n] > filled.max() / 2}
    if not named:
        raise StethoError(NOT_AUDIO)
    counter = {} if header.counter is None else {header.counter: table[:, header.counter]}
    clock = clock_among(["index"] * width, counter, header.rate_hz)
    layout = header.lines, width, [*named], (*named.values(),), clock, header.rate_hz
    return Table(dialect, *layout, counted=False, smooth=True, header=header)


def table_of(lines: list[str], told_hz: float | None = None) -> Table:
    if header := stated.header_of(lines):
        return _as_stated(header, lines)
    dialect = dialect_of(lines)
    rows = [dialect.numbers(line) for line in lines]
    shapes = [tuple(n for n, value in enumerate(row) if math.isfinite(value)) for row in rows]
    usual, count = max(
        Counter(filter(None, shapes)).items(), key=lambda each: each[1], default=((), 0)
    )
    if count < 2 or 2 * count < sum(
        bool(line.strip(" ,;\t")) for line in lines[shapes.index(usual) :]
    ):
        raise StethoError(NOT_AUDIO)
    first, width = shapes.index(usual), usual[-1] + 1
    table = np.array(
        [row[:width] for row, shape in zip(rows, shapes, strict=True) if shape == usual]
    )
    if _are_spans(table):
        raise StethoError("it holds labels, and no sound; name the recording that they are of")
    heads, stated_hz = _heads(dialect, lines, first, width), _stated_rate(lines[:first])
    with np.errstate(all="ignore"):
        signals = [n for n in usual if is_signal(heads[n], table[:, n])]
        others = {column: table[:, column] for column in usual if column not in signals}
        clock = clock_among(heads, others, told_hz or stated_hz)
        smooth = any(_is_smooth(table[:, column]) for column in signals)
        in_turn = _are_in_turn(table[:, signals])
        timed = clock.column if clock else None
        counted = any(np.median(np.diff(each)) == 1 for n, each in others.items() if n != timed)
    if not signals:
        raise StethoError(NOT_AUDIO)
    named = tuple(heads[column] for column in signals) if any(heads) else ()
    return Table(dialect, first, width, signals, named, clock, stated_hz, counted, smooth, in_turn)
