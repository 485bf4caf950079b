"""A bed's trend on paper. Unlike the monitor's own, it is no widget, so any thread can draw it."""

import math
from datetime import datetime

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF
from PyQt6.QtGui import QPainter, QPen

from stetho_rt.live.ward.handover import Handover
from stetho_rt.ui import theme
from stetho_rt.ui.paper import put_text
from stetho_rt.ui.plots.clock_axis import round_times
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.widgets.text import Align

_COLUMNS, _LABEL_WIDTH, _LABEL_HEIGHT = 600, 26, 12


def paint_trend(painter: QPainter, area: QRectF, bed: Handover) -> None:
    """Paints it between the limits, with a mark above it at each alarm of the heart."""
    span_s = _COLUMNS * max(1, math.ceil(bed.rates.size / _COLUMNS))
    rates = np.pad(bed.rates, (span_s - bed.rates.size, 0), constant_values=np.nan)
    columns, start = rates.reshape(_COLUMNS, -1), bed.until - span_s
    least, most = np.fmin.reduce(columns, 1), np.fmax.reduce(columns, 1)
    low, high = bed.limits.low, bed.limits.high
    bottom, top = np.fmin.reduce(least, initial=low) - 3, np.fmax.reduce(most, initial=high) + 3
    plot = area.adjusted(_LABEL_WIDTH, 6, 0, -_LABEL_HEIGHT)

    def x_of(when: float) -> float:
        return plot.left() + (when - start) / span_s * plot.width()

    def y_of(bpm: float) -> float:
        return float(plot.bottom() - (bpm - bottom) / (top - bottom) * plot.height())

    band = QRectF(plot.left(), y_of(high), plot.width(), y_of(low) - y_of(high))
    painter.fillRect(band, theme.colour(PAPER.s1))
    for limit in (low, high):
        box = QRectF(area.left(), y_of(limit) - 6, _LABEL_WIDTH - 4, 12)
        put_text(painter, box, str(limit), 9, PAPER.dim, side=Align.AlignRight)
    every_s, first = round_times(start, bed.until, plot.width())
    for when in np.arange(start + (first - start) % every_s, bed.until, every_s).tolist():
        painter.setPen(QPen(theme.colour(PAPER.rule), 0.6))
        painter.drawLine(QLineF(x_of(when), plot.top(), x_of(when), plot.bottom()))
        box = QRectF(x_of(when) - 20, plot.bottom(), 40, _LABEL_HEIGHT)
        words = f"{datetime.fromtimestamp(round(when)):%H:%M}"
        put_text(painter, box, words, 9, PAPER.dim, side=Align.AlignHCenter)
    painter.setPen(QPen(theme.colour(PAPER.of_kind("alarm")), 1.6))
    for alarm in bed.alarms:
        if alarm.priority != "technical" and alarm.when >= start:
            x = x_of(min(alarm.when, bed.until))
            painter.drawLine(QLineF(x, area.top(), x, plot.top()))
    xs, bpm = through_extremes(np.linspace(plot.left(), plot.right(), _COLUMNS + 1), least, most)
    if np.isfinite(bpm).any():
        ys = plot.bottom() - (bpm - bottom) / (top - bottom) * plot.height()
        painter.setPen(QPen(theme.colour(PAPER.rate), 1.1))
        painter.drawPath(pg.arrayToQPath(xs, ys, connect="finite"))
