"""From the bytes of a serial port to samples."""

import math

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats import names
from stetho_rt.formats.decoders.base import as_rows, scale_for
from stetho_rt.formats.text_lines import dialect_of

LONGEST_LINE = 200  # bytes
_LEARNING_LINES = 40
_LEAST_COUNTS = 1000  # the full scale of the coarsest converter in use, 10 bits


class LineReader:
    """Bytes in, samples out. It learns the layout of a reading from the first lines.

    Other lines are passed over, and a reading that a lost byte has garbled repeats the last.
    """

    def __init__(self, channel: int | None) -> None:
        self._channel, self._column, self._width = channel, 0, 0
        self._rest: bytes | None = None  # None within a line whose start was missed
        self._early: list[str] = []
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
        values = [value for value in map(self._value, texts) if value is not None]
        self.unread *= not values
        return as_rows(np.array(values) - self._offset, self._scale)

    def _learn(self, lines: list[str]) -> bool:
        if len(lines) < _LEARNING_LINES:
            return False
        self._dialect = dialect_of(lines)
        rows = [row for row in map(self._dialect.numbers, lines) if row and np.isfinite(row).all()]
        rows = [row for row in rows if len(row) == len(rows[-1])]
        if len(rows) < 0.8 * _LEARNING_LINES:
            return False
        table, labels = np.array(rows), self._dialect.labels(lines[-1])
        rising = [(np.diff(column) >= 0).all() and np.ptp(column) > 0 for column in table.T]
        columns = [n for n, label in enumerate(labels[: len(rising)]) if names.is_heart(label)]
        columns += [n for n in range(len(rising)) if not rising[n]] + [len(rising) - 1]
        if self._channel and self._channel > len(rising):
            raise StethoError(f"its lines have no value {self._channel}, only 1 to {len(rising)}")
        self._width, self._column = len(rising), self._channel - 1 if self._channel else columns[0]
        first = table[:, self._column]
        self._offset, whole = float(np.median(first)), bool((first % 1 == 0).all())
        self._recent = [self._offset] * 2
        self._scale = scale_for(max(abs(self._offset), _LEAST_COUNTS / 2 if whole else 1))
        return True

    def _value(self, line: str) -> float | None:
        row = self._dialect.numbers(line)
        if len(row) != self._width or not math.isfinite(value := row[self._column]):
            return None
        # One sample late: a reading that lost or gained a digit stands out from both neighbours.
        before, middle = self._recent
        jump = min(abs(middle - before), abs(middle - value))
        if jump * self._scale > 0.3 and jump > 8 * abs(value - before):
            middle = before
        self._recent = [middle, value]
        return middle
