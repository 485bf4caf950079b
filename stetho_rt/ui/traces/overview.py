"""A long stretch at a glance: its waveform, rate and quality, with the findings marked."""

import math

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.review.findings import Finding
from stetho_rt.review.recording import Recording
from stetho_rt.review.timeline import ARTIFACT, GOOD
from stetho_rt.review.waveform import SUMMARY_STEP, peaks_between
from stetho_rt.ui import theme
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.traces.axes import GUTTER, paint_time_axis
from stetho_rt.ui.traces.view import Stretch
from stetho_rt.ui.widgets.lines import draw_lines
from stetho_rt.ui.widgets.text import Align

LEGEND = ("murmur", "pause", "alarm", "position")
AXIS_HEIGHT = 18
_FLAG, _QUALITY_HEIGHT = 4, 4  # the height of one kind's lane; of the bar under the waveform
_LANES = {"murmur": 0, "pause": 1, "alarm": 2}
_GOOD, _NOISY = "#3fae78", "#e0783c"


def _faint(colour: str, alpha: int) -> QColor:
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


class _Overview:
    def __init__(self, painter: QPainter, plot: QRectF, stretch: Stretch, palette: Palette) -> None:
        self._painter, self._plot, self._stretch, self._palette = painter, plot, stretch, palette
        self._times = np.linspace(stretch.start, stretch.end, max(2, int(plot.width())) + 1)
        self._xs = plot.left() + np.arange(self._times.size - 1) + 0.5

    def _x_of(self, time: float) -> float:
        share = (time - self._stretch.start) / self._stretch.length
        return self._plot.left() + self._plot.width() * min(1.0, max(0.0, share))

    def _columns(self, tops: Floats, bottoms: Floats, colour: QColor) -> None:
        self._painter.setPen(QPen(colour, 1, cap=Qt.PenCapStyle.FlatCap))
        draw_lines(self._painter, self._xs, tops, self._xs, bottoms)

    def wave(self, recording: Recording, lane: QRectF) -> None:
        edges, waveform = (self._times * RATE_HZ).astype(np.int64), recording.waveform
        if edges[1] - edges[0] > SUMMARY_STEP:
            peaks = waveform.peaks(edges)
        else:
            peaks = peaks_between(waveform.wave(edges[0], edges[-1] + 1), edges - edges[0])
        reach = waveform.reach(self._stretch.start, self._stretch.end)
        up, down = (np.clip(peaks / reach, -1, 1).astype(float) * lane.height() / 2).T[::-1]
        middle = lane.center().y()
        self._columns(middle - up, middle + down + 1, _faint(self._palette.trace, 150))

    def rate(self, recording: Recording, lane: QRectF) -> None:
        rates = recording.timeline.rates.between(self._stretch.start, self._stretch.end)
        if not np.isfinite(rates[:, 1]).any():
            return
        places = (np.searchsorted(rates[:, 0], self._times[:-1], "right") - 1).clip(0)
        low, high = (each.reduceat(rates[:, 1], places) for each in (np.fmin, np.fmax))
        before = np.r_[np.nan, low[:-1]]  # each column reaches the one before, to make a line
        low, high = np.fmin(low, before + 0 * low), np.fmax(high, before + 0 * low)
        unknown = (self._times[:-1] < rates[0, 0]) | (self._times[:-1] > rates[-1, 0] + 1)
        low[unknown] = np.nan
        least = 10 * math.floor(np.nanmin(rates[:, 1]) / 10 - 0.2)
        most = 10 * math.ceil(np.nanmax(rates[:, 1]) / 10 + 0.2)
        ys = [
            lane.bottom() - (each - least) / (most - least) * lane.height() for each in (high, low)
        ]
        self._columns(ys[0] - 0.8, ys[1] + 0.8, theme.colour(self._palette.rate))
        self._painter.setFont(theme.font(9))
        self._painter.setPen(theme.colour(self._palette.dim))
        gutter = QRectF(lane.left() - GUTTER, lane.top() - 3, GUTTER - 4, lane.height() + 6)
        self._painter.drawText(gutter, Align.AlignRight | Align.AlignTop, str(most))
        self._painter.drawText(gutter, Align.AlignRight | Align.AlignBottom, str(least))
        if lane.height() >= 28:
            self._painter.drawText(gutter, Align.AlignRight | Align.AlignVCenter, "bpm")

    def quality(self, recording: Recording, top: float) -> None:
        good, noisy = (recording.timeline.time_in(code, self._times) for code in (GOOD, ARTIFACT))
        column_s = self._times[1] - self._times[0]
        bar = QRectF(self._plot.left(), top, self._plot.width(), _QUALITY_HEIGHT)
        self._painter.fillRect(bar, theme.colour(self._palette.rule))
        for holds, colour in ((good > column_s / 2, _GOOD), (noisy > column_s / 4, _NOISY)):
            tops = np.where(holds, top, np.nan)
            self._columns(tops, tops + _QUALITY_HEIGHT, theme.colour(colour))

    def findings(self, found: list[Finding]) -> None:
        """None is ever narrower than three pixels, so that a short one in ten hours is seen."""
        painter, plot, free_from = self._painter, self._plot, -math.inf
        painter.setFont(theme.font(10))
        for each in found:
            if each.end < self._stretch.start or each.start > self._stretch.end:
                continue
            colour, left = self._palette.kinds[each.kind], self._x_of(each.start)
            width = max(3.0, self._x_of(each.end) - left)
            if each.kind in _LANES:
                top = plot.top() + _FLAG * _LANES[each.kind]
                painter.fillRect(QRectF(left, top, width, _FLAG - 1), theme.colour(colour))
                if each.kind != "alarm":
                    painter.fillRect(
                        QRectF(left, top, width, plot.bottom() - top), _faint(colour, 48)
                    )
            elif each.kind == "position" and left >= free_from:
                free_from = left + 3
                painter.fillRect(QRectF(left, plot.top(), 1, plot.height()), _faint(colour, 110))
                name = each.title.removeprefix("Position ")
                if painter.fontMetrics().horizontalAdvance(name) + 24 < width:
                    painter.setPen(theme.colour(colour))
                    painter.drawText(QPointF(left + 4, plot.top() + 3 * _FLAG + 9), name)


def paint_overview(
    painter: QPainter,
    area: QRectF,
    recording: Recording,
    stretch: Stretch,
    found: list[Finding],
    palette: Palette,
) -> None:
    plot = area.adjusted(GUTTER, 0, 0, -AXIS_HEIGHT)
    lanes = plot.adjusted(0, 3 * _FLAG + 3, 0, -_QUALITY_HEIGHT - 1)
    half, overview = lanes.height() / 2, _Overview(painter, plot, stretch, palette)
    overview.findings(found)
    overview.rate(recording, lanes.adjusted(0, 0, 0, -half - 2))
    overview.wave(recording, lanes.adjusted(0, half, 0, 0))
    overview.quality(recording, plot.bottom() - _QUALITY_HEIGHT)
    paint_time_axis(
        painter, QRectF(plot.left(), plot.bottom(), plot.width(), 18), stretch, palette.dim
    )


def paint_legend(painter: QPainter, area: QRectF, palette: Palette) -> None:
    """Against the right edge."""
    painter.setFont(theme.font(10))
    right = area.right()
    entries = [*((k, palette.kinds[k]) for k in LEGEND), ("good signal", _GOOD), ("noise", _NOISY)]
    for words, colour in reversed(entries):
        left = right - painter.fontMetrics().horizontalAdvance(words)
        painter.setPen(theme.colour(palette.dim))
        painter.drawText(QRectF(left, area.top(), 80, area.height()), Align.AlignVCenter, words)
        painter.fillRect(QRectF(left - 11, area.center().y() - 3, 7, 7), theme.colour(colour))
        right = left - 22
