"""A list with columns, of plain text."""

import html
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Generic, TypeVar

from PyQt6.QtCore import QModelIndex, QSize, Qt
from PyQt6.QtGui import QIcon, QPainter, QPixmap
from PyQt6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from stetho_rt.ui import theme
from stetho_rt.words.text import printable

Thing = TypeVar("Thing")
_PADDING = 14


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


class _Wrapping(QStyledItemDelegate):
    """A tree asks for a row's height without saying how wide its cells are."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        size, table = super().sizeHint(option, index), self.parent()
        assert isinstance(table, QTreeWidget)
        room, metrics = table.columnWidth(index.column()) - _PADDING, option.fontMetrics
        text = metrics.boundingRect(0, 0, room, 0, Qt.TextFlag.TextWordWrap, index.data() or "")
        return QSize(size.width(), max(metrics.height(), text.height()) + 6)


class Table(QTreeWidget):
    def __init__(self, heads: Sequence[str]) -> None:
        super().__init__()
        self.setHeaderLabels(heads)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAllColumnsShowFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(40)

    def wrap(self) -> None:
        """The last column takes as many lines as it needs."""
        self.setUniformRowHeights(False)
        self.setWordWrap(True)
        self.setItemDelegateForColumn(self.columnCount() - 1, _Wrapping(self))
        if header := self.header():
            header.sectionResized.connect(self.scheduleDelayedItemsLayout)
