"""The scales of time and frequency."""

import math
from collections.abc import Iterator

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.review.waveform import TOP_HZ
from stetho_rt.text import clock_text
from stetho_rt.ui import theme
from stetho_rt.ui.traces.view import Stretch
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align

GUTTER = 26
_ROOM = 85  # pixels for a label
# Milliseconds between labels, and the ticks that divide them.
_STEPS = {10: 5, 20: 4, 50: 5, 100: 5, 200: 4, 500: 5, 1000: 5, 2000: 4, 5000: 5, 10_000: 5}
_STEPS |= {1000 * s: n for s, n in {30: 3, 60: 6, 120: 4, 300: 5, 600: 5, 1800: 3}.items()}
_STEPS |= {3_600_000 * hours: 6 for hours in (1, 2, 6, 12, 24, 168)}


def precise_clock(seconds: float, decimals: int) -> str:
    whole, part = divmod(round(seconds * 10**decimals), 10**decimals)
    return clock_text(whole) + (f".{part:0{decimals}}" if decimals else "")


def ticks(stretch: Stretch, width: float) -> Iterator[tuple[float, str]]:
    """Each one's x and its label, which most lack. A time before 0 counts back from now."""
    step = next((ms for ms in _STEPS if ms * width >= 1000 * _ROOM * stretch.length), max(_STEPS))
    parts, decimals = _STEPS[step], (step < 1000) + (step < 100)
    tick_s = step / parts / 1000
    for number in range(math.ceil(stretch.start / tick_s), math.floor(stretch.end / tick_s) + 1):
        time = number * tick_s
        label = precise_clock(time, decimals) if time >= 0 else f"−{-time:g} s"
        yield (time - stretch.start) / stretch.length * width, "" if number % parts else label


def paint_time_axis(painter: QPainter, area: QRectF, stretch: Stretch, colour: str) -> None:
    painter.setFont(theme.font(11))
    painter.setPen(theme.colour(colour))
    for offset, label in ticks(stretch, area.width() - 1):
        x, half = round(area.left() + offset), painter.fontMetrics().horizontalAdvance(label) / 2
        painter.fillRect(QRectF(x, area.top(), 1, 5 if label else 2), theme.colour(colour))
        if label and half < offset < area.width() - half:
            painter.drawText(QRectF(x - 50, area.top() + 4, 100, 14), Align.AlignCenter, label)


class TimeAxis(Drawing):
    def __init__(self) -> None:
        super().__init__(18)
        self.setFixedHeight(18)
        self._stretch = Stretch(0, 1)

    def show_stretch(self, stretch: Stretch) -> None:
        if stretch != self._stretch:
            self._stretch = stretch
            self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        paint_time_axis(painter, area, self._stretch, theme.DIM)


class FrequencyAxis(Drawing):
    def __init__(self) -> None:
        super().__init__(30)
        self.setFixedWidth(GUTTER)

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.setFont(theme.font(10))
        painter.setPen(theme.colour(theme.DIM))
        for hz in (0, 200, 400, 600) if area.height() > 64 else (0, 500):
            y = min(area.height() - 12, max(0, area.height() * (1 - hz / TOP_HZ) - 6))
            painter.drawText(QRectF(0, y, GUTTER - 4, 12), Align.AlignRight, str(hz or "Hz"))
