"""The whole recording, above the part that is on show."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter

from stetho_rt.results.findings import Entry
from stetho_rt.review.viewport import Viewport
from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import pen
from stetho_rt.ui.traces.overview import Overview, paint_legend
from stetho_rt.ui.widgets.readouts import Drawing

_LEAST_PIXELS = 5


class Legend(Drawing):
    def __init__(self) -> None:
        super().__init__(14)
        self.fix_height(14)
        self._found: list[Entry] = []

    def show_findings(self, found: list[Entry]) -> None:
        self._found = found
        self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        paint_legend(painter, area, theme.SCREEN, self._found)


class Strip(Overview):
    pointed = pyqtSignal(float, arguments=["time"])

    def __init__(self) -> None:
        super().__init__(theme.SCREEN, pg.ViewBox(enableMenu=False, enableMouse=False))
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self._selection, self._frame = self.bars("#20ffffff"), self.bars(None, theme.TEXT)
        self._line = self.add(pg.InfiniteLine(pen=pen(theme.DIM)))
        self._drawn: object = None

    def show_view(self, view: Viewport, line: float) -> None:
        pixel_s, height = view.total / max(1.0, self.view.width()) or 1.0, self.view.height()
        drawn = (Viewport(**vars(view)), round(line / pixel_s), pixel_s, height)
        if drawn == self._drawn:
            return
        self._drawn, on_show = drawn, (view.start, min(view.end, view.total))
        for bars, span in ((self._selection, view.selection), (self._frame, on_show)):
            spans: list[Any] = []
            if span:
                spare = max(0.0, _LEAST_PIXELS * pixel_s - (span[1] - span[0])) / 2
                spans = [max(pixel_s, span[0] - spare), min(view.total - pixel_s, span[1] + spare)]
            bars.show_spans(spans, 1, height - 1)
        self._line.setValue(line)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons():
            self.pointed.emit(self.view.mapSceneToView(event.position()).x())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
