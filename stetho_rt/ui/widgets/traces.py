"""What the waveform views share: a bare plot, a steady scale, and shading for the marks."""

import math
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.events import Quality, Sound
from stetho_rt.live.history import History, Values
from stetho_rt.ui import theme

_HEADROOM = 1.45
_REVIEW_S = 0.25
_GLIDE = 0.15
_colour = cache(QColor)


def extremes(samples: Values, per_column: int, margin: float = 0.0) -> Values:
    """The lowest and the highest sample of each pixel column in turn: it draws like all.

    A `margin` of half a pixel keeps a flat line from breaking up into dots.
    """
    columns = np.ascontiguousarray(samples.reshape(-1, per_column).T)
    pairs = np.column_stack([columns.min(axis=0) - margin, columns.max(axis=0) + margin])
    falling = columns[0] > columns[-1]
    pairs[falling] = pairs[falling, ::-1]
    return pairs.ravel()


class Scale:
    """The amplitude at the edge of a plot. It follows the heart sounds, and ignores knocks.

    Without a heart it never zooms in, or hiss would fill the screen.
    """

    def __init__(self) -> None:
        self.reach = self._wanted = 0.0
        self._reviewed = -math.inf

    def follow(self, history: History) -> float:
        now = history.now
        if abs(now - self._reviewed) >= _REVIEW_S:
            self._reviewed = now
            self._review(history, now)
        self.reach += (_GLIDE if self.reach else 1) * (self._wanted - self.reach)
        return self.reach or 1.0

    def _review(self, history: History, now: float) -> None:
        last = history.samples
        first = max(0, last - 5 * RATE_HZ)
        size = np.nan_to_num(np.abs(history.wave(first, last)))
        peaks = [
            size[max(0, round(s.start * RATE_HZ) - first) : round(s.end * RATE_HZ) - first].max(
                initial=0
            )
            for s in history.marks(first / RATE_HZ + 0.01, now)[0]
        ]
        if peaks:
            usual = _HEADROOM * float(sorted(peaks)[3 * len(peaks) // 4])
            if not 0.85 < usual / (self._wanted or 1e-30) < 1.15:
                self._wanted = usual
        elif size.size:
            self._wanted = max(self._wanted, 4 * float(np.percentile(size, 90)))


class Marks(pg.GraphicsObject):  # type: ignore[misc]
    """Shades behind the trace, on a plot whose x runs from 0 to 1. All opaque, for speed."""

    def __init__(self, *, labelled: bool) -> None:
        super().__init__()
        self._labelled = labelled
        self.shades: list[tuple[float, float, str, str, str]] = []  # with label and its colour
        self.setZValue(-10)

    def boundingRect(self) -> QRectF:
        return QRectF(0, -1, 1, 2)

    def clear(self) -> None:
        self.shades = []
        self.update()

    def add(
        self,
        sounds: list[Sound],
        spans: list[Quality],
        start: float,
        length: float,
        since: float = 0.0,
    ) -> None:
        """`start` and `length` are the plot's, in seconds. Nothing before `since` is shaded."""

        def place(each: Sound | Quality) -> tuple[float, float]:
            return (max(each.start, since) - start) / length, (each.end - start) / length

        shades = self.shades
        for sound in sounds:
            s1 = sound.kind == "S1"
            colours = (theme.S1_SHADE, theme.S1) if s1 else (theme.S2_SHADE, theme.S2)
            shades.append((*place(sound), colours[0], sound.kind, colours[1]))
        for span in spans:
            left, right = place(span)
            artifact = span.state == "artifact"
            look = (theme.ARTIFACT_SHADE, "artifact", theme.RED)
            look = look if artifact else (theme.GAP_SHADE, "no input", theme.DIM)
            if shades and shades[-1][2:] == look and math.isclose(shades[-1][1], left):
                left = shades.pop()[0]
            shades.append((left, right, *look))

    def paint(self, painter: QPainter, *_: Any) -> None:
        area = painter.transform().mapRect(self.boundingRect())
        painter.resetTransform()
        top, height = round(area.top()), round(area.height())
        places = [
            [round(area.left() + x * area.width()) for x in shade[:2]] for shade in self.shades
        ]
        for (left, right), shade in zip(places, self.shades, strict=True):
            painter.fillRect(left, top, max(1, right - left), height, _colour(shade[2]))
        if not self._labelled:
            return
        painter.setFont(theme.font(13 if height > 260 else 11, bold=True))
        metrics = painter.fontMetrics()
        for (left, right), shade in zip(places, self.shades, strict=True):
            label, colour = shade[3:]
            sound = len(label) == 2
            if right - left > (6 if sound else 50):
                painter.setPen(_colour(colour))
                x = (left + right - metrics.horizontalAdvance(label)) // 2
                painter.drawText(x, top + (18 if sound else height - 8), label)


class _Curve(pg.PlotCurveItem):  # type: ignore[misc]
    def boundingRect(self) -> QRectF:
        """The whole plot, which spares a search through the data at every frame."""
        return QRectF(0, -1, 1, 2)

    def show_values(self, x: np.ndarray, y: np.ndarray) -> None:
        """NaN leaves a gap."""
        whole = not np.isnan(y).any()
        self.setData(x, y.clip(-1, 1), connect="all" if whole else "finite", skipFiniteCheck=whole)


class BarePlot(pg.GraphicsView):  # type: ignore[misc]
    """A plot without axes or mouse. x runs from 0 to 1, so that scrolling changes no range."""

    def __init__(self, y_range: tuple[float, float] = (-1, 1)) -> None:
        super().__init__(background=theme.PANEL)
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.setCentralItem(self.box)
        self.box.setRange(xRange=(0, 1), yRange=y_range, padding=0)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumHeight(30)

    def add(self, item: Any) -> Any:
        self.box.addItem(item, ignoreBounds=True)
        return item

    def curve(self, colour: str) -> Any:
        """One pixel wide and opaque: any other pen is a hundred times slower."""
        return self.add(_Curve(pen=pg.mkPen(colour, width=1)))
