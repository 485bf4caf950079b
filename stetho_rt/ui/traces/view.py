"""A view along time that, when it moves, shifts its pixels and paints only the new ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QRect, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.events import Quality, Sound
from stetho_rt.live.history import Values
from stetho_rt.review.waveform import Indices, Waveform
from stetho_rt.ui import theme

Reading = Callable[[int, int], Values]  # the values from one position up to another
FAR = 100_000  # pixels; far beyond it, Qt's coordinates overflow
_CLICK_PIXELS = 3


@dataclass(frozen=True)
class Stretch:
    """What is on screen, in seconds on the input's clock."""

    end: float
    length: float

    @property
    def start(self) -> float:
        return self.end - self.length


@dataclass(frozen=True, eq=False)
class Trace:
    """What there is to draw. The functions are those of `History`."""

    wave: Reading
    marks: Callable[[float, float], tuple[list[Sound], list[Quality]]]
    envelope: Reading | None = None
    summaries: Waveform | None = None  # needed to show more than a minute or so


class TimeView(QWidget):
    """Its columns are tied to the clock, not to the edge, or the trace would shimmer."""

    pressed = pyqtSignal(float, arguments=["time"])
    dragged = pyqtSignal(float, float, arguments=["anchor", "time"])
    wheeled = pyqtSignal(float, float, bool, arguments=["notches", "time", "zooming"])

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(30)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.trace: Trace | None = None
        self.stretch, self.reach = Stretch(0, 1), 1.0
        self.selection: tuple[float, float] | None = None
        self._line: float | None = None
        self._pixel_s, self._origin = 1.0, 0  # a column's time; the leftmost's number
        self._anchor: tuple[float, float] | None = None

    def x_of(self, time: float) -> int:
        """The column that holds that time."""
        return min(FAR, max(-FAR, math.floor(time / self._pixel_s) - self._origin))

    def time_at(self, x: float) -> float:
        return (self._origin + x) * self._pixel_s

    def edges(self, left: int, right: int, per_pixel: int = 1) -> Indices:
        """The first sample of each column from `left` up to and with `right`."""
        columns = np.arange(
            (self._origin + left) * per_pixel, (self._origin + right) * per_pixel + 1
        )
        edges: Indices = np.floor(columns * (self._pixel_s * RATE_HZ / per_pixel)).astype(np.int64)
        return edges

    def show_stretch(self, trace: Trace, stretch: Stretch, reach: float) -> None:
        width = max(1, self.width())
        pixel_s = stretch.length / width
        origin = int(stretch.end // pixel_s) - width
        alike = (trace, pixel_s, reach) == (self.trace, self._pixel_s, self.reach)
        shift = origin - self._origin
        self.trace, self.stretch, self.reach = trace, stretch, reach
        self._pixel_s, self._origin = pixel_s, origin
        if not alike or abs(shift) >= width:
            self.update()
        elif shift:
            self.scroll(-shift, 0)

    def redraw(self, start: float, end: float, margin: int = 2) -> None:
        left, right = self.x_of(start) - margin, self.x_of(end) + margin
        self.update(QRect(left, 0, right - left + 1, self.height()))

    def show_selection(self, selection: tuple[float, float] | None) -> None:
        if selection != self.selection:
            self.selection = selection
            self.update()

    def show_line(self, time: float | None) -> None:
        """The cursor, or what is playing."""
        if time != self._line:
            for each in (self._line, time):
                if each is not None:
                    self.redraw(each, each)
            self._line = time

    def paint(self, painter: QPainter, trace: Trace, left: int, right: int) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        area = event.rect() if event else self.rect()
        with QPainter(self) as painter:
            painter.fillRect(area, theme.colour(theme.PANEL))
            if self.trace:
                self.paint(painter, self.trace, area.left(), area.right() + 1)
            if self.selection:
                left, right = map(self.x_of, self.selection)
                painter.fillRect(QRectF(left, 0, right - left, self.height()), QColor("#0bffffff"))
                painter.fillRect(left, 0, right - left, 2, theme.colour(theme.DIM))
                for x in (left, right):
                    painter.fillRect(x, 0, 1, self.height(), theme.colour(theme.DIM))
            if self._line is not None:
                x = self.x_of(self._line)
                painter.fillRect(x, 0, 1, self.height(), theme.colour(theme.TEXT))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self._anchor = (event.position().x(), self.time_at(event.position().x()))
            self.pressed.emit(self._anchor[1])

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self._anchor:
            x = event.position().x()
            if self.selection or abs(x - self._anchor[0]) >= _CLICK_PIXELS:
                self.dragged.emit(self._anchor[1], self.time_at(x))

    def mouseReleaseEvent(self, _event: QMouseEvent | None) -> None:
        self._anchor = None

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
            zooming = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            self.wheeled.emit(notches, self.time_at(event.position().x()), zooming)
