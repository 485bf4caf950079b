"""The large rate and the input level."""

from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from stetho_rt.live.input_watch import FLOOR_DB
from stetho_rt.ui import theme

NO_NUMBER = "– –"


class Drawing(QWidget):
    """A widget that takes the room it is given, and paints itself smoothly."""

    def __init__(self, least_height: int) -> None:
        super().__init__()
        self._height = 0
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(least_height)

    def fix_height(self, pixels: int) -> None:
        """It grows with the window's zoom, and so does all that is painted."""
        self._height = pixels
        self.setFixedHeight(round(pixels * theme.zoom_of(self)))

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.FontChange and self._height:
            self.fix_height(self._height)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            zoom = self.height() / self._height if self._height else 1
            painter.scale(zoom, zoom)
            self.paint(painter, QRectF(0, 0, self.width() / zoom, self.height() / zoom))

    def paint(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError


class BigNumber(Drawing):
    """As large as three digits can be. `captions` go beside its top and its foot."""

    def __init__(self, name: str = "Heart rate", captions: tuple[str, str] | None = None) -> None:
        super().__init__(44)
        self.captions = captions
        self._name, self.text, self.colour = name, NO_NUMBER, theme.DIM

    def show_rate(self, bpm: float | None, colour: str = theme.GREEN) -> None:
        shown = (NO_NUMBER, theme.DIM) if bpm is None else (f"{bpm:.0f}", colour)
        if shown != (self.text, self.colour):
            self.text, self.colour = shown
            self.setAccessibleName(f"{self._name} {self.text}")
            self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.setFont(theme.font(100, bold=True))
        widest = painter.fontMetrics().horizontalAdvance("200")
        small = max(10, min(area.height() / 7, area.width() / 15))
        beside = 2.5 * small if self.captions else 0
        pixels = min(1.2 * area.height(), 100 * (area.width() - beside) / widest)
        painter.setFont(theme.font(pixels, bold=True))
        metrics = painter.fontMetrics()
        width, half = metrics.horizontalAdvance(self.text), metrics.capHeight() / 2
        left, middle = area.center().x() - (width + beside) / 2, area.center().y()
        painter.setPen(QColor(self.colour))
        painter.drawText(QPointF(left, middle + half), self.text)
        if self.captions:
            painter.setFont(theme.font(small))
            places = (middle - half + painter.fontMetrics().capHeight(), middle + half)
            for words, y in zip(self.captions, places, strict=True):
                painter.drawText(QPointF(left + width + small / 5, y), words)


def span_words(seconds: int) -> str:
    return f"{seconds // 3600} h" if seconds >= 3600 else f"{seconds // 60} min"


class LevelMeter(Drawing):
    def __init__(self) -> None:
        super().__init__(6)
        self.fix_height(6)
        # It changes often, and this spares painting the card and the window beneath it.
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._share, self.clipping = 0.0, False

    def show_level(self, level_db: float, *, clipping: bool) -> None:
        shown = (round(min(1.0, 1 - level_db / FLOOR_DB), 2), clipping)
        if shown != (self._share, self.clipping):
            self._share, self.clipping = shown
            self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, theme.colour(theme.PANEL))
        painter.setPen(Qt.PenStyle.NoPen)
        for share, colour in (
            (1, theme.LINE),
            (self._share, theme.RED if self.clipping else theme.S1),
        ):
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(QRectF(0, 0, share * area.width(), area.height()), 3, 3)
