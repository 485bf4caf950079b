"""A list with columns, of plain text."""

import html
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Generic, TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QIcon, QPainter, QPixmap
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem

from stetho_rt.text import printable
from stetho_rt.ui import theme

Thing = TypeVar("Thing")


@cache
def _dot(colour: str) -> QIcon:
    picture = QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(colour))
        painter.drawEllipse(7, 7, 18, 18)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


class Row(QTreeWidgetItem, Generic[Thing]):
    def __init__(self, thing: Thing, cells: Iterable[str], colour: str, dotted: int = 0) -> None:
        super().__init__([printable(cell) for cell in cells])
        self.thing = thing
        self.setIcon(dotted, _dot(colour))
        for index in range(self.columnCount()):  # in full, since a cell may be cut
            if words := self.text(index):
                self.setToolTip(index, f"<qt>{html.escape(words)}</qt>")


class Table(QTreeWidget):
    def __init__(self, heads: Sequence[str]) -> None:
        super().__init__()
        self.setHeaderLabels(heads)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(40)
