"""Lines through the pointer, and what they read."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QPointF

from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import Plot, pen
from stetho_rt.ui.plots.time_axis import precise_clock

Reader = Callable[[float, float], str]  # the words for an x and a y of one view
_APART = 8  # pixels from the pointer to its words


class Crosshair:
    """The upright line runs through all the views, which share their time."""

    def __init__(self, plot: Plot, readers: dict[Any, Reader]) -> None:
        self._readers = readers
        self._lines = {view: (self._line(view, 90), self._line(view, 0)) for view in readers}
        self._words = plot.text(theme.TEXT, 12, anchor=(0, 1), fill=theme.BACKGROUND)
        self._words.setParentItem(plot.ci)
        self._words.setZValue(100)
        self.point_at(None)

    @staticmethod
    def _line(view: Any, angle: int) -> Any:
        line = pg.InfiniteLine(angle=angle, pen=pen(theme.faint(theme.TEXT, 90)))
        view.addItem(line, ignoreBounds=True)
        line.setZValue(20)
        return line

    @property
    def text(self) -> str:
        return str(self._words.toPlainText()) if self._words.isVisible() else ""

    def point_at(self, position: QPointF | None) -> None:
        """In the scene. Outside the views, it goes."""
        under = [v for v in self._lines if position and v.sceneBoundingRect().contains(position)]
        for view, (upright, level) in self._lines.items():
            upright.setVisible(bool(under))
            level.setVisible(view in under[:1])
        self._words.setVisible(bool(under))
        if position is None or not under:
            return
        point, box = under[0].mapSceneToView(position), under[0].sceneBoundingRect()
        for upright, level in self._lines.values():
            upright.setValue(point.x())
            level.setValue(point.y())
        reading = self._readers[under[0]](point.x(), point.y())
        self._words.setText(f"{precise_clock(point.x(), 3)}  ·  {reading}")
        size = self._words.boundingRect().size()
        left = position.x() + size.width() + _APART > box.right()
        below = position.y() - size.height() - _APART < box.top()
        self._words.setAnchor((left, not below))
        self._words.setPos(position + QPointF(-1 if left else 1, 1 if below else -1) * _APART)
