"""Plain text on screen. Nothing that a user typed is taken for markup."""

from PyQt6.QtCore import QEvent, QSize, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PyQt6.QtWidgets import QLabel, QSizePolicy, QWidget

from stetho_rt.ui.theme import DIM, TEXT, font, zoom_of
from stetho_rt.words.text import printable

Align = Qt.AlignmentFlag
_MOST_SHRUNK = 1.3


class Text(QWidget):
    """One line of plain text, cut to fit. A change repaints it and never moves its neighbours."""

    def __init__(
        self,
        text: str = "",
        *,
        colour: str = TEXT,
        pixels: int = 13,
        bold: bool = False,
        align: Align = Align.AlignLeft,
        width: int = 0,
    ) -> None:
        super().__init__()
        self.text, self.colour, self.fill = text, colour, ""
        self._bold, self._align, self._width = bold, align, width
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.set_pixels(pixels)

    def set_pixels(self, pixels: int, least: int | None = None) -> None:
        """A text that is too long shrinks down to `least`, before it is cut."""
        self._unzoomed, self._pixels = (pixels, least), round(pixels * zoom_of(self))
        self._least = min(least or self._pixels, int(self._pixels / _MOST_SHRUNK))
        self.setFixedHeight(round(1.45 * self._pixels))

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.FontChange:
            self.set_pixels(*self._unzoomed)

    def sizeHint(self) -> QSize:
        return QSize(round(self._width * zoom_of(self)), self.height())

    def fits(self, text: str) -> bool:
        """True if it would not be cut, though it may shrink."""
        metrics = QFontMetrics(font(self._least, bold=self._bold))
        return metrics.horizontalAdvance(printable(text)) <= self.width() - (16 if self.fill else 2)

    def show_text(self, text: str, colour: str | None = None, fill: str = "") -> None:
        shown = (text, colour or self.colour, fill)
        if shown != (self.text, self.colour, self.fill):
            self.text, self.colour, self.fill = shown
            self.setAccessibleName(text)
            self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            room, text = self.rect(), printable(self.text)
            if self.fill:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(self.fill))
                painter.drawRoundedRect(room, 4, 4)
                room = room.adjusted(7, 0, -7, 0)
            painter.setFont(font(self._pixels, bold=self._bold))
            excess = painter.fontMetrics().horizontalAdvance(text) / max(1, room.width() - 2)
            if excess > 1:
                painter.setFont(font(max(self._least, int(self._pixels / excess)), bold=self._bold))
            painter.setPen(QColor(self.colour))
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room.width())
            painter.drawText(room, self._align | Align.AlignVCenter, text)


def paragraph(text: str = "", colour: str = TEXT) -> QLabel:
    """Plain text that wraps."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setStyleSheet(f"color: {colour}")
    return label


def caption(text: str, width: int = 90) -> Text:
    return Text(text.upper(), colour=DIM, pixels=11, bold=True, width=width)
