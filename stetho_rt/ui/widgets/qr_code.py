"""An address for a phone's camera."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import Drawing


class QrCode(Drawing):
    def __init__(self, side: int) -> None:
        super().__init__(side)
        self.setFixedSize(side, side)
        self.text, self._rows = "", list[tuple[int, ...]]()

    def show_text(self, text: str) -> None:
        import segno

        if text != self.text:
            self.text, self._rows = text, list(map(tuple, segno.make_qr(text).matrix_iter()))
            self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        """Each module gets whole pixels, since a camera needs sharp edges."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.fillRect(area, theme.colour("white"))
        size = self.width() // max(1, len(self._rows))
        margin = (self.width() - size * len(self._rows)) // 2
        for y, modules in enumerate(self._rows):
            for x in (x for x, is_dark in enumerate(modules) if is_dark):
                painter.fillRect(
                    margin + x * size, margin + y * size, size, size, theme.colour("black")
                )
