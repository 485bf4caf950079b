"""The chest from the front with the heart's sites, or the back with those of the lungs."""

from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPen, QTransform

from stetho_rt.exam.sites import sites_of
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align

_WIDTH, _HEIGHT, _RADIUS = 200, 150, 11
_PLACES = {
    "aortic": QPointF(-17, 58),
    "pulmonic": QPointF(17, 58),
    "tricuspid": QPointF(16, 94),
    "mitral": QPointF(43, 111),
    "left upper": QPointF(-17, 54),
    "right upper": QPointF(17, 54),
    "left lower": QPointF(-36, 116),
    "right lower": QPointF(36, 116),
}


def _half_outline() -> QPainterPath:
    path = QPainterPath(QPointF(17, 0))
    path.cubicTo(17, 16, 30, 18, 66, 26)
    path.cubicTo(88, 31, 92, 50, 95, 96)
    path.moveTo(72, 66)
    path.cubicTo(72, 100, 64, 125, 63, 150)
    return path


def _half_bones() -> QPainterPath:
    path = QPainterPath(QPointF(7, 32))
    path.quadTo(30, 26, 62, 31)
    for rib in range(5):
        y = 49 + 18 * rib
        path.moveTo(7 + max(0, rib - 3) * 6, y)
        path.quadTo(38, y + 7, 62 - rib, y - 5)
    path.moveTo(0, 34)
    path.lineTo(6, 35)
    path.lineTo(5, 112)
    path.lineTo(0, 122)
    return path


def _half_back() -> QPainterPath:
    """A shoulder blade, the spine and the lowest ribs."""
    path = QPainterPath(QPointF(33, 40))
    path.quadTo(50, 33, 68, 38)
    path.quadTo(60, 72, 44, 94)
    path.quadTo(30, 70, 33, 40)
    path.moveTo(33, 51)
    path.quadTo(50, 48, 67, 41)
    for y in range(10, 148, 9):
        path.moveTo(0, y)
        path.lineTo(3, y + 1)
        path.lineTo(3, y + 5)
        path.lineTo(0, y + 6)
    for y in (98, 112, 126):
        path.moveTo(7, y)
        path.quadTo(36, y + 3, 60, y + 17)
    return path


class Chest(Drawing):
    chosen = pyqtSignal(str, arguments=["site"])

    def __init__(self) -> None:
        super().__init__(80)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._lungs = False
        self._shown: tuple[dict[str, str], str | None, float] = ({}, None, 0.0)

    def show_sites(self, colours: dict[str, str], current: str | None, progress: float) -> None:
        """`colours` has the sites that are done."""
        if (colours, current, progress) != self._shown:
            self._shown = (colours, current, progress)
            self.update()

    def show_organ(self, *, lungs: bool) -> None:
        if lungs != self._lungs:
            self._lungs = lungs
            self.update()

    def _transform(self) -> QTransform:
        scale = min(self.width() / _WIDTH, self.height() / _HEIGHT)
        top = (self.height() - scale * _HEIGHT) / 2
        return QTransform().translate(self.width() / 2, top).scale(scale, scale)

    def place_of(self, site: str) -> QPointF:
        return self._transform().map(_PLACES[site])

    def paint(self, painter: QPainter, area: QRectF) -> None:
        colours, current, progress = self._shown
        painter.setTransform(self._transform())
        bones = _half_back() if self._lungs else _half_bones()
        for path, colour in ((_half_outline(), theme.DIM), (bones, "#33424f")):
            painter.setPen(QPen(QColor(colour), 1.3))
            painter.drawPath(path)
            painter.drawPath(QTransform().scale(-1, 1).map(path))
        painter.setFont(theme.font(9))
        painter.setPen(QColor(theme.DIM))
        sides = ("left", "right") if self._lungs else ("right", "left")
        for left, side in zip((-96, 66), sides, strict=True):
            painter.drawText(QRectF(left, 4, 30, 14), Align.AlignCenter, side)
        painter.setFont(theme.font(10 if self._lungs else 12, bold=True))
        for site in sites_of(self._lungs):
            place, initials = _PLACES[site], "".join(word[0] for word in site.split())
            disc = QRectF(place.x() - _RADIUS, place.y() - _RADIUS, 2 * _RADIUS, 2 * _RADIUS)
            fill = theme.S1 if site == current else colours.get(site)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(fill or theme.LINE))
            painter.drawEllipse(disc)
            painter.setPen(QColor(theme.BACKGROUND if fill else theme.TEXT))
            painter.drawText(disc, Align.AlignCenter, initials.upper())
            if site == current:
                painter.setPen(QPen(QColor(theme.GREEN), 3))
                painter.drawArc(disc.adjusted(-3, -3, 3, 3), 90 * 16, -round(360 * 16 * progress))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        reach = 1.5 * _RADIUS * self._transform().m11()
        for site in sites_of(self._lungs):
            if event and QLineF(event.position(), self.place_of(site)).length() < reach:
                self.chosen.emit(site)
                return
