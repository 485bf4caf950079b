"""A long stretch at a glance: its waveform, rate and quality, with the findings marked."""

import math
from typing import Any

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.dsp.jit import Floats
from stetho_rt.results.findings import Entry
from stetho_rt.results.timeline import ARTIFACT, GOOD
from stetho_rt.results.whole import Results
from stetho_rt.ui import theme
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.plots.plot import Axis, Bars, Plot
from stetho_rt.ui.plots.time_axis import TimeAxis
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.traces.stack import WIDE_GUTTER
from stetho_rt.ui.traces.trace import Stretch
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.kinds import kind_of, rank_of

_FLAG, _QUALITY_HEIGHT = 4, 4  # the height of one kind's lane; of the bar under the waveform
_LEAST_LANES = 4
_WASHED = ("murmur", "wheeze", "pause")
_GOOD, _NOISY = "#3fae78", "#e0783c"


def _flagged(found: list[Entry]) -> list[str]:
    """Gives their kinds, the weightiest first."""
    return [name for name in sorted({e.kind for e in found}, key=rank_of) if kind_of(name).flagged]


class Overview(Plot):
    """Its y is in pixels, since its lanes have fixed heights."""

    def __init__(self, palette: Palette, view: Any = None) -> None:
        axis = Axis("left", WIDE_GUTTER, 9, palette.dim)
        super().__init__(70, axis, TimeAxis(palette.dim), view)
        self._axis, self._palette = axis, palette
        self._washes = {kind: self.bars(theme.faint(palette.of_kind(kind), 48)) for kind in _WASHED}
        self._flags: dict[str, Bars] = {}
        self._positions = self.bars(theme.faint(palette.of_kind("position"), 110))
        self._wave = self.bars(theme.faint(palette.trace, 150))
        self._rate = self.curve(palette.rate, 1.5)
        self._qualities = [self.bars(colour) for colour in (palette.rule, _GOOD, _NOISY)]
        self._names: list[Any] = []
        self._shown: tuple[Results, Stretch, list[Entry]] | None = None
        self.view.sigResized.connect(self._draw)

    def show_recording(
        self, recording: Results, stretch: Stretch, found: list[Entry], unit: str
    ) -> None:
        self._shown, self._unit = (recording, stretch, found), unit
        self._draw()

    def _draw(self) -> None:
        if self._shown is None:
            return
        (recording, stretch, found), height = self._shown, max(40.0, self.view.height())
        self.view.setRange(xRange=(stretch.start, stretch.end), yRange=(0, height), padding=0)
        times = np.linspace(stretch.start, stretch.end, max(2, int(self.view.width())) + 1)
        columns, bottom = np.column_stack([times[:-1], times[1:]]), _QUALITY_HEIGHT + 1
        lanes = _flagged(found)
        half = (height - max(_LEAST_LANES, len(lanes)) * _FLAG - bottom) / 2
        self._draw_findings(found, lanes, stretch, times[1] - times[0], height)
        self._draw_wave(recording, times, columns, bottom + half / 2, half / 2)
        self._draw_rate(recording, times, bottom + half + 2, half - 2)
        good, noisy = (
            recording.timeline.time_in(code, times) / np.diff(times) for code in (GOOD, ARTIFACT)
        )
        for bars, holds in zip(self._qualities, (good >= 0, good > 0.5, noisy > 0.25), strict=True):
            runs = np.flatnonzero(np.diff(holds, prepend=False, append=False))
            bars.show_spans(times[runs], 0, _QUALITY_HEIGHT)

    def _draw_wave(
        self, recording: Results, times: Floats, columns: Floats, middle: float, half: float
    ) -> None:
        peaks = (waveform := recording.waveform).outline(times)
        known = np.isfinite(peaks[:, 0])
        down, up = half * np.clip(peaks[known] / waveform.reach(times[0], times[-1]), -1, 1).T
        self._wave.show_spans(columns[known], middle - down - 0.5, middle + up + 0.5)

    def _draw_rate(self, recording: Results, times: Floats, bottom: float, height: float) -> None:
        rates = recording.timeline.rates.between(times[0], times[-1])
        if not np.isfinite(rates[:, 1]).any():
            self._rate.clear()
            self._axis.setTicks([[]])
            return
        places = (np.searchsorted(rates[:, 0], times[:-1], "right") - 1).clip(0)
        low, high = (each.reduceat(rates[:, 1], places) for each in (np.fmin, np.fmax))
        unknown = (times[:-1] < rates[0, 0]) | (times[:-1] > rates[-1, 0] + 1)
        low[unknown] = high[unknown] = np.nan
        least = 10 * math.floor(np.nanmin(rates[:, 1]) / 10 - 0.2)
        most = 10 * math.ceil(np.nanmax(rates[:, 1]) / 10 + 0.2)
        xs, bpm = through_extremes(times, low, high)
        self._rate.setData(xs, bottom + (bpm - least) / (most - least) * height)
        unit = [(bottom + height / 2, self._unit)] if height >= 24 else []
        self._axis.setTicks([[(bottom, str(least)), *unit, (bottom + height, str(most))]])

    def _draw_findings(
        self, found: list[Entry], lanes: list[str], stretch: Stretch, pixel_s: float, height: float
    ) -> None:
        """None is ever narrower than three pixels, so that a short one in ten hours is seen."""
        found = [each for each in found if each.end >= stretch.start and each.start <= stretch.end]
        for bars in (*self._flags.values(), *self._washes.values()):
            bars.show_spans([])
        for lane, kind in enumerate(lanes):
            if kind not in self._flags:
                self._flags[kind] = self.bars(self._palette.of_kind(kind))
            spans = [(e.start, max(e.end, e.start + 3 * pixel_s)) for e in found if e.kind == kind]
            top = height - _FLAG * lane
            self._flags[kind].show_spans(spans, top - _FLAG + 1, top)
            if kind in _WASHED:
                self._washes[kind].show_spans(spans, 0, top)
        while self._names:
            self.view.removeItem(self._names.pop())
        starts = [-math.inf]
        for each in found:
            start = max(each.start, stretch.start)
            if each.kind == "position" and start >= starts[-1] + 3 * pixel_s:
                starts.append(start)
                name = each.title.removeprefix("Position ")
                if each.end - start > (24 + 7 * len(name)) * pixel_s:
                    self._names.append(
                        text := self.text(self._palette.of_kind("position"), 10, (0, 0))
                    )
                    text.setText(name)
                    text.setPos(start + 3 * pixel_s, height - 3 * _FLAG + 2)
        self._positions.show_spans([(each, each + pixel_s) for each in starts[1:]], 0, height)


def paint_legend(painter: QPainter, area: QRectF, palette: Palette, found: list[Entry]) -> None:
    """It stands against the right edge."""
    painter.setFont(theme.font(10))
    right = area.right()
    kinds = [(kind_of(name).one, palette.of_kind(name)) for name in (*_flagged(found), "position")]
    for words, colour in reversed([*kinds, ("good signal", _GOOD), ("noise", _NOISY)]):
        left = right - painter.fontMetrics().horizontalAdvance(words)
        painter.setPen(theme.colour(palette.dim))
        painter.drawText(
            QRectF(left, area.top(), right - left + 2, area.height()), Align.AlignVCenter, words
        )
        painter.fillRect(QRectF(left - 11, area.center().y() - 3, 7, 7), theme.colour(colour))
        right = left - 22
