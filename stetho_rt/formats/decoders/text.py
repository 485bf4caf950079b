"""CSV and other text. It is parsed once, into a temporary file of plain samples."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import Decoder, as_rows, peak_of
from stetho_rt.formats.decoders.raw import RawDecoder
from stetho_rt.formats.decoders.text_table import Table, table_of
from stetho_rt.formats.decoders.timing import Timing
from stetho_rt.formats.text_lines import LONGEST_LINE

MOST_BYTES = 8 << 30
_HEAD, _CHUNK = 1 << 16, 1 << 19  # characters
_ONE_ROW = re.compile(r"[\s\[]*(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:[,;\t] *| +)){200}")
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
        self._line, self._junk_at = table.first_line, 0

    def _rows(self, lines: list[str]) -> np.ndarray:
        table = self._table
        if not self._junk_at and (text := table.dialect.plain("\n".join(lines))).strip():
            try:
                rows = np.loadtxt(
                    text.split("\n"), delimiter=table.dialect.separator, comments=None, ndmin=2
                )
                if rows.shape[1] == table.width:
                    return rows[:, table.columns]
            except ValueError:
                pass
        found = []
        for number, line in enumerate(lines, self._line + 1):
            if (row := table.row(line)) is not None:
                found.append(row)
                if self._junk_at:  # only now is it known not to be a closing remark
                    self.damage = (
                        self.damage
                        or f"line {self._junk_at} is no reading, and is left out with any like it"
                    )
                self._junk_at = 0
            elif re.search(r"[^\s,;\"\x1a]", line) and not line.lstrip().startswith("#"):
                self._junk_at = self._junk_at or number
        return np.array(found).reshape(-1, len(table.columns))

    def take(self, lines: list[str]) -> None:
        with np.errstate(all="ignore"):
            rows = self._rows(lines)
            values = as_rows(rows[:, : len(self._table.signals)], 1.0)
            if self.timing:
                self.timing.take(rows[:, -1])
        self._line += len(lines)
        self.peak = max(self.peak, peak_of(values))
        self._out.write(values.astype("<f4").tobytes())


def open_text(path: Path, encoding: str, told_hz: float | None) -> Decoder:
    if path.stat().st_size > MOST_BYTES:
        raise StethoError(f"it is over {MOST_BYTES >> 30} GB, the most for text; split it")
    out = tempfile.TemporaryFile()  # noqa: SIM115 (the decoder closes it)
    try:
        with _opened(path, encoding) as file:
            chunks = _chunks(file)
            table = table_of(head := next(chunks, [""]), told_hz)
            parser = _Parser(table, out)
            parser.take(head[table.first_line :])
            for lines in chunks:
                parser.take(lines)
    except BaseException:
        out.close()
        raise
    decoder = RawDecoder(out, "<f4", channels=len(table.signals)).fit_scale(parser.peak)
    decoder.names, decoder.damage = table.names, parser.damage or None
    decoder.places = table.places
    if parser.timing:
        return parser.timing.applied_to(decoder, told_hz, table.stated_rate)
    decoder.sample_rate = table.stated_rate
    return decoder
