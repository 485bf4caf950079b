"""pyqtgraph's views, axes, curves and bars, in our look."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QEvent, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QShowEvent
from PyQt6.QtWidgets import QGraphicsItem, QGraphicsView, QSizePolicy, QWidget

from stetho_rt.ui import theme

Colour = str | QColor
_HOLDS_OTHERS = QGraphicsItem.GraphicsItemFlag.ItemHasNoContents  # which spares a call of `paint`


def pen(colour: Colour | None, width: float = 1) -> Any:
    """pyqtgraph reads the alpha in a colour's name from the other end than Qt does."""
    return pg.mkPen(None) if colour is None else pg.mkPen(QColor(colour), width=width)


class Axis(pg.AxisItem):
    """Labels alone, with no line. `room` is its width or height, whatever the labels need."""

    def __init__(self, side: str, room: int, pixels: int = 10, colour: str = theme.DIM) -> None:
        super().__init__(side, pen=pen(None), textPen=pen(colour))
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=0, maxTickLevel=0, tickAlpha=0, tickTextOffset=3)
        self._fitted: tuple[int, int, float] = 0, 0, 1
        self.fit(room, pixels)

    def fit(self, room: int = 0, pixels: int = 0, zoom: float = 0) -> None:
        """What is not given stays as it is."""
        room, pixels, zoom = (
            room or self._fitted[0],
            pixels or self._fitted[1],
            zoom or self._fitted[2],
        )
        if (room, pixels, zoom) == self._fitted:  # a new layout would have it all painted again
            return
        self._fitted = room, pixels, zoom
        self.setTickFont(theme.font(pixels * zoom))
        if self.orientation == "left":
            self.setWidth(round(room * zoom))
        else:
            self.setHeight(round(room * zoom))

    def show_ticks(self, colour: str, *, across: bool = False) -> None:
        self.setTickPen(pen(colour))
        self.setStyle(tickAlpha=255, tickLength=0 if across else 4)
        self.setGrid(across and 255)

    def boundingRect(self) -> QRectF:
        """pyqtgraph drops a label that reaches beyond it, as one at the end of a grid does."""
        bounds: QRectF = super().boundingRect()
        return bounds.adjusted(0, -8, 0, 8) if self.grid and self.orientation == "left" else bounds

    def drawPicture(self, painter: QPainter, line: Any, ticks: list[Any], labels: Any) -> None:
        """A line without a pen is a syntax error in a PDF."""
        ticks = ticks if self.style["tickAlpha"] else []
        super().drawPicture(painter, (pen(theme.faint(theme.DIM, 0)), *line[1:]), ticks, labels)

    def paint(self, painter: QPainter, option: Any, widget: QWidget | None) -> None:
        if widget:
            super().paint(painter, option, widget)
        elif specs := self.generateDrawSpecs(painter):  # the kept picture is for the screen's dpi
            self.drawPicture(painter, *specs)


class Plot(pg.GraphicsLayoutWidget):
    """One view with fixed ranges and no menu. By default it lets the mouse through."""

    def __init__(
        self,
        least_height: int,
        left: Axis | None = None,
        bottom: Axis | None = None,
        view: Any = None,
    ) -> None:
        super().__init__()
        self.setBackground(theme.colour(theme.PANEL))
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(least_height)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, view is None)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.ci.setFlag(_HOLDS_OTHERS)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self._curves: list[tuple[Any, float]] = []  # each with its pen's width
        self._texts: list[tuple[Any, int]] = []  # each with its size in pixels
        self.view = self.add_view(0, left, bottom, view)

    def add_view(self, line: int, left: Axis | None, bottom: Axis | None, view: Any = None) -> Any:
        view = view or pg.ViewBox(enableMenu=False, enableMouse=False)
        view.setRange(xRange=(0, 1), yRange=(0, 1), padding=0)
        view.setFlag(_HOLDS_OTHERS)
        view.setMinimumSize(1, 1)
        view.setPreferredSize(1, 1)
        self.ci.addItem(view, line, 1)
        for axis, place in ((left, (line, 0)), (bottom, (line + 1, 1))):
            if axis:
                axis.linkToView(view)
                axis.setZValue(view.zValue() - 1)
                axis.setMinimumSize(axis.fixedWidth or 1, axis.fixedHeight or 1)
                self.ci.addItem(axis, *place)
        return view

    def sizeHint(self) -> QSize:
        """The scene's own hint is the present size, and would never let it shrink."""
        return QSize(0, 0)

    minimumSizeHint = sizeHint

    def _scale_pens(self, ratio: float) -> None:
        """pyqtgraph's pens are in the device's own pixels, and so thin at a higher scale."""
        for curve, width in self._curves:
            curve.opts["pen"].setWidthF(width * ratio)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            for item in self.ci.items:
                if isinstance(item, Axis):
                    item.fit(zoom=theme.zoom_of(self))
            for text, pixels in self._texts:
                text.setFont(
                    theme.font(pixels * theme.zoom_of(self), bold=text.textItem.font().bold())
                )
                text.updateTextPos()
        super().changeEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        self._scale_pens(self.devicePixelRatioF())
        super().showEvent(event)

    def add(self, item: Any) -> Any:
        self.view.addItem(item, ignoreBounds=True)
        return item

    def curve(
        self, colour: Colour, width: float = 1, *, smooth: bool = False, **options: Any
    ) -> Any:
        """It breaks at a NaN."""
        options = {"antialias": True, "connect": "finite"} | options
        made = pg.PlotCurveItem(pen=pen(colour, width), **options)
        made.opts["pen"].setCapStyle(Qt.PenCapStyle.RoundCap)
        # A long, jagged path is far slower than its segments. Those of a short one show as beads.
        made.setSegmentedLineMode("off" if smooth else "on")
        self._curves.append((made, width))
        return self.add(made)

    def bars(self, fill: Colour | None, outline: Colour | None = None) -> "Bars":
        self.add(made := Bars(fill, outline))
        return made

    def text(self, colour: str, pixels: int, anchor: tuple[float, float], fill: str = "") -> Any:
        """Plain, whatever it is given."""
        made = pg.TextItem(color=QColor(colour), anchor=anchor, fill=QColor(fill) if fill else None)
        made.textItem.document().setDocumentMargin(3 if fill else 1)
        made.setFont(theme.font(pixels * theme.zoom_of(self), bold=bool(fill)))
        self._texts.append((made, pixels))
        return self.add(made)

    def paint_into(self, painter: QPainter, area: QRectF) -> None:
        """Paints on paper, or into a larger drawing. The plot is never shown, and then goes."""
        source = QRectF(0, 0, area.width(), area.height())
        self.ci.setGeometry(source)
        self.ci.layout.activate()
        self._scale_pens(painter.deviceTransform().m11())
        painter.save()
        painter.setBrush(Qt.BrushStyle.NoBrush)
        self.scene().render(painter, area, source)
        painter.restore()
        self.deleteLater()


class Bars(pg.BarGraphItem):
    def __init__(self, fill: Colour | None, outline: Colour | None) -> None:
        brush = pg.mkBrush(fill and QColor(fill))
        super().__init__(x0=[], x1=[], y0=0, y1=1, brush=brush, pen=pen(outline))

    def show_spans(self, spans: ArrayLike, bottom: ArrayLike = 0, top: ArrayLike = 1) -> None:
        """Rows of a start and an end."""
        starts, ends = np.reshape(spans, (-1, 2)).T
        self.setOpts(x0=starts, x1=ends, y0=bottom, y1=top)
