"""Lines of text on a pipe, where nothing is known of the lines to come."""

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


class TextStream:
    def __init__(self, table: Table, lines: list[str], told_hz: float | None) -> None:
        self._table, self._clock, self.sample_rate = table, table.clock, table.stated_rate
        rows = _rows(table, lines[table.first_line :])
        peak = peak_of(rows[:, : len(table.signals)])
        self._scale = 1.0 if peak <= 1 else scale_for(_HEADROOM * peak)
        self._last: np.ndarray | None = None
        self._step, self._late = 1.0, 0.5  # in the clock's unit; these are a counter's
        if (clock := table.clock) and clock.unit_s:
            (timing := Timing(clock)).take(rows[:, -1])
            step_s = timing.result(told_hz)[0]
            self.sample_rate = 1 / step_s if step_s else table.stated_rate
            self._step = step_s / clock.unit_s
            self._late = max(_LATE_S / clock.unit_s, _LATE_TICKS * _tick(_steps(clock, rows)))
            if not step_s or (told_hz and abs(step_s * told_hz - 1) > _AGREEMENT):
                self._clock = None  # it is wrong, or these lines are one burst
        self._rate_hz = min(told_hz or self.sample_rate or 1, HIGHEST_RATE_HZ)

    def take(self, lines: list[str]) -> Rows:
        with np.errstate(all="ignore"):
            rows = _rows(self._table, lines)
            if self._clock and len(rows):
                rows = self._with_gaps(self._clock, rows)
        return as_rows(rows[:, : len(self._table.signals)], self._scale)

    def _with_gaps(self, clock: Clock, rows: np.ndarray) -> np.ndarray:
        before = np.vstack([rows[:1] if self._last is None else self._last, rows])
        excess = clock.steps(before[:, -1]) - self._step
        excess[0] *= self._last is not None
        self._last = rows[-1:]
        gaps = np.flatnonzero(np.abs(excess) > self._late)
        lost = excess[gaps] / self._step
        # At most a minute in all, or a few lines with wild times could fill the memory.
        missing = lost.clip(1, max(1, _LONGEST_GAP_S * self._rate_hz / max(1, gaps.size)))
        bridged = (lost > 0) & (lost <= BRIDGED_S * self._rate_hz)
        filling = np.where(bridged[:, None], before[gaps], np.nan)
        counts = missing.round().astype(int)
        return np.insert(rows, np.repeat(gaps, counts), np.repeat(filling, counts, axis=0), axis=0)
