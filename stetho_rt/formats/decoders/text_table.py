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
from stetho_rt.formats.text_lines import Dialect, dialect_of

_STATED_RATE = re.compile(
    r"^\W*(?:fs|sampl(?:e|ing)[ _]?(?:rate|frequency))\b[^\d\n]{0,12}"
    r"(?:(\d{3,6}(?:\.\d{1,2})?)(?![\d.,]\d| ?k)|(\d{1,3}(?:\.\d{1,3})?) ?kHz)",
    re.I,
)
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

    @property
    def columns(self) -> list[int]:
        return self.signals + ([] if self.clock is None else [self.clock.column])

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


def table_of(lines: list[str], told_hz: float | None = None) -> Table:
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
    if len(usual) > MOST_CHANNELS + 2:
        raise StethoError(f"it has {len(usual)} columns; the most is {MOST_CHANNELS}")
    first, width = shapes.index(usual), usual[-1] + 1
    table = np.array(
        [row[:width] for row, shape in zip(rows, shapes, strict=True) if shape == usual]
    )
    heads, stated_hz = _heads(dialect, lines, first, width), _stated_rate(lines[:first])
    with np.errstate(all="ignore"):
        signals = [n for n in usual if is_signal(heads[n], table[:, n])]
        others = {column: table[:, column] for column in usual if column not in signals}
        clock = clock_among(heads, others, told_hz or stated_hz)
        smooth = any(_is_smooth(table[:, column]) for column in signals)
        timed = clock.column if clock else None
        counted = any(np.median(np.diff(each)) == 1 for n, each in others.items() if n != timed)
    if not signals:
        raise StethoError(NOT_AUDIO)
    named = tuple(heads[column] for column in signals) if any(heads) else ()
    return Table(dialect, first, width, signals, named, clock, stated_hz, counted, smooth)
