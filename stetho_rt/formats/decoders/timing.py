"""Following a clock column to its end: its rate, and the time that it shows to be missing.

A computer stamps lines when it gets them, late and in bursts. So time counts as missing only if
the clock stays ahead of the rows afterwards.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stetho_rt.dsp.input_checks import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.formats.decoders.base import Decoder
from stetho_rt.formats.decoders.clock_column import Clock
from stetho_rt.formats.decoders.gaps import with_gaps

BRIDGED_S = 0.1  # a shorter gap keeps its time, but is no artifact
_JUMP_S, _MARK_EVERY_S = 0.02, 0.25
_LONGEST_BURST_S, _BURST_PAUSE_S = 0.5, 0.25
_SAME_RATE, _OTHER_UNIT = 1.03, 50  # as ratios
_MARKS_BEFORE, _MARKS_AFTER = 3, 12  # within which lateness is made up


def contradiction(stated_hz: float | None, clock_hz: float | None) -> str | None:
    """Rates that are very far apart show only that the clock's unit is another, such as days."""
    if not (
        stated_hz
        and clock_hz
        and _SAME_RATE < max(stated_hz / clock_hz, clock_hz / stated_hz) < _OTHER_UNIT
    ):
        return None
    return (
        f"it states {stated_hz:g} Hz, but its times give {clock_hz:.0f} Hz, so the heart rate may "
        "be wrong; give the right one with --sample-rate HZ"
    )


class Timing:
    """It keeps only a few rows a second, and those on either side of each jump."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._unit = clock, clock.unit_s or 1.0
        self._is_counter = clock.unit_s is None
        self._jump = 1.5 if self._is_counter else _JUMP_S
        self._every = 250 if self._is_counter else _MARK_EVERY_S
        self._marks: list[np.ndarray] = []  # columns: a row, its time, and any jump after it
        self._rows = 0
        self._last: tuple[int, float, float] | None = None  # row, value and time
        self._run_begins = True

    def take(self, values: np.ndarray) -> None:
        known = np.flatnonzero(np.isfinite(values))
        rows, values, self._rows = self._rows + known, values[known], self._rows + values.size
        if not known.size:
            return
        row, value, time = self._last or (rows[0], values[0], 0.0)
        first = int(self._last is None)
        rows, values = np.append(row, rows[first:]), np.append(value, values[first:]).astype(float)
        steps = self._clock.steps(values) * self._unit
        times = time + np.append(0, steps.cumsum())
        jumps = np.where(np.abs(steps) > self._jump, steps, 0)
        begins = np.append(self._run_begins, jumps != 0)
        marked = begins[:-1] | (jumps != 0) | (np.diff(times // self._every) != 0)
        self._marks.append(np.column_stack([rows[:-1], times[:-1], jumps])[marked])
        self._last, self._run_begins = (int(rows[-1]), values[-1], times[-1]), bool(begins[-1])

    def _anchors(self, told_hz: float | None) -> np.ndarray:
        """The marks whose times can be believed. Of a burst, that is only the last."""
        row, _, time = self._last or (0, 0.0, 0.0)
        marks = np.vstack([*self._marks, [row, time, 0]])
        ends = np.append(np.flatnonzero(marks[:-1, 2]), len(marks) - 1)
        starts = np.append(0, ends[:-1] + 1)
        if self._is_counter or ends.size == 1:
            return marks
        rows, lasts_s = (marks[ends, :2] - marks[starts, :2]).T
        pause_s = np.append(marks[ends[:-1], 2], marks[ends[-2], 2])
        # Short runs may also be recorded in earnest, with real gaps between them.
        in_earnest = (pause_s > _BURST_PAUSE_S) & (lasts_s > pause_s / 4)
        if told_hz:
            in_earnest = (rows > 0) & (np.abs(lasts_s * told_hz - rows) < 0.1 * rows)
        believed = np.repeat((lasts_s > _LONGEST_BURST_S) | in_earnest, ends - starts + 1)
        believed[ends[:-1] if ends.size > 2 else ends] = True  # the last burst may be unfinished
        return marks.compress(believed, axis=0)

    def _shifts(self, rows: Floats, times: Floats, jumps: Floats) -> tuple[Floats, np.ndarray]:
        """By how much the clock moved for good between marks, and where it was set back."""
        counts, step, tolerance = np.diff(rows), 1.0, 0.5
        if not self._is_counter:
            slopes = np.diff(times) / counts
            order = np.argsort(slopes)
            step = slopes[order][np.searchsorted(counts[order].cumsum(), counts.sum() / 2)]
            jitter = np.abs(np.diff(times) - counts * step)[counts > 1]
            tolerance = max(_JUMP_S, 4 * np.quantile(jitter, 0.7) if jitter.size > 3 else 0)
        lead = times - rows * step
        back = (jumps < 0) & (_after(lead).max(axis=1) < _before(lead).min(axis=1) - tolerance)
        shifts = np.where(back, np.diff(lead), 0)
        lead[1:] -= shifts.cumsum()
        lost = _after(lead).min(axis=1) - _before(lead).max(axis=1)
        return np.where((jumps > 0) & (lost > tolerance), lost, shifts), back

    def result(self, told_hz: float | None) -> tuple[float, np.ndarray, Floats]:
        """The time from row to row, or 0; and the rows before which so many are missing."""
        rows, times, jumps = self._anchors(told_hz).T
        nothing = 0.0, np.zeros(0, int), np.zeros(0)
        if rows.size < 2:
            return nothing
        shifts, back = self._shifts(rows, times, jumps[:-1])
        inner = slice(1, -1) if rows.size > 5 else slice(None)  # the ends may lie within a burst
        step = float((np.diff(times) - shifts)[inner].sum() / np.diff(rows)[inner].sum())
        if not step > 0:
            return nothing
        # A first or last row that stands alone was cut off, or is no reading.
        found = np.flatnonzero((shifts != 0) & (rows[:-1] > 0) & (rows[:-1] < self._rows - 2))
        return step, rows[found].astype(int) + 1, np.where(back, np.nan, shifts / step)[found]

    def applied_to(
        self, decoder: Decoder, told_hz: float | None, noted_hz: float | None = None
    ) -> Decoder:
        """It gets its gaps, and if it has no rate, the clock's or else `noted_hz`."""
        with np.errstate(all="ignore"):
            step, before, missing = self.result(told_hz or decoder.sample_rate or noted_hz)
        clock_hz = 1 / step if step and not self._is_counter else None
        # Times that count by one may be the numbers of the samples.
        if not told_hz and (noted_hz or self._clock.step != 1):
            decoder.doubt = contradiction(decoder.sample_rate or noted_hz, clock_hz)
        decoder.sample_rate = decoder.sample_rate or clock_hz or noted_hz
        rate_hz = told_hz or decoder.sample_rate or 0
        usable = rate_hz + 1 >= LOWEST_RATE_HZ and rate_hz < HIGHEST_RATE_HZ + 1  # or it is refused
        if not usable:
            return decoder
        return with_gaps(decoder, before, missing, rate_hz, BRIDGED_S, counted=self._is_counter)


def _before(lead: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(lead[:-1], (_MARKS_BEFORE - 1, 0), "edge"), _MARKS_BEFORE)


def _after(lead: np.ndarray) -> np.ndarray:
    return sliding_window_view(np.pad(lead[1:], (0, _MARKS_AFTER - 1), "edge"), _MARKS_AFTER)
