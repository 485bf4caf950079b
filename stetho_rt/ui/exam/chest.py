"""The body with one organ's sites on it."""

import re
from functools import cache

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPen, QTransform

from stetho_rt.organs import HEART, Organ
from stetho_rt.organs.body import HALF_OUTLINE, HEIGHT, SITE_RADIUS, WIDTH, initials
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align


@cache
def _path(syntax: str) -> QPainterPath:
    path = QPainterPath()
    steps = {"M": "moveTo", "L": "lineTo", "Q": "quadTo", "C": "cubicTo"}
    for letter, numbers in re.findall(r"([A-Z])([^A-Z]+)", syntax):
        getattr(path, steps[letter])(*map(float, numbers.split()))
    return path


class Chest(Drawing):
    chosen = pyqtSignal(str, arguments=["site"])

    def __init__(self) -> None:
        super().__init__(80)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._organ: Organ = HEART
        self._shown: tuple[dict[str, str], str | None, float] = ({}, None, 0.0)

    def show_sites(self, colours: dict[str, str], current: str | None, progress: float) -> None:
        """`colours` has the sites that are done."""
        if (colours, current, progress) != self._shown:
            self._shown = (colours, current, progress)
            self.update()

    def show_organ(self, organ: Organ) -> None:
        if organ is not self._organ:
            self._organ = organ
            self.update()

    def _transform(self) -> QTransform:
        scale = min(self.width() / WIDTH, self.height() / HEIGHT)
        top = (self.height() - scale * HEIGHT) / 2
        return QTransform().translate(self.width() / 2, top).scale(scale, scale)

    def _place(self, site: str) -> QPointF:
        return QPointF(*self._organ.places[list(self._organ.sites).index(site)])

    def place_of(self, site: str) -> QPointF:
        return self._transform().map(self._place(site))

    def paint(self, painter: QPainter, area: QRectF) -> None:
        colours, current, progress = self._shown
        painter.setTransform(self._transform())
        body, sites = self._organ.body, self._organ.sites
        for path, colour in ((_path(HALF_OUTLINE), theme.DIM), (_path(body.half_bones), "#33424f")):
            painter.setPen(QPen(QColor(colour), 1.3))
            painter.drawPath(path)
            painter.drawPath(QTransform().scale(-1, 1).map(path))
        painter.setFont(theme.font(9))
        painter.setPen(QColor(theme.DIM))
        for left, side in zip((-96, 66), body.sides, strict=True):
            painter.drawText(QRectF(left, 4, 30, 14), Align.AlignCenter, side)
        for site in sites:
            place, letters = self._place(site), initials(site)
            painter.setFont(theme.font(10 if letters[1:] else 12, bold=True))
            disc = QRectF(
                place.x() - SITE_RADIUS, place.y() - SITE_RADIUS, 2 * SITE_RADIUS, 2 * SITE_RADIUS
            )
            fill = theme.S1 if site == current else colours.get(site)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(fill or theme.LINE))
            painter.drawEllipse(disc)
            painter.setPen(QColor(theme.BACKGROUND if fill else theme.TEXT))
            painter.drawText(disc, Align.AlignCenter, letters)
            if site == current:
                painter.setPen(QPen(QColor(theme.GREEN), 3))
                painter.drawArc(disc.adjusted(-3, -3, 3, 3), 90 * 16, -round(360 * 16 * progress))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        reach = 1.5 * SITE_RADIUS * self._transform().m11()
        for site in self._organ.sites:
            if event and QLineF(event.position(), self.place_of(site)).length() < reach:
                self.chosen.emit(site)
                return
