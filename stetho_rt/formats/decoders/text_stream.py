"""Lines of text on a pipe or a port, where nothing is known of the lines to come."""

import numpy as np

from stetho_rt.dsp.input_checks import HIGHEST_RATE_HZ
from stetho_rt.formats.decoders.base import Rows, as_rows, peak_of, scale_for
from stetho_rt.formats.decoders.clock_column import Clock
from stetho_rt.formats.decoders.text_table import Table
from stetho_rt.formats.decoders.timing import BRIDGED_S, Timing

_HEADROOM = 4  # over the first readings, which may be quiet ones
_ENOUGH_S, _ENOUGH_TICKS = 2.0, 20  # of a clock, to tell its rate
_LATE_S, _LATE_TICKS = 0.25, 3  # by which a stamp may be late, with nothing missing
_AGREEMENT = 0.1  # between a clock and the rate that the user gave
_LONGEST_GAP_S = 60.0


def _rows(table: Table, lines: list[str]) -> np.ndarray:
    return np.array(list(filter(None, map(table.row, lines)))).reshape(-1, len(table.columns))


def _tick(steps: np.ndarray) -> float:
    """The longest step that comes again and again, as the one between bursts does."""
    return float(np.sort(steps)[-3:].min(initial=np.inf))


def _steps(clock: Clock, rows: np.ndarray) -> np.ndarray:
    return clock.steps(rows[np.isfinite(rows[:, -1]), -1])


def has_told_its_rate(table: Table, lines: list[str]) -> bool:
    if not (table.clock and table.clock.unit_s):
        return True
    steps_s = _steps(table.clock, _rows(table, lines[table.first_line :])) * table.clock.unit_s
    tick_s = _tick(steps_s)
    return bool(steps_s.clip(0, tick_s).sum() >= max(_ENOUGH_S, _ENOUGH_TICKS * tick_s))


class GapFiller:
    """Puts rows in where a clock shows that some are lost. The clock is the last column.

    A jump is believed only at the row after it, since a garbled time jumps and comes back.
    """

    def __init__(
        self, clock: Clock, first_rows: np.ndarray, told_hz: float | None, longest_s: float
    ) -> None:
        self.clock, self._longest_s = clock, longest_s
        self._last: np.ndarray | None = None
        self._excesses = np.zeros(2)  # of the last two steps
        self._step, self._late = 1.0, 0.5  # in the clock's unit; these are a counter's
        self.clock_hz: float | None = None
        if clock.unit_s:
            (timing := Timing(clock)).take(first_rows[:, -1])
            step_s, steps = timing.result(told_hz)[0], _steps(clock, first_rows)
            self.clock_hz, self._step = 1 / step_s if step_s else None, step_s / clock.unit_s
            in_bursts = np.median(steps) < self._step / 2  # and then few may have been seen
            tick = steps.max() if in_bursts else _tick(steps)
            self._late = max(_LATE_S / clock.unit_s, _LATE_TICKS * tick)
            if not step_s or (told_hz and abs(step_s * told_hz - 1) > _AGREEMENT):
                self._late = np.inf  # it is wrong, or these lines are one burst
        self._rate_hz = min(told_hz or self.clock_hz or 1, HIGHEST_RATE_HZ)

    def filled(self, rows: np.ndarray) -> np.ndarray:
        if not len(rows) or self._late == np.inf:
            return rows
        before = np.vstack([rows[:1] if self._last is None else self._last, rows])
        excesses = np.append(self._excesses, self.clock.steps(before[:, -1]) - self._step)
        excesses[2] *= self._last is not None
        self._last, self._excesses = rows[-1:], excesses[-2:]
        earlier, excess, later = excesses[:-2], excesses[1:-1], excesses[2:]
        lasting = np.abs([excess, excess + earlier, excess + later]).min(axis=0) > self._late
        gaps = np.flatnonzero(lasting)
        lost = excess[gaps] / self._step
        # The limit is for them all, or a few lines with wild times could fill the memory.
        missing = lost.clip(1, max(1, self._longest_s * self._rate_hz / max(1, gaps.size)))
        bridged = (lost > 0) & (lost <= BRIDGED_S * self._rate_hz)
        filling = np.where(bridged[:, None], before[gaps], np.nan)
        counts = missing.round().astype(int)
        return np.insert(rows, np.repeat(gaps, counts), np.repeat(filling, counts, axis=0), axis=0)


class TextStream:
    def __init__(self, table: Table, lines: list[str], told_hz: float | None) -> None:
        self._table, rows = table, _rows(table, lines[table.first_line :])
        peak = peak_of(rows[:, : len(table.signals)])
        self._scale = 1.0 if peak <= 1 else scale_for(_HEADROOM * peak)
        self._gaps, self.sample_rate = None, table.stated_rate
        if clock := table.clock:
            known_hz = told_hz or (None if clock.unit_s else table.stated_rate)
            self._gaps = GapFiller(clock, rows, known_hz, _LONGEST_GAP_S)
            self.sample_rate = self._gaps.clock_hz or table.stated_rate

    def take(self, lines: list[str]) -> Rows:
        with np.errstate(all="ignore"):
            rows = _rows(self._table, lines)
            rows = self._gaps.filled(rows) if self._gaps else rows
        return as_rows(rows[:, : len(self._table.signals)], self._scale)
