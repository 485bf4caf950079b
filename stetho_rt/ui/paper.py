"""A4 pages that are filled from the top. Qt draws them, because it can set a name in any script."""

from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QRectF, Qt
from PyQt6.QtGui import QPageSize, QPainter, QPdfWriter, QPen, QTextLayout, QTextOption

from stetho_rt._version import __version__
from stetho_rt.storage import output
from stetho_rt.ui import theme
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.text import DISCLAIMER, dotted, printable

_WIDTH, _HEIGHT = 794, 1123  # A4 at 96 dots an inch
_MARGIN, _FOOTER = 44, 58
_LONGEST_FACT = 1000  # characters, which is more than the head of a page holds
LINE, HEADING = 16, 28
BOTTOM = _HEIGHT - _MARGIN - _FOOTER - 4


def _band(top: float, height: float) -> QRectF:
    return QRectF(_MARGIN, top, _WIDTH - 2 * _MARGIN, height)


def put_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    size: int,
    colour: str,
    *,
    bold: bool = False,
    side: Align = Align.AlignLeft,
    keep_end: bool = False,
) -> None:
    """Puts one line, cut to fit. `keep_end` is for a file's name, which may differ only there."""
    painter.setFont(theme.font(size, bold=bold))
    painter.setPen(theme.colour(colour))
    cut = Qt.TextElideMode.ElideMiddle if keep_end else Qt.TextElideMode.ElideRight
    text = painter.fontMetrics().elidedText(printable(text), cut, int(box.width()))
    painter.drawText(box, side | Align.AlignVCenter, text)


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
        with QPainter(writer) as self.painter:
            self._begin_page()
            self._body()
        return output.save(path, kind, pdf.data().data())

    def _begin_page(self) -> None:
        self.top: float = _MARGIN
        put_text(self.painter, band := self.take(30), self.title, 23, PAPER.ink, bold=True)
        self._head(band)
        self.top += 8
        self.rule(BOTTOM + 4)
        made = f"{DISCLAIMER} stetho-rt {__version__}, {datetime.now():%Y-%m-%d %H:%M}"
        lines = (line for each in (*self.small_print, made) for line in self.lines_of(each, 10))
        for index, line in enumerate(lines):
            put_text(self.painter, _band(BOTTOM + 10 + 13 * index, 13), line, 10, PAPER.dim)

    def take(self, height: float) -> QRectF:
        """Gives the next band, on a new page if need be: that is better than lost notes."""
        if self.top + height > BOTTOM + 0.01:
            self._writer.newPage()
            self._begin_page()
        self.top += height
        return _band(self.top - height, height)

    def keep_together(self, height: float) -> None:
        """Turns the page now if that much would not fit on it."""
        self.top = self.take(height).top()

    def heading(self, words: str) -> QRectF:
        band = self.take(HEADING)
        self.rule(band.top() + 2)
        put_text(self.painter, band, words, 12, PAPER.ink, bold=True)
        return band

    def paragraph(
        self, text: str, size: int, line: int, colour: str, *, bold: bool = False
    ) -> None:
        for each in self.lines_of(text, size, bold=bold):
            put_text(self.painter, self.take(line), each, size, colour, bold=bold)

    def _put_facts(self, *facts: str | None, bold: bool = False) -> None:
        """They get three lines. The longest is shortened, so that no other is pushed off."""
        told = [" ".join(each.split())[:_LONGEST_FACT] for each in facts if each]
        while len(self.lines_of(dotted(*told), 14, bold=bold)) > 3:
            longest = told.index(max(told, key=len))
            told[longest] = told[longest][: len(told[longest]) * 9 // 10 - 1] + "…"
        self.paragraph(dotted(*told), 14, 21, PAPER.ink, bold=bold)

    def rule(self, y: float) -> None:
        self.painter.setPen(QPen(theme.colour(PAPER.rule), 0.8))
        self.painter.drawLine(QLineF(_MARGIN, y, _WIDTH - _MARGIN, y))

    def lines_of(self, text: str, size: int, *, bold: bool = False) -> list[str]:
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
