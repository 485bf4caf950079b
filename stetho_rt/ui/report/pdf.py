"""The report of an exam or a recording, as a PDF."""

from pathlib import Path

from PyQt6.QtCore import QRectF

from stetho_rt.exam.conclusion import Report, Section
from stetho_rt.exam.record import REPORT
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.review.findings import findings
from stetho_rt.review.rhythm_strip import best_rhythm_strip
from stetho_rt.ui.report.lung_section import paint_lung_section
from stetho_rt.ui.report.pages import BOTTOM, LINE, Pages
from stetho_rt.ui.report.rhythm_strip import paint_rhythm_strip
from stetho_rt.ui.report.section import paint_section, put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.traces.overview import Overview, paint_legend
from stetho_rt.ui.traces.trace import Stretch
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.lungs import NO_CRACKLES
from stetho_rt.words.text import clock_text

_TALLEST_SITE, _LOWEST_SITE, _OVERVIEW, _RHYTHM_STRIP = 220, 126, 150, 110
_LUNG_SITE, _BETWEEN = 170, 24
_MOST_LISTED = 12
_KEY = (
    "Each strip of 5 s shows its call at its best, on a grid of 0.2 s: S1 blue, S2 orange, noise "
    "red. Beside it is the averaged beat."
)
_LUNG_KEY = (
    "Each spectrogram shows 8 s, with breaths marked in blue and wheezes in orange. This is an "
    "automatic screening, which has learnt only from children. It can miss a wheeze, and can take "
    f"a voice or a cry for one. {NO_CRACKLES}. Have a clinician listen if a wheeze is suspected or "
    "if there are symptoms."
)
_ADVICE = (
    "This is an automatic screening. It can miss murmurs, and can take noise or an innocent sound "
    "for one. Have a clinician listen if a murmur is suspected or if there are symptoms."
)


class _ReportPages(Pages):
    def __init__(self, report: Report) -> None:
        self._report = report
        self.title, self.small_print = "Heart sound screening", (_KEY, _ADVICE)
        if report.of_lungs and report.of_heart:
            self.title = "Heart and lung sound screening"
        elif report.of_lungs:
            self.title, self.small_print = "Lung sound screening", ()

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
        self._put_facts(*facts, examiner)
        if report.remarks:
            words = " · ".join(report.remarks)
            put_text(painter, self._take(17), words, 11, PAPER.of_kind("murmur"), bold=True)

    def _heading(self, words: str) -> QRectF:
        band = self._take(LINE + 12)
        self._rule(band.top() + 2)
        put_text(self._painter, band, words, 12, PAPER.ink, bold=True)
        return band

    def _rhythm_strip(self) -> None:
        sections = self._report.of_heart
        uneven = [each for each in sections if each.excerpt.is_noteworthy] or sections
        strips = [(*best_rhythm_strip(each.excerpt), each) for each in uneven]
        _, start, section = max(strips, key=lambda each: each[0])
        band = self._take(LINE + 12 + _RHYTHM_STRIP)  # as one, so that no page ends between them
        self._top = band.top()
        heading = self._heading("Rhythm strip" + f": {section.title}" * (len(sections) > 1))
        key = "Above it, the time from each beat to the next, in ms"
        put_text(self._painter, heading, key, 10, PAPER.dim, side=Align.AlignRight)
        paint_rhythm_strip(self._painter, self._take(_RHYTHM_STRIP), section.excerpt, start, PAPER)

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
            start, end = clock_text(each.start), clock_text(each.end)
            line, when = self._take(LINE), start if start == end else f"{start} to {end}"
            put_text(painter, line, when, 11, PAPER.dim)
            title = QRectF(line.left() + 135, line.top(), 225, line.height())
            put_text(painter, title, each.title, 11, PAPER.of_kind(each.kind))
            put_text(painter, line.adjusted(370, 0, 0, 0), each.details, 11, PAPER.dim)
        if len(found) > _MOST_LISTED:
            words = f"and {len(found) - _MOST_LISTED} more, which the review window lists"
            put_text(painter, self._take(LINE), words, 11, PAPER.dim)
        self._top += 6

    def _lungs(self, sections: list[Section]) -> None:
        """Two abreast, as on the back. They stay with their heading and their key."""
        across = min(2, len(sections))
        rows = [sections[first : first + across] for first in range(0, len(sections), across)]
        key = self._lines_of(_LUNG_KEY, 10)
        self._top = self._take(LINE + 12 + len(rows) * _LUNG_SITE + 13 * len(key)).top()
        self._heading("Lungs")
        for abreast in rows:
            band = self._take(_LUNG_SITE)
            width = (band.width() - _BETWEEN * (across - 1)) / across
            for index, section in enumerate(abreast):
                left = band.left() + index * (width + _BETWEEN)
                area = QRectF(left, band.top(), width, band.height() - 6)
                paint_lung_section(self._painter, area, section, PAPER)
        for line in key:
            put_text(self._painter, self._take(13), line, 10, PAPER.dim)

    def _body(self) -> None:
        painter, report = self._painter, self._report
        for line in self._lines_of(report.conclusion, 15, bold=True):
            put_text(painter, self._take(21), line, 15, PAPER.ink, bold=True)
        self._top += 8
        notes = self._lines_of(report.notes.strip(), 12)
        room = BOTTOM - self._top - (len(notes) + 2) * LINE * bool(notes)
        room -= (LINE + 12 + _RHYTHM_STRIP) * report.shows_rhythm
        height = min(_TALLEST_SITE, max(_LOWEST_SITE, room / max(1, len(report.of_heart))))
        for section in report.of_heart:
            band = self._take(height)
            self._rule(band.top())
            paint_section(painter, band.adjusted(0, 6, 0, -6), section, PAPER)
        if report.shows_rhythm:
            self._rhythm_strip()
        if report.of_lungs:
            self._lungs(report.of_lungs)
        if len(report.sections) == 1 and report.sections[0].is_long:
            self._whole(report.sections[0].excerpt)
        if notes:
            self._heading("Notes")
        for line in notes:
            put_text(painter, self._take(LINE), line, 12, PAPER.ink)


def write_report(path: Path, report: Report) -> Path:
    return _ReportPages(report).write(path, REPORT)
