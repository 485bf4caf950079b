"""From the bytes of a serial port to samples."""

import math

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.channels import ChannelSearch
from stetho_rt.formats.columns import named_best
from stetho_rt.formats.decoders.base import as_rows, scale_for
from stetho_rt.formats.text_lines import dialect_of

LONGEST_LINE = 200  # bytes
_LEARNING_LINES = 40
_LEAST_COUNTS = 1000  # the full scale of the coarsest converter in use, 10 bits


class LineReader:
    """Bytes in, samples out. It learns the layout of a reading from the first lines.

    Other lines are passed over, and a reading that a lost byte has garbled repeats the last.
    """

    def __init__(self, channel: int | None, rate_hz: int) -> None:
        self._channel, self._rate_hz, self._column, self._width = channel, rate_hz, 0, 0
        self._rest: bytes | None = None  # None within a line whose start was missed
        self._early: list[str] = []
        self._unsearched: list[list[float]] = []
        self._recent = [0.0, 0.0]
        self._offset, self._scale = 0.0, 1.0
        self.unread = 0

    def take(self, data: bytes) -> np.ndarray:
        *lines, rest = ((self._rest or b"") + data).replace(b"\r", b"\n").split(b"\n")
        torn = self._rest is None
        self._rest = rest if len(rest) <= LONGEST_LINE and (lines or not torn) else None
        self.unread += len(data)
        texts = [
            line.decode("ascii", "replace")
            for line in lines[torn:]
            if 0 < len(line) <= LONGEST_LINE
        ]
        if not self._width:
            self._early = [*self._early[-_LEARNING_LINES:], *texts]
            texts = self._early if self._learn(self._early[-_LEARNING_LINES:]) else []
        rows = (
            [row for row in map(self._dialect.numbers, texts) if len(row) == self._width]
            if texts
            else []
        )
        readings = (row[self._column] for row in rows)
        values = [self._mended(value) for value in readings if math.isfinite(value)]
        self.unread *= not values
        samples = as_rows(np.array(values) - self._offset, self._scale)
        if rows and self._changes_column(rows):
            samples[-1:] = np.nan  # an artifact, so that no interval spans the two signals
        return samples

    def _learn(self, lines: list[str]) -> bool:
        if len(lines) < _LEARNING_LINES:
            return False
        self._dialect = dialect_of(lines)
        rows = [row for row in map(self._dialect.numbers, lines) if row and np.isfinite(row).all()]
        rows = [row for row in rows if len(row) == len(rows[-1])]
        if len(rows) < 0.8 * _LEARNING_LINES:
            return False
        table, self._width = np.array(rows), len(rows[-1])
        if self._channel and self._channel > self._width:
            raise StethoError(f"its lines have no value {self._channel}, only 1 to {self._width}")
        labels = [*self._dialect.labels(lines[-1]), *[""] * self._width]
        # So few lines cannot tell a slow swing from a clock, so all stay in the search.
        wanted = [self._channel - 1] if self._channel else named_best(labels, range(self._width))
        self._search = ChannelSearch(wanted, self._rate_hz)
        self._search.look_at(table)
        self._turn_to(self._search.best, table)
        return True

    def _turn_to(self, column: int, table: np.ndarray) -> None:
        first = table[:, column]
        self._column, self._offset = column, float(np.median(first))
        self._recent, whole = [self._offset] * 2, bool((first % 1 == 0).all())
        self._scale = scale_for(max(abs(self._offset), _LEAST_COUNTS / 2 if whole else 1))

    def _changes_column(self, rows: list[list[float]]) -> bool:
        """The best column so far is used, until one has had enough beats."""
        if self._search.is_settled:
            return False
        self._unsearched += [row for row in rows if all(map(math.isfinite, row))]
        if len(self._unsearched) < self._rate_hz:
            return False
        table, self._unsearched = np.array(self._unsearched), []
        self._search.listen_to(table)
        if changes := self._search.best != self._column:
            self._turn_to(self._search.best, table)
        return changes

    def _mended(self, value: float) -> float:
        # One sample late: a reading that lost or gained a digit stands out from both neighbours.
        before, middle = self._recent
        jump = min(abs(middle - before), abs(middle - value))
        if jump * self._scale > 0.3 and jump > 8 * abs(value - before):
            middle = before
        self._recent = [middle, value]
        return middle
