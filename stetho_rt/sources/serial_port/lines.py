"""From the bytes of a serial port to samples."""

import math
from collections import Counter

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.channels import ChannelSearch
from stetho_rt.formats.columns import counts, named_best
from stetho_rt.formats.decoders.base import as_rows, scale_for
from stetho_rt.formats.decoders.clock_column import clock_among
from stetho_rt.formats.decoders.text_stream import GapFiller
from stetho_rt.formats.text_lines import dialect_of
from stetho_rt.organs import HEART, Organ

LONGEST_LINE = 200  # bytes
_LEARNING_LINES = 40
_LONGEST_GAP_S = 1.0  # a longer silence is timed by the computer's clock
_LEAST_COUNTS = 1000  # the full scale of the coarsest converter in use, 10 bits


def _whole(table: np.ndarray) -> np.ndarray:
    return table.compress(np.isfinite(table).all(axis=1), axis=0)


class LineReader:
    """Bytes in, samples out. It learns the layout of a reading from the first lines.

    Other lines are passed over, and a reading that a lost byte has garbled repeats the last.
    """

    def __init__(self, channel: int | None, rate_hz: int) -> None:
        self._channel, self._rate_hz, self._column, self._width = channel, rate_hz, 0, 0
        self._rest: bytes | None = None  # None within a line whose start was missed
        self._early: list[str] = []
        self._unsearched: list[list[float]] = []
        self._gaps: GapFiller | None = None
        self._has_sought_clock = False
        self._recent = [0.0, 0.0]
        self._offset, self._scale = 0.0, 1.0
        self.unread = 0
        self.organ: Organ = HEART  # whose column is sought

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
        rows = self._readings(texts) if texts else np.zeros((0, 0))
        self.unread *= not len(rows)
        if not len(rows):
            return np.zeros(0, np.float32)
        values = np.array([self._mended(value) for value in rows[:, self._column].tolist()])
        with np.errstate(all="ignore"):
            if self._gaps:
                timed = np.column_stack([values, rows[:, self._gaps.clock.column]])
                values = self._gaps.filled(timed)[:, 0]
            samples = as_rows(values - self._offset, self._scale)
            if self._changes_column(rows):
                samples[-1] = np.nan  # an artifact, so that no interval spans the two signals
        return samples

    def break_off(self) -> None:
        """Bytes were lost, so the next ones begin within a line."""
        self._rest = None

    def _readings(self, lines: list[str]) -> np.ndarray:
        """A line's words stay out, as in `512,OK`."""
        rows = (row for row in map(self._dialect.numbers, lines) if len(row) == self._width)
        table = np.array(list(rows)).reshape(-1, self._width)[:, self._numeric]
        return table.compress(np.isfinite(table[:, self._column]), axis=0)

    def _learn(self, lines: list[str]) -> bool:
        if len(lines) < _LEARNING_LINES:
            return False
        self._dialect = dialect_of(lines)
        shapes = Counter(tuple(map(math.isfinite, self._dialect.numbers(each))) for each in lines)
        ((shape, count),) = shapes.most_common(1)
        if count < 0.8 * _LEARNING_LINES or not any(shape):
            return False
        values = sum(shape)
        if self._channel and self._channel > values:
            raise StethoError(f"its lines have no value {self._channel}, only 1 to {values}")
        self._width, self._numeric = len(shape), np.flatnonzero(shape)
        self._labels = [*self._dialect.labels(lines[-1]), *[""] * values][:values]
        # So few lines cannot tell a slow swing from a clock, so all stay in the search.
        wanted = [self._channel - 1] if self._channel else named_best(self._labels, range(values))
        table = _whole(self._readings(lines))
        self._search = ChannelSearch(wanted, self._rate_hz)
        self._search.look_at(table)
        self._turn_to(self._search.best, table)
        return True

    def _turn_to(self, column: int, table: np.ndarray) -> None:
        first = table[:, column]
        self._column, self._offset = column, float(np.median(first))
        self._recent, whole = [self._offset] * 2, bool((first % 1 == 0).all())
        self._scale = scale_for(max(abs(self._offset), _LEAST_COUNTS / 2 if whole else 1))

    def _changes_column(self, rows: np.ndarray) -> bool:
        """The best column so far is used, until one has had enough beats or breaths."""
        if self._search.is_settled and self._has_sought_clock:
            return False
        self._unsearched += _whole(rows).tolist()
        if len(self._unsearched) < self._rate_hz:
            return False
        table, self._unsearched = np.array(self._unsearched), []
        if not self._has_sought_clock:
            self._seek_clock(table)
        if not self._search.is_settled:
            self._search.listen_to(table, self.organ)
        if changes := self._search.best != self._column:
            self._turn_to(self._search.best, table)
        return changes

    def _seek_clock(self, table: np.ndarray) -> None:
        """The board's own clock or counter shows the readings that it lost without a pause."""
        self._has_sought_clock = True
        others = {n: each for n, each in enumerate(table.T) if counts(each)}
        if clock := clock_among(self._labels, others, self._rate_hz):
            self._gaps = GapFiller(clock, table[:, [clock.column]], self._rate_hz, _LONGEST_GAP_S)

    def _mended(self, value: float) -> float:
        # One sample late: a reading that lost or gained a digit stands out from both neighbours.
        before, middle = self._recent
        jump = min(abs(middle - before), abs(middle - value))
        if jump * self._scale > 0.3 and jump > 8 * abs(value - before):
            middle = before
        self._recent = [middle, value]
        return middle
