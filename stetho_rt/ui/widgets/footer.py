"""The foot of a window: messages, in room that is kept for them, and the disclaimer."""

import time
from pathlib import Path

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter

from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.text import DISCLAIMER, printable

_TOLD_FOR_S = 8.0
_DISCLAIMER_WIDTH = 250
_BETWEEN = "  |  "
_WRAPPED = Qt.TextFlag.TextWordWrap | Align.AlignVCenter


class Footer(Drawing):
    def __init__(self) -> None:
        super().__init__(30)
        self.fix_height(30)
        self.text, self._fill = "", ""
        self._notices: list[str] = []
        self._told, self._told_at = "", 0.0

    def tell(self, message: str) -> None:
        """For a few seconds, from the next `show_notices` on."""
        self._told, self._told_at = message, time.monotonic()

    def tell_saved(self, *paths: Path) -> None:
        if paths:
            self.tell(f"Saved {paths[0]}" + (f" and {len(paths) - 1} more" if paths[1:] else ""))

    def show_notices(self, urgent: list[str], others: list[str], fill: str = "") -> None:
        told = [self._told] if time.monotonic() - self._told_at < _TOLD_FOR_S else []
        notices = list(map(printable, filter(None, dict.fromkeys((*urgent, *told, *others)))))
        if (notices, fill) != (self._notices, self._fill):
            self._notices, self._fill, self.text = notices, fill, _BETWEEN.join(notices)
            self.setAccessibleName(self.text)
            self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.setFont(theme.font(10))
        painter.setPen(theme.colour(theme.DIM))
        corner = area.adjusted(area.width() - _DISCLAIMER_WIDTH, 0, 0, 0)
        lines = DISCLAIMER.replace(". ", ".\n", 1)
        painter.drawText(corner, Align.AlignRight | Align.AlignVCenter, lines)
        if not self.text:
            return
        box = area.adjusted(0, 0, -_DISCLAIMER_WIDTH - 6, 0)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(self._fill or theme.LINE))
        painter.drawRoundedRect(box, 6, 6)
        box.adjust(8, 0, -8, 0)
        painter.setPen(theme.colour(theme.BACKGROUND if self._fill else theme.TEXT))
        for count in range(len(self._notices), 0, -1):  # the last ones wait until there is room
            text = _BETWEEN.join(self._notices[:count])
            for pixels in (13, 12, 11, 10):
                painter.setFont(theme.font(pixels, bold=bool(self._fill)))
                if painter.boundingRect(box, _WRAPPED, text).height() <= box.height():
                    painter.drawText(box, _WRAPPED, text)
                    return
        room = int(1.9 * box.width())
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, room)
        painter.drawText(box, Qt.TextFlag.TextWrapAnywhere | Align.AlignVCenter, text)
