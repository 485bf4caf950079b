"""CSV and other text. It is parsed once, into a temporary file of plain samples."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import Decoder, Marker, Rows, as_rows, peak_of
from stetho_rt.formats.decoders.gaps import with_gaps
from stetho_rt.formats.decoders.raw import RawDecoder
from stetho_rt.formats.decoders.text_table import Table, table_of
from stetho_rt.formats.decoders.timing import Timing
from stetho_rt.formats.reading import Reading
from stetho_rt.formats.text_lines import LONGEST_LINE

MOST_BYTES = 8 << 30
_HEAD, _CHUNK = 1 << 16, 1 << 19  # characters
_ONE_ROW = re.compile(r"[\s\[]*(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:[,;\t] *| +)){200}")
_MOST_MARKERS = 10_000
_BETWEEN_VALUES = re.compile(r"[,;\t \[\]]+")


def _chunks(file: TextIO) -> Iterator[list[str]]:
    """Of whole lines, the first a short one. Values that all stand in one row each get a line."""
    text, rest = file.read(_HEAD), ""
    one_row = _ONE_ROW.match(text) and "\n" not in text.strip()
    while text:
        *lines, rest = (rest + (_BETWEEN_VALUES.sub("\n", text) if one_row else text)).split("\n")
        if max(map(len, [rest, *lines])) > LONGEST_LINE:
            raise StethoError(
                f"it has a line of over {LONGEST_LINE:,} characters, so it is no table of readings"
            )
        if not (text := file.read(_CHUNK)):
            lines.append(rest)
        if lines:
            yield lines


def _opened(path: Path, encoding: str) -> TextIO:
    return path.open(encoding=encoding, errors="replace")


def first_lines(path: Path, encoding: str) -> list[str]:
    with _opened(path, encoding) as file:
        return next(_chunks(file), [""])


class _Parser:
    def __init__(self, table: Table, out: BinaryIO) -> None:
        self._table, self._out = table, out
        self.peak, self.damage = 0.0, ""
        self.timing = Timing(table.clock) if table.clock else None
        self._line, self._junk_at, self._count = table.first_line, 0, 0
        self.markers: list[Marker] = []
        self.breaks: set[int] = set()  # the rows that begin a new block
        self._switches: np.ndarray | None = None

    def _rows(self, lines: list[str]) -> np.ndarray:
        table = self._table
        if not self._junk_at and (text := table.dialect.plain("\n".join(lines))).strip():
            separator = table.dialect.separator
            text = f"{text}\n".replace(f"{separator}\n", "\n") if separator else text
            try:
                rows = np.loadtxt(text.split("\n"), delimiter=separator, comments=None, ndmin=2)
                if rows.shape[1] == table.width:
                    return rows[:, table.columns]
            except ValueError:
                pass
        found: list[list[float]] = []
        header = table.header
        for number, line in enumerate(lines, self._line + 1):
            if (row := table.row(line)) is not None:
                if header and header.comment and (said := header.comment.search(line)):
                    self.markers.append(Marker(self._count + len(found), said[1]))
                found.append(row)
                if self._junk_at:  # only now is it known not to be a closing remark
                    self.damage = (
                        self.damage
                        or f"line {self._junk_at} is no reading, and is left out with any like it"
                    )
                self._junk_at = 0
            elif header and header.is_repeated_in(line):
                self.breaks.add(self._count + len(found))
            elif re.search(r"[^\s,;\"\x1a]", line) and not line.lstrip().startswith("#"):
                self._junk_at = self._junk_at or number
        return np.array(found).reshape(-1, len(table.columns))

    def _note_switches(self, rows: np.ndarray, names: list[str]) -> None:
        states = rows[:, len(self._table.signals) :][:, : len(names)] > 0
        before = states[:1] if self._switches is None else self._switches
        changes = np.argwhere(np.diff(states, axis=0, prepend=before))
        for row, n in changes[: max(0, _MOST_MARKERS - len(self.markers))].tolist():
            words = f"{names[n]} {'on' if states[row, n] else 'off'}"
            self.markers.append(Marker(self._count + row, words))
        self._switches = states[-1:]

    def take(self, lines: list[str]) -> None:
        with np.errstate(all="ignore"):
            rows = self._rows(lines)
            values = as_rows(rows[:, : len(self._table.signals)], 1.0)
            if self.timing:
                self.timing.take(rows[:, -1])
        if rows.size and (header := self._table.header) and header.switches:
            self._note_switches(rows, [*header.switches.values()])
        self._line, self._count = self._line + len(lines), self._count + len(rows)
        self.peak = max(self.peak, peak_of(values))
        self._out.write(values.astype("<f4").tobytes())


class _InTurn(Decoder):
    """The columns of a table, as the samples of one signal."""

    def __init__(self, table: Decoder) -> None:
        self._table, self._width, self._row = table, table.channels, 0
        self.sample_rate = table.sample_rate and table.sample_rate * self._width
        self.length = table.length and table.length * self._width
        self.damage, self.missing, self.doubt = table.damage, table.missing, table.doubt

    def read(self, count: int) -> Rows:
        line, skipped = divmod(self._row, self._width)
        self._table.seek(line)
        rows = self._table.read(count // self._width + 2).reshape(-1, 1)[skipped:][:count]
        self._row += len(rows)
        return rows

    def seek(self, row: int) -> None:
        self._row = row

    def close(self) -> None:
        self._table.close()


def open_text(path: Path, encoding: str, reading: Reading) -> Decoder:
    if path.stat().st_size > MOST_BYTES:
        raise StethoError(f"it is over {MOST_BYTES >> 30} GB, the most for text; split it")
    out = tempfile.TemporaryFile()  # noqa: SIM115 (the decoder closes it)
    try:
        with _opened(path, encoding) as file:
            chunks = _chunks(file)
            table = table_of(head := next(chunks, [""]), reading.sample_rate)
            parser, a_line = _Parser(table, out), table.samples_a_line(reading)
            parser.take(head[table.first_line :])
            for lines in chunks:
                parser.take(lines)
    except BaseException:
        out.close()
        raise
    decoder: Decoder = RawDecoder(out, "<f4", channels=len(table.signals)).fit_scale(parser.peak)
    decoder.names, decoder.damage = table.names, parser.damage or None
    decoder.places, decoder.markers = table.places, tuple(parser.markers)
    told_hz, stated_hz = (hz and hz / a_line for hz in (reading.sample_rate, table.stated_rate))
    if parser.timing:
        decoder = parser.timing.applied_to(decoder, told_hz, stated_hz)
    else:
        decoder.sample_rate = stated_hz
        breaks = np.array(sorted(parser.breaks - {0, decoder.length}), int)
        decoder = with_gaps(decoder, breaks, np.full(breaks.size, np.nan), stated_hz or 1)
    return _InTurn(decoder) if a_line > 1 else decoder
