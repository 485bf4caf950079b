"""The review window's side: the findings, and what the selection comes to."""

import math

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPainter, QPen

from stetho_rt.dsp.jit import Floats
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.review.findings import Finding, length_words
from stetho_rt.text import clock_text, printable
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.beat_view import BeatView, phase_words
from stetho_rt.ui.widgets.controls import MenuButton
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.lines import draw_lines
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.table import Row, Table
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.wording import MURMUR_HEADLINES, counted, murmur_details, variability_words

_KINDS = {"All": None, "Murmurs": "murmur", "Pauses": "pause", "Alarms": "alarm"}
_KINDS |= {"Rhythm": "rhythm", "Positions": "position", "Signal": "signal"}
_MOST_DOTS = 4000


class FindingsCard(Card):
    chosen = pyqtSignal(object, arguments=["finding"])

    def __init__(self) -> None:
        super().__init__()
        self.table, self._count = Table(("Time", "Finding")), caption("Findings")
        self.table.setHeaderHidden(True)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.itemClicked.connect(lambda item: self.chosen.emit(item.thing))
        self.kind = MenuButton("All", width=92, tip="Which findings to list")
        self.kind.setStyleSheet(f"font-size: 11px; padding: 1px; color: {theme.DIM}")
        for name in _KINDS:
            self.kind.choices.addAction(name, lambda name=name: self.show_kind(name))
        self._found: list[Finding] = []
        self._kind: str | None = None
        self.rows: list[Row[Finding]] = []
        self.setLayout(column(row((self._count, 1), self.kind), (self.table, 1), gap=2, margin=8))

    def show_kind(self, name: str) -> None:
        self._kind = _KINDS[name]
        self.kind.show_choice(name)
        self.show_findings(self._found)

    def show_findings(self, found: list[Finding]) -> None:
        """Rows that have not changed stay, so that the list can be used while it grows."""
        self._found = found
        listed = [each for each in found if self._kind in (None, each.kind)]
        pairs = enumerate(zip(self.rows, listed, strict=False))
        same = next((i for i, (a, b) in pairs if _cells(a.thing) != _cells(b)), None)
        same = min(len(self.rows), len(listed)) if same is None else same
        while len(self.rows) > same:
            self.table.takeTopLevelItem(len(self.rows) - 1)
            self.rows.pop()
        for kept, finding in zip(self.rows, listed, strict=False):
            kept.thing = finding
        self.rows += [
            Row(each, _cells(each), theme.SCREEN.kinds[each.kind]) for each in listed[same:]
        ]
        self.table.addTopLevelItems(self.rows[same:])
        self.table.resizeColumnToContents(0)
        self._count.show_text(f"FINDINGS: {len(listed)}")

    def step(self, by: int) -> None:
        if self.rows:
            current = self.table.currentIndex().row()
            item = self.rows[(current + by if current >= 0 else min(0, by)) % len(self.rows)]
            self.table.setCurrentItem(item)
            self.chosen.emit(item.thing)


def _cells(finding: Finding) -> tuple[str, str]:
    words = f"{finding.title}: {finding.details}" if finding.details else finding.title
    return clock_text(finding.start), printable(words)


class Poincare(Drawing):
    """Each interval against the next. A steady rhythm is a small cloud on the diagonal."""

    def __init__(self) -> None:
        super().__init__(36)
        self.pairs = np.zeros((0, 2))
        self.setToolTip("Poincaré plot: each interval against the next")

    def show_pairs(self, pairs: Floats) -> None:
        stray = np.argsort(-np.abs(pairs[:, 0] - pairs[:, 1]))[: _MOST_DOTS // 2]  # all drawn
        some = pairs[:: math.ceil(2 * len(pairs) / _MOST_DOTS) or 1]
        self.pairs = pairs if len(pairs) <= _MOST_DOTS else np.vstack([some, pairs[stray]])
        self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        side = min(area.width(), area.height() - 14)
        plot = QRectF(area.right() - side, area.bottom() - 14 - side, side, side).adjusted(
            1, 1, -1, 0
        )
        painter.setPen(theme.colour(theme.LINE))
        painter.drawRect(plot)
        painter.drawLine(QLineF(plot.bottomLeft(), plot.topRight()))
        painter.setFont(theme.font(10))
        painter.setPen(theme.colour(theme.DIM))
        under = QRectF(area.left(), plot.bottom(), area.width(), 14)
        if not self.pairs.size:
            return
        low, high = (
            math.floor(10 * self.pairs.min() - 0.2) / 10,
            math.ceil(10 * self.pairs.max() + 0.2) / 10,
        )
        painter.drawText(under, Align.AlignRight | Align.AlignVCenter, f"RR {low:g}–{high:g} s")
        across, up = ((self.pairs - low) / (high - low) * plot.width()).T
        dots = QColor(theme.GREEN)
        dots.setAlpha(200 if len(self.pairs) < 300 else 90)
        painter.setPen(QPen(dots, 3 if len(self.pairs) < 300 else 2, cap=Qt.PenCapStyle.RoundCap))
        xs, ys = plot.left() + across, plot.bottom() - up
        draw_lines(painter, xs, ys, xs + 0.01, ys)


class SelectionCard(Card):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self._length = (
            caption(""),
            Text(colour=theme.DIM, pixels=11, align=Align.AlignRight),
        )
        self.rate, self.rhythm = Text(pixels=24, bold=True), Text(pixels=12, align=Align.AlignRight)
        self.variability, self._phases, self._details = (
            Text(colour=theme.DIM, pixels=12) for _ in range(3)
        )
        self.call, self.beat, self.poincare = Text(pixels=16, bold=True), BeatView(), Poincare()
        heading, rate = (
            row((self.heading, 2), (self._length, 1)),
            row((self.rate, 1), (self.rhythm, 1)),
        )
        words = (self.variability, self._phases, self.call, self._details)
        plots = row((self.beat, 3), (self.poincare, 2))
        self.setLayout(column(heading, rate, *words, (plots, 1), gap=1, margin=8))

    def set_compact(self, compact: bool) -> None:
        self.setFixedHeight(172 if compact else 280)
        self.rate.set_pixels(17 if compact else 24)
        self.call.set_pixels(13 if compact else 16)
        for each in (self._phases, self._details):
            each.setVisible(not compact)

    def clear(self) -> None:
        for text in self.findChildren(Text):
            text.show_text("")
        self.beat.show_beat(None)
        self.poincare.show_pairs(np.zeros((0, 2)))

    def show_excerpt(self, excerpt: Excerpt, *, whole: bool) -> None:
        figures, call = excerpt.figures, excerpt.heard.call
        span = f"{clock_text(excerpt.start)} TO {clock_text(excerpt.end)}"
        self.heading.show_text("WHOLE RECORDING" if whole else span)
        self._length.show_text(f"{counted(figures.beats, 'beat')}, {length_words(figures.seconds)}")
        if figures.bpm is None:
            self.rate.show_text("No rate", theme.DIM)
            self.rhythm.show_text(figures.reason or "", theme.DIM)
        else:
            self.rate.show_text(f"{figures.bpm:.0f} bpm", theme.GREEN)
            noted = figures.irregular or excerpt.irregular_in_places or excerpt.pauses.size
            self.rhythm.show_text(excerpt.rhythm_words, theme.YELLOW if noted else theme.TEXT)
        self.variability.show_text(variability_words(figures))
        self._phases.show_text(phase_words(figures))
        self.call.show_text(MURMUR_HEADLINES[call.call], theme.CALL_COLOURS[call.call])
        self._details.show_text(murmur_details(call))
        self.beat.show_beat(excerpt.averaged_beat)
        self.poincare.show_pairs(excerpt.intervals)
