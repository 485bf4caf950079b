"""A view along time that tells what the mouse asks for. Its owner decides what is on show."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal

from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import pen

_LEFT = Qt.MouseButton.LeftButton


class TimeView(pg.ViewBox):
    """The left button drags a selection. Any other, or Shift, or a drag on the axis, pans."""

    clicked = pyqtSignal(float, arguments=["time"])
    dragged = pyqtSignal(float, float, arguments=["anchor", "time"])
    panned = pyqtSignal(float, arguments=["screens"])
    wheeled = pyqtSignal(float, float, bool, arguments=["notches", "time", "zooming"])

    def __init__(self) -> None:
        super().__init__(enableMenu=False, enableMouse=False)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.origin = 0.0  # the time at an x of 0
        self._anchor: float | None = None

    def time_at(self, scene_position: Any) -> float:
        return float(self.origin + self.mapSceneToView(scene_position).x())

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        if event.button() == _LEFT:
            self.clicked.emit(self.time_at(event.scenePos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        if event.isStart():
            shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            selects = event.button() == _LEFT and axis is None and not shifted
            self._anchor = self.time_at(event.buttonDownScenePos()) if selects else None
        if self._anchor is None:
            self.panned.emit((event.lastScenePos() - event.scenePos()).x() / self.width())
        else:
            self.dragged.emit(self._anchor, self.time_at(event.scenePos()))

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        zooming = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        self.wheeled.emit(event.delta() / 120, self.time_at(event.scenePos()), zooming)


class Region(pg.LinearRegionItem):
    """Its edges can be dragged, and with `movable` the whole of it."""

    def __init__(self, colour: str, alpha: int, *, movable: bool = False) -> None:
        fill, edge = theme.faint(colour, alpha), pen(theme.faint(colour, 255 if movable else 150))
        super().__init__(brush=fill, pen=edge, hoverPen=pen(colour, 2), movable=movable)
        for line in self.lines:
            line.setMovable(True)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        if movable:
            self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.hide()

    @property
    def held(self) -> bool:
        return bool(self.moving or any(line.moving for line in self.lines))

    def show_span(self, span: tuple[float, float] | None) -> None:
        """Without a signal, and not while it is being dragged."""
        self.setVisible(span is not None)
        if span and not self.held and span != self.getRegion():
            self.blockSignals(True)
            self.setRegion(span)
            self.blockSignals(False)
