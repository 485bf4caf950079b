"""A patient's rate against the clock, between their limits."""

from datetime import datetime

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt, pyqtSignal
from PyQt6.QtGui import QFontMetrics, QMouseEvent

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.ui import theme
from stetho_rt.ui.plots.clock_axis import ClockAxis
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.plots.plot import Axis, Plot, pen

_COLUMNS = 360
_BAND = theme.faint(theme.S1, 15)
_NEAR_PIXELS = 4


class TrendView(Plot):
    """It reads out the rate under the pointer."""

    clicked = pyqtSignal(float, arguments=["when"])

    def __init__(self) -> None:
        rates, clock = Axis("left", 26), ClockAxis("bottom", 15)
        super().__init__(36, rates, clock)
        self._rates, self.clock = rates, clock
        clock.show_ticks(theme.LINE, across=True)
        self.ci.setContentsMargins(0, 4, 0, 0)
        band = pg.LinearRegionItem(
            orientation="horizontal", brush=_BAND, pen=pen(None), movable=False
        )
        self._band = self.add(band)
        self._within, self._beyond = self.curve(theme.GREEN, 1.8), self.curve(theme.YELLOW, 1.8)
        self._limits = DEFAULT_LIMITS["adult"]
        self._shown: object = None
        self._trend = RateTrend()
        self._cursor = self.curve(theme.DIM)
        self.readout = self.text(theme.TEXT, 12, (0, 0), theme.LINE)
        self.readout.hide()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, False)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.view.sigResized.connect(self._label)

    def _time_at(self, event: QMouseEvent) -> float:
        start, end = self.view.viewRange()[0]
        return float(np.clip(self.view.mapSceneToView(event.position()).x(), start, end))

    def _read_out(self, when: float) -> None:
        (start, end), (bottom, top) = self.view.viewRange()
        reach_s = _NEAR_PIXELS * (end - start) / max(1.0, self.view.width())
        when, bpm = self._trend.nearest(when, reach_s) or (when, None)
        rate = "no rate" if bpm is None else f"{bpm:.0f} bpm"
        self.readout.setText(f"{datetime.fromtimestamp(when):%H:%M:%S}  {rate}")
        self.readout.setAnchor((1.04 if when > (start + end) / 2 else -0.04, 0))
        self.readout.setPos(when, top)
        self.readout.show()
        self._cursor.setData([when, when], [bottom, top])

    def _hide_readout(self) -> None:
        self.readout.hide()
        self._cursor.clear()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._read_out(self._time_at(event))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._read_out(when := self._time_at(event))  # a finger does not hover
        self.clicked.emit(when)

    def mouseReleaseEvent(self, _event: QMouseEvent) -> None:
        """The scene saw no press, so it gets no release."""

    def leaveEvent(self, _event: QEvent) -> None:
        self._hide_readout()

    def show_trend(self, trend: RateTrend, seconds: int, limits: Limits) -> None:
        shown = (trend, trend.seconds // min(seconds // _COLUMNS, 10), seconds, limits)
        if shown == self._shown:
            return
        if trend is not self._trend:  # it is the last patient's
            self._hide_readout()
        self._shown, self._trend, self._limits = shown, trend, limits
        columns, until = trend.last(seconds).reshape(_COLUMNS, -1), trend.until
        least, most = np.fmin.reduce(columns, 1), np.fmax.reduce(columns, 1)
        bottom = np.fmin.reduce(least, initial=limits.low)
        top = np.fmax.reduce(most, initial=limits.high)
        self.view.setRange(
            xRange=(until - seconds, until), yRange=(float(bottom) - 2, float(top) + 2), padding=0
        )
        self._band.setRegion((limits.low, limits.high))
        times, rates = through_extremes(
            np.linspace(until - seconds, until, _COLUMNS + 1), least, most
        )
        beyond = np.repeat((least.round() < limits.low) | (most.round() > limits.high), 2)
        self._within.setData(times, rates)
        self._beyond.setData(times, np.where(beyond, rates, np.nan))
        self._label()

    def _label(self) -> None:
        """The limits are pushed apart if they would overlap."""
        pixels, (bottom, top) = 10 if self.height() < 70 else 12, self.view.viewRange()[1]
        # pyqtgraph drops a label that is wider than its axis.
        self._rates.fit(QFontMetrics(theme.font(pixels)).horizontalAdvance("000") + 5, pixels)
        self.clock.fit(pixels + 3, pixels)
        low, high = self._limits.low, self._limits.high
        least = min(top - bottom, (pixels + 1) * (top - bottom) / max(1.0, self.view.height()))
        apart = max(high - low, least) / 2
        middle = min(max((low + high) / 2, bottom + apart), top - apart)
        self._rates.setTicks([[(middle - apart, str(low)), (middle + apart, str(high))]])
