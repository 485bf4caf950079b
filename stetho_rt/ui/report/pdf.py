"""The report of an exam or a recording, as a PDF."""

from pathlib import Path

from PyQt6.QtCore import QRectF

from stetho_rt.exam.conclusion import Report, Section
from stetho_rt.exam.record import REPORT
from stetho_rt.organs import HEART
from stetho_rt.ui.organs import view_of
from stetho_rt.ui.paper import LINE, Pages, put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.traces.overview import Overview, paint_legend
from stetho_rt.ui.traces.trace import Stretch
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.text import capital, clock_text, listed

_OVERVIEW, _MOST_LISTED = 150, 12


class _ReportPages(Pages):
    def __init__(self, report: Report) -> None:
        self._report, organs = report, report.organs or [HEART]
        self.title = capital(f"{listed([each.adjective for each in organs])} sound screening")
        self.small_print = tuple(line for each in organs for line in view_of(each).small_print)

    def _head(self, title_band: QRectF) -> None:
        painter, report = self.painter, self._report
        if report.examined:
            examined = f"Examined {report.examined:%Y-%m-%d %H:%M}"
            put_text(painter, title_band, examined, 12, PAPER.dim, side=Align.AlignRight)
        self._put_facts(*report.about)
        if report.remarks:
            words = " · ".join(report.remarks)
            put_text(painter, self.take(17), words, 11, PAPER.of_kind("murmur"), bold=True)

    def _whole(self, section: Section) -> None:
        """Shows where in a long recording the strip is from, and what else is in it."""
        painter, excerpt, organ = self.painter, section.excerpt, section.organ
        found = organ.findings(recording := excerpt.recording)
        found = [each for each in found if each.end > excerpt.start and each.start < excerpt.end]
        words = f"From {clock_text(excerpt.start)} to {clock_text(excerpt.end)}"
        paint_legend(painter, self.heading(words), PAPER, found)
        stretch = Stretch(excerpt.end, excerpt.end - excerpt.start)
        overview = Overview(PAPER)
        overview.show_recording(recording, stretch, found, organ.unit)
        overview.paint_into(painter, self.take(_OVERVIEW))
        found = [each for each in found if each.kind not in ("position", "signal")]
        self.top += 6
        for each in found[:_MOST_LISTED]:
            start, end = clock_text(each.start), clock_text(each.end)
            line, when = self.take(LINE), start if start == end else f"{start} to {end}"
            put_text(painter, line, when, 11, PAPER.dim)
            title = QRectF(line.left() + 135, line.top(), 225, line.height())
            put_text(painter, title, each.title, 11, PAPER.of_kind(each.kind))
            put_text(painter, line.adjusted(370, 0, 0, 0), each.details, 11, PAPER.dim)
        if len(found) > _MOST_LISTED:
            words = f"and {len(found) - _MOST_LISTED} more, which the review window lists"
            put_text(painter, self.take(LINE), words, 11, PAPER.dim)
        self.top += 6

    def _body(self) -> None:
        report = self._report
        self.paragraph(report.conclusion, 15, 21, PAPER.ink, bold=True)
        self.top += 8
        lines = len(self.lines_of(notes := report.notes.strip(), 12))
        for organ in report.organs:
            view_of(organ).print_sections(self, report, (lines + 2) * LINE if lines else 0)
        if len(report.sections) == 1 and report.sections[0].excerpt.is_long:
            self._whole(report.sections[0])
        if lines:
            self.heading("Notes")
            self.paragraph(notes, 12, LINE, PAPER.ink)


def write_report(path: Path, report: Report) -> Path:
    return _ReportPages(report).write(path, REPORT)
