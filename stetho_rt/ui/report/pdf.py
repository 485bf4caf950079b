"""The report of an exam or a recording, as a PDF."""

from pathlib import Path

from PyQt6.QtCore import QRectF

from stetho_rt.exam.conclusion import Report
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.review.findings import findings
from stetho_rt.ui.report.pages import BOTTOM, LINE, Pages
from stetho_rt.ui.report.section import paint_section, put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.traces.overview import Overview, paint_legend
from stetho_rt.ui.traces.trace import Stretch
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.text import clock_text

_TALLEST_SITE, _LOWEST_SITE, _OVERVIEW = 220, 126, 150
_MOST_LISTED = 12
_KEY = (
    "Each strip is the 5 s that show its call best, on a grid of 0.2 s: S1 blue, S2 orange, noise "
    "red. Beside it is the averaged beat."
)
_ADVICE = (
    "This is an automatic screening. It can miss murmurs, and can take noise or an innocent sound "
    "for one. Have a clinician listen if a murmur is suspected or if there are symptoms."
)


class _ReportPages(Pages):
    title, small_print = "Heart sound screening", (_KEY, _ADVICE)

    def __init__(self, report: Report) -> None:
        self._report = report

    def _head(self, title_band: QRectF) -> None:
        painter, report, right = self._painter, self._report, Align.AlignRight
        if report.examined:
            put_text(
                painter,
                title_band,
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

    def _heading(self, words: str) -> QRectF:
        band = self._take(LINE + 12)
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
            line, when = self._take(LINE), f"{clock_text(each.start)} to {clock_text(each.end)}"
            put_text(painter, line, when, 11, PAPER.dim)
            title = QRectF(line.left() + 135, line.top(), 225, line.height())
            put_text(painter, title, each.title, 11, PAPER.of_kind(each.kind))
            put_text(painter, line.adjusted(370, 0, 0, 0), each.details, 11, PAPER.dim)
        if len(found) > _MOST_LISTED:
            words = f"and {len(found) - _MOST_LISTED} more, which the review window lists"
            put_text(painter, self._take(LINE), words, 11, PAPER.dim)
        self._top += 6

    def _body(self) -> None:
        painter, report = self._painter, self._report
        for line in self._lines_of(report.conclusion, 15, bold=True):
            put_text(painter, self._take(21), line, 15, PAPER.ink, bold=True)
        self._top += 8
        notes = self._lines_of(report.notes.strip(), 12)
        room = BOTTOM - self._top - (len(notes) + 2) * LINE * bool(notes)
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
            put_text(painter, self._take(LINE), line, 12, PAPER.ink)


def write_report(path: Path, report: Report) -> None:
    _ReportPages(report).write(path)
