"""The exam report, as a PDF. Qt draws it, because it can set a name in any script."""

from pathlib import Path

import numpy as np
from PyQt6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
    QPolygonF,
    QTextLayout,
    QTextOption,
)

from stetho_rt._version import __version__
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.exam.record import Exam, SiteResult
from stetho_rt.files import owner_only, writing
from stetho_rt.offline.analysis import Analysis
from stetho_rt.text import DISCLAIMER, clock_text, printable
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.beat_view import paint_beat
from stetho_rt.ui.widgets.text import Align
from stetho_rt.ui.widgets.traces import extremes
from stetho_rt.wording import MURMUR_HEADLINES, chance_words, murmur_details, variability_words

_WIDTH, _HEIGHT = 794, 1123  # A4 at 96 dots an inch
_MARGIN, _HEADER, _FOOTER, _LINE = 44, 78, 46, 16
_TALLEST_SITE, _LOWEST_SITE = 205, 135
_STRIP_S = 5.0
_INK, _GREY, _RULE, _NOTED = "#16202b", "#5d6b79", "#d5dbe1", "#a85a00"
_SHADES = {"S1": "#dcecfb", "S2": "#fcebd6", "artifact": "#fbd9d9"}
_ADVICE = (
    "This is an automatic screening. It can miss murmurs, and can take noise or an innocent sound "
    "for one. Have a clinician listen if a murmur is suspected or if there are symptoms."
)


def _clearest_start(analysis: Analysis) -> float:
    """Of the stretch with the most good signal."""
    good = analysis.quality[analysis.quality["state"] == "good"][:2000]
    starts = np.minimum(good["start"], max(0.0, analysis.summary.seconds - _STRIP_S))[:, None]
    shared = np.minimum(good["end"], starts + _STRIP_S) - np.maximum(good["start"], starts)
    return float(starts[shared.clip(0).sum(axis=1).round(1).argmax(), 0]) if good.size else 0.0


class _Page:
    def __init__(self, painter: QPainter) -> None:
        self.painter = painter

    def text(
        self,
        box: QRectF,
        text: str,
        size: int,
        colour: str = _INK,
        *,
        bold: bool = False,
        right: bool = False,
    ) -> None:
        painter = self.painter
        painter.setFont(theme.font(size, bold=bold))
        painter.setPen(QColor(colour))
        text = painter.fontMetrics().elidedText(
            printable(text), Qt.TextElideMode.ElideRight, int(box.width())
        )
        side = Align.AlignRight if right else Align.AlignLeft
        painter.drawText(box, side | Align.AlignVCenter, text)

    def rule(self, y: float) -> None:
        self.painter.setPen(QPen(QColor(_RULE), 0.8))
        self.painter.drawLine(QPointF(_MARGIN, y), QPointF(_WIDTH - _MARGIN, y))

    def lines_of(self, text: str, size: int) -> list[str]:
        option, lines = QTextOption(), []
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        for paragraph in map(printable, text.expandtabs(4).splitlines()):
            layout = QTextLayout(paragraph, theme.font(size), self.painter.device())
            layout.setTextOption(option)
            units = paragraph.encode("utf-16-le")  # Qt counts in these
            layout.beginLayout()
            while (line := layout.createLine()).isValid():
                line.setLineWidth(_WIDTH - 2 * _MARGIN - 8)
                part = units[2 * line.textStart() :][: 2 * line.textLength()]
                lines.append(part.decode("utf-16-le").rstrip())
            layout.endLayout()
        return lines

    def frame(self, exam: Exam, simulated: bool) -> None:
        self.text(_band(_MARGIN, 30), "Heart sound screening", 23, bold=True)
        self.text(_band(_MARGIN, 30), f"{exam.started:%Y-%m-%d %H:%M}", 12, _GREY, right=True)
        self.text(_band(_MARGIN + 34, 22), exam.name, 15)
        if simulated:
            self.text(
                _band(_MARGIN + 56, 16), "DEMO: simulated heart sounds", 11, _NOTED, bold=True
            )
        top = _HEIGHT - _MARGIN - _FOOTER
        self.rule(top)
        for index, line in enumerate(
            [*self.lines_of(_ADVICE, 10), f"{DISCLAIMER} stetho-rt {__version__}"]
        ):
            self.text(_band(top + 6 + 13 * index, 13), line, 10, _GREY)

    def strip(self, box: QRectF, analysis: Analysis) -> None:
        painter, start = self.painter, _clearest_start(analysis)
        plot = box.adjusted(0, 0, 0, -14)

        def x_of(time: float) -> float:
            return plot.left() + plot.width() * min(1.0, max(0.0, (time - start) / _STRIP_S))

        for table, key in ((analysis.sounds, "kind"), (analysis.quality, "state")):
            for each in table[(table["end"] > start) & (table["start"] < start + _STRIP_S)]:
                if shade := _SHADES.get(each[key]):
                    left, right = x_of(each["start"]), x_of(each["end"])
                    painter.fillRect(
                        QRectF(left, plot.top(), right - left, plot.height()), QColor(shade)
                    )
        samples = analysis.signal[round(start * RATE_HZ) :][: round(_STRIP_S * RATE_HZ)]
        if samples.size >= 8:
            values = extremes(samples[: samples.size // 4 * 4], 4)
            reach = 1.25 * float(np.percentile(np.abs(values), 99.9)) or 1.0
            ys = plot.center().y() - np.clip(values / reach, -1, 1) * plot.height() / 2
            points = [QPointF(x_of(start + 2 * i / RATE_HZ), y) for i, y in enumerate(ys.tolist())]
            painter.setPen(QPen(QColor(_INK), 0.5))
            painter.drawPolyline(QPolygonF(points))
        legend = f"{_STRIP_S:g} s from {clock_text(start)}; S1 blue, S2 orange, artifact red"
        self.text(QRectF(box.left(), plot.bottom(), box.width(), 14), legend, 9, _GREY)

    def site(self, top: float, height: float, result: SiteResult) -> None:
        summary, finding = result.analysis.summary, result.finding
        self.rule(top)
        title, facts = _band(top + 6, 22), _band(top + 28, 16)
        self.text(title.adjusted(0, 0, -380, 0), result.title, 16, bold=True)
        rate = "No heart rate" if summary.bpm is None else f"{summary.bpm:.0f} bpm"
        self.text(title.adjusted(335, 0, 0, 0), rate, 16, bold=True)
        colour = {"present": _NOTED, "absent": _INK, "unknown": _GREY}[finding.call]
        self.text(title, MURMUR_HEADLINES[finding.call], 16, colour, bold=True, right=True)
        good = f"{(summary.good_share or 0) * summary.seconds:.0f} s of good signal"
        about = (good, variability_words(summary), "irregular rhythm" if summary.irregular else "")
        self.text(facts, " · ".join(filter(None, about)), 10, _GREY)
        details = [murmur_details(finding)]
        if finding.call != "unknown" and finding.probability is not None:
            details.append(f"chance of a murmur {chance_words(finding.probability)}")
        self.text(facts, "; ".join(filter(None, details)), 10, _GREY, right=True)
        plots = _band(top + 50, height - 58)
        self.strip(plots.adjusted(0, 0, -216, 0), result.analysis)
        beat = plots.adjusted(plots.width() - 200, 0, 0, 0)
        colours = (_SHADES["S1"], _SHADES["S2"], _GREY, _INK, "#2816202b")
        paint_beat(self.painter, beat, result.averaged_beat, colours)
        self.text(
            QRectF(beat.left(), beat.top(), beat.width(), 12), "averaged beat", 9, _GREY, right=True
        )


def _band(top: float, height: float) -> QRectF:
    return QRectF(_MARGIN, top, _WIDTH - 2 * _MARGIN, height)


def _draw(writer: QPdfWriter, painter: QPainter, exam: Exam, results: list[SiteResult]) -> None:
    page, simulated = _Page(painter), any(result.simulated for result in results)
    page.frame(exam, simulated)
    notes = page.lines_of(exam.notes.strip(), 12)
    top, bottom = float(_MARGIN + _HEADER), _HEIGHT - _MARGIN - _FOOTER - 6
    room = bottom - top - (len(notes) + 2) * _LINE
    height = min(_TALLEST_SITE, max(_LOWEST_SITE, room / max(1, len(results))))
    for result in results:
        page.site(top, height, result)
        top += height
    if notes:
        page.rule(top)
        page.text(_band(top + 6, _LINE), "Notes", 12, bold=True)
        top += _LINE + 8
    for line in notes:
        if top + _LINE > bottom:  # a second page is better than lost notes
            writer.newPage()
            page.frame(exam, simulated)
            top = _MARGIN + _HEADER
        page.text(_band(top, _LINE), line, 12)
        top += _LINE


def write_report(path: Path, exam: Exam, results: list[SiteResult]) -> None:
    pdf = QBuffer()
    pdf.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(pdf)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(96)
    writer.setTitle("Heart sound screening")
    writer.setCreator(f"stetho-rt {__version__}")
    with QPainter(writer) as painter:
        _draw(writer, painter, exam, results)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "wb", opener=owner_only) as file:
            file.write(pdf.data().data())
