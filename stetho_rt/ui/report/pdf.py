"""The report, as a PDF. Qt draws it, because it can set a name in any script."""

from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QLineF, QMarginsF, QRectF
from PyQt6.QtGui import QPageSize, QPainter, QPdfWriter, QPen, QTextLayout, QTextOption

from stetho_rt._version import __version__
from stetho_rt.exam.conclusion import Report
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.review.findings import findings
from stetho_rt.storage.files import owner_only, writing
from stetho_rt.ui import theme
from stetho_rt.ui.report.section import paint_section, put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.traces.overview import Overview, paint_legend
from stetho_rt.ui.traces.trace import Stretch
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.text import DISCLAIMER, clock_text, printable

_WIDTH, _HEIGHT = 794, 1123  # A4 at 96 dots an inch
_MARGIN, _FOOTER, _LINE = 44, 58, 16
_BOTTOM = _HEIGHT - _MARGIN - _FOOTER - 4
_TALLEST_SITE, _LOWEST_SITE, _OVERVIEW = 220, 126, 150
_MOST_LISTED = 12
_TITLE = "Heart sound screening"
_KEY = (
    "Each strip is the 5 s that show its call best, on a grid of 0.2 s: S1 blue, S2 orange, noise "
    "red. Beside it is the averaged beat."
)
_ADVICE = (
    "This is an automatic screening. It can miss murmurs, and can take noise or an innocent sound "
    "for one. Have a clinician listen if a murmur is suspected or if there are symptoms."
)


def _band(top: float, height: float) -> QRectF:
    return QRectF(_MARGIN, top, _WIDTH - 2 * _MARGIN, height)


class _Pages:
    def __init__(self, writer: QPdfWriter, painter: QPainter, report: Report) -> None:
        self._writer, self._painter, self._report = writer, painter, report
        self._top = 0.0
        self._begin_page()

    def _take(self, height: float) -> QRectF:
        """The next band, on a new page if need be: that is better than lost notes."""
        if self._top + height > _BOTTOM + 0.01:
            self._writer.newPage()
            self._begin_page()
        self._top += height
        return _band(self._top - height, height)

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

    def _begin_page(self) -> None:
        painter, report, right = self._painter, self._report, Align.AlignRight
        self._top = _MARGIN
        head = self._take(30)
        put_text(painter, head, _TITLE, 23, PAPER.ink, bold=True)
        if report.examined:
            put_text(
                painter,
                head,
                f"Examined {report.examined:%Y-%m-%d %H:%M}",
                12,
                PAPER.dim,
                side=right,
            )
        person, examiner = report.person, report.examiner and f"examiner: {report.examiner}"
        facts = (person.name, person.id and f"ID {person.id}", person.age and f"age {person.age}")
        for line in self._lines_of(" · ".join(filter(None, (*facts, examiner))), 14)[:3]:
            put_text(painter, self._take(21), line, 14, PAPER.ink)
        if report.remarks:
            words = " · ".join(report.remarks)
            put_text(painter, self._take(17), words, 11, PAPER.of_kind("murmur"), bold=True)
        self._top += 8
        self._rule(_BOTTOM + 4)
        made = f"{DISCLAIMER} stetho-rt {__version__}, {datetime.now():%Y-%m-%d %H:%M}"
        for index, line in enumerate([_KEY, *self._lines_of(_ADVICE, 10), made]):
            put_text(painter, _band(_BOTTOM + 10 + 13 * index, 13), line, 10, PAPER.dim)

    def _heading(self, words: str) -> QRectF:
        band = self._take(_LINE + 12)
        self._rule(band.top() + 2)
        put_text(self._painter, band, words, 12, PAPER.ink, bold=True)
        return band

    def _whole(self, excerpt: Excerpt) -> None:
        """Where in a long recording the strip is from, and what else is in it."""
        painter, recording = self._painter, excerpt.recording
        found = [f for f in findings(recording) if f.end > excerpt.start and f.start < excerpt.end]
        words = f"From {clock_text(excerpt.start)} to {clock_text(excerpt.end)}"
        paint_legend(painter, self._heading(words), PAPER, found)
        stretch = Stretch(excerpt.end, excerpt.end - excerpt.start)
        overview = Overview(PAPER)
        overview.show_recording(recording, stretch, found)
        overview.paint_into(painter, self._take(_OVERVIEW))
        found = [each for each in found if each.kind not in ("position", "signal")]
        self._top += 6
        for each in found[:_MOST_LISTED]:
            line, when = self._take(_LINE), f"{clock_text(each.start)} to {clock_text(each.end)}"
            put_text(painter, line, when, 11, PAPER.dim)
            title = QRectF(line.left() + 135, line.top(), 225, line.height())
            put_text(painter, title, each.title, 11, PAPER.of_kind(each.kind))
            put_text(painter, line.adjusted(370, 0, 0, 0), each.details, 11, PAPER.dim)
        if len(found) > _MOST_LISTED:
            words = f"and {len(found) - _MOST_LISTED} more, which the review window lists"
            put_text(painter, self._take(_LINE), words, 11, PAPER.dim)
        self._top += 6

    def draw(self) -> None:
        painter, report = self._painter, self._report
        for line in self._lines_of(report.conclusion, 15, bold=True):
            put_text(painter, self._take(21), line, 15, PAPER.ink, bold=True)
        self._top += 8
        notes = self._lines_of(report.notes.strip(), 12)
        room = _BOTTOM - self._top - (len(notes) + 2) * _LINE * bool(notes)
        height = min(_TALLEST_SITE, max(_LOWEST_SITE, room / max(1, len(report.sections))))
        for section in report.sections:
            band = self._take(height)
            self._rule(band.top())
            paint_section(painter, band.adjusted(0, 6, 0, -6), section, PAPER)
        if len(report.sections) == 1 and report.sections[0].is_long:
            self._whole(report.sections[0].excerpt)
        if notes:
            self._heading("Notes")
        for line in notes:
            put_text(painter, self._take(_LINE), line, 12, PAPER.ink)


def write_report(path: Path, report: Report) -> None:
    pdf = QBuffer()
    pdf.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(pdf)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(96)
    writer.setTitle(_TITLE)
    writer.setCreator(f"stetho-rt {__version__}")
    with QPainter(writer) as painter:
        _Pages(writer, painter, report).draw()
    write_bytes(path, pdf)


def write_bytes(path: Path, data: QBuffer) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "wb", opener=owner_only) as file:
            file.write(data.data().data())
