"""A4 pages that are filled from the top. Qt draws them, because it can set a name in any script."""

from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QRectF
from PyQt6.QtGui import QPageSize, QPainter, QPdfWriter, QPen, QTextLayout, QTextOption

from stetho_rt._version import __version__
from stetho_rt.storage import output
from stetho_rt.ui import theme
from stetho_rt.ui.report.section import put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.words.text import DISCLAIMER, dotted, printable

_WIDTH, _HEIGHT = 794, 1123  # A4 at 96 dots an inch
_MARGIN, _FOOTER = 44, 58
_LONGEST_FACT = 1000  # characters, which is more than the head of a page holds
LINE = 16
BOTTOM = _HEIGHT - _MARGIN - _FOOTER - 4


def _band(top: float, height: float) -> QRectF:
    return QRectF(_MARGIN, top, _WIDTH - 2 * _MARGIN, height)


class Pages:
    """A subclass draws the head of each page, and the body."""

    title: str
    small_print: tuple[str, ...]  # three lines at most, above the disclaimer

    def _head(self, title_band: QRectF) -> None:
        raise NotImplementedError

    def _body(self) -> None:
        raise NotImplementedError

    def write(self, path: Path, kind: output.Kind) -> Path:
        pdf = QBuffer()
        pdf.open(QIODevice.OpenModeFlag.WriteOnly)
        self._writer = writer = QPdfWriter(pdf)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF())
        writer.setResolution(96)
        writer.setTitle(self.title)
        writer.setCreator(f"stetho-rt {__version__}")
        with QPainter(writer) as self._painter:
            self._begin_page()
            self._body()
        return output.save(path, kind, pdf.data().data())

    def _begin_page(self) -> None:
        self._top: float = _MARGIN
        put_text(self._painter, band := self._take(30), self.title, 23, PAPER.ink, bold=True)
        self._head(band)
        self._top += 8
        self._rule(BOTTOM + 4)
        made = f"{DISCLAIMER} stetho-rt {__version__}, {datetime.now():%Y-%m-%d %H:%M}"
        lines = (line for each in (*self.small_print, made) for line in self._lines_of(each, 10))
        for index, line in enumerate(lines):
            put_text(self._painter, _band(BOTTOM + 10 + 13 * index, 13), line, 10, PAPER.dim)

    def _take(self, height: float) -> QRectF:
        """The next band, on a new page if need be: that is better than lost notes."""
        if self._top + height > BOTTOM + 0.01:
            self._writer.newPage()
            self._begin_page()
        self._top += height
        return _band(self._top - height, height)

    def _put_facts(self, *facts: str | None, bold: bool = False) -> None:
        """On three lines at most. The longest is shortened, so that no other is pushed off."""
        told = [" ".join(each.split())[:_LONGEST_FACT] for each in facts if each]
        while len(lines := self._lines_of(dotted(*told), 14, bold=bold)) > 3:
            longest = told.index(max(told, key=len))
            told[longest] = told[longest][: len(told[longest]) * 9 // 10 - 1] + "…"
        for line in lines:
            put_text(self._painter, self._take(21), line, 14, PAPER.ink, bold=bold)

    def _rule(self, y: float) -> None:
        self._painter.setPen(QPen(theme.colour(PAPER.rule), 0.8))
        self._painter.drawLine(QLineF(_MARGIN, y, _WIDTH - _MARGIN, y))

    def _lines_of(self, text: str, size: int, *, bold: bool = False) -> list[str]:
        option, lines = QTextOption(), []
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        for paragraph in map(printable, text.expandtabs(4).splitlines()):
            layout = QTextLayout(paragraph, theme.font(size, bold=bold), self._writer)
            layout.setTextOption(option)
            units = paragraph.encode("utf-16-le")  # Qt counts in these
            layout.beginLayout()
            while (line := layout.createLine()).isValid():
                line.setLineWidth(_WIDTH - 2 * _MARGIN - 8)
                part = units[2 * line.textStart() :][: 2 * line.textLength()]
                lines.append(part.decode("utf-16-le").rstrip())
            layout.endLayout()
        return lines
