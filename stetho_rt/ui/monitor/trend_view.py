"""A patient's rate against the clock, between their limits."""

from datetime import datetime

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align

_COLUMNS = 360
_TICKS_S = (120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_TICK_ROOM = 70  # pixels
_BAND = "#16212c"


class TrendView(Drawing):
    """Each column reaches from its lowest rate to its highest, so that no episode is lost."""

    def __init__(self) -> None:
        super().__init__(36)
        self.extremes = np.full((2, _COLUMNS), np.nan, np.float32)
        self._limits, self._seconds, self._until = DEFAULT_LIMITS["adult"], 3600, 0.0
        self._shown: object = None

    def show_trend(self, trend: RateTrend, seconds: int, limits: Limits) -> None:
        shown = (trend, trend.seconds // min(seconds // _COLUMNS, 10), seconds, limits)
        if shown != self._shown:
            self._shown, self._limits, self._seconds = shown, limits, seconds
            self._until, columns = trend.until, trend.last(seconds).reshape(_COLUMNS, -1)
            self.extremes = np.stack([np.fmin.reduce(columns, 1), np.fmax.reduce(columns, 1)])
            self.update()

    def ticks(self, width: float) -> list[tuple[float, str]]:
        """Round times of day, each with its place from 0 to 1."""
        wanted_s = self._seconds * _TICK_ROOM / max(width, 1)
        every_s = next((each for each in _TICKS_S if each >= wanted_s), _TICKS_S[-1])
        end = datetime.fromtimestamp(self._until)
        past_s = (3600 * end.hour + 60 * end.minute + end.second) % every_s
        return [
            (1 - ago_s / self._seconds, f"{datetime.fromtimestamp(self._until - ago_s):%H:%M}")
            for ago_s in range(past_s, self._seconds, every_s)
        ]

    def paint(self, painter: QPainter, area: QRectF) -> None:
        pixels = 10 if area.height() < 70 else 12
        plot = area.adjusted(2.2 * pixels, 4, 0, -pixels - 3)
        low, high = self._limits.low, self._limits.high
        bottom = float(np.fmin.reduce(self.extremes[0], initial=low)) - 2
        top = float(np.fmax.reduce(self.extremes[1], initial=high)) + 2

        def height(bpm: float) -> float:
            return plot.bottom() - (bpm - bottom) / (top - bottom) * plot.height()

        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setFont(theme.font(pixels))
        painter.setPen(QColor(theme.DIM))
        band = QRectF(plot.left(), height(high), plot.width(), height(low) - height(high))
        painter.fillRect(band, QColor(_BAND))
        apart = max(band.height(), pixels + 1) / 2
        for limit, y in ((high, band.center().y() - apart), (low, band.center().y() + apart)):
            label = QRectF(0, y - pixels, plot.left() - 3, 2 * pixels)
            painter.drawText(label, Align.AlignRight | Align.AlignVCenter, str(limit))
        for share, words in self.ticks(plot.width()):
            x = plot.left() + share * plot.width()
            painter.fillRect(QRectF(x, plot.top(), 1, plot.height() + 2), QColor(theme.LINE))
            if plot.left() + 2 * pixels < x < plot.right() - 1.6 * pixels:
                painter.drawText(
                    QRectF(x - 30, plot.bottom(), 60, pixels + 4), Align.AlignCenter, words
                )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        width, before = plot.width() / _COLUMNS, np.nan
        green, yellow = QColor(theme.GREEN), QColor(theme.YELLOW)
        for index, (least, most) in enumerate(self.extremes.T.tolist()):
            if least <= most:  # not NaN
                y = height(max(most, before))  # reach to the column before, to make a line
                box = QRectF(plot.left() + index * width, y, width, height(min(least, before)) - y)
                within = low <= round(least) and round(most) <= high
                painter.fillRect(box.adjusted(-0.3, -0.8, 0.3, 0.8), green if within else yellow)
            before = (least + most) / 2
