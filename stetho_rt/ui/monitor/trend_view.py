"""A patient's rate against the clock, between their limits."""

from datetime import datetime

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QFontMetrics

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.ui import theme
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.plots.plot import Axis, Plot, pen

_COLUMNS = 360
_TICKS_S = (120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_TICK_ROOM = 70  # pixels
_BAND = theme.faint(theme.S1, 15)


class ClockAxis(Axis):
    """Round times of day, for seconds since 1970."""

    def tickSpacing(self, start: float, end: float, pixels: float) -> list[tuple[float, float]]:
        wanted_s = (end - start) * _TICK_ROOM / pixels
        ahead = datetime.fromtimestamp(end).astimezone().utcoffset()
        every_s = next((each for each in _TICKS_S if each >= wanted_s), _TICKS_S[-1])
        return [(every_s, -ahead.total_seconds() if ahead else 0)]

    def tickStrings(self, times: list[float], *_: float) -> list[str]:
        return [f"{datetime.fromtimestamp(time):%H:%M}" for time in times]


class TrendView(Plot):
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
        self.view.sigResized.connect(self._label)

    def show_trend(self, trend: RateTrend, seconds: int, limits: Limits) -> None:
        shown = (trend, trend.seconds // min(seconds // _COLUMNS, 10), seconds, limits)
        if shown == self._shown:
            return
        self._shown, self._limits = shown, limits
        columns, until = trend.last(seconds).reshape(_COLUMNS, -1), trend.until
        least, most = np.fmin.reduce(columns, 1), np.fmax.reduce(columns, 1)
        bottom, top = (
            np.fmin.reduce(least, initial=limits.low),
            np.fmax.reduce(most, initial=limits.high),
        )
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
