"""The review window's side: the findings, and what the selection comes to."""

from functools import partial

import numpy as np
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QStackedWidget, QWidget

from stetho_rt.events import IRREGULARLY_IRREGULAR, Summary
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.review.findings import Entry
from stetho_rt.ui import theme
from stetho_rt.ui.plots.beat import BeatPlot
from stetho_rt.ui.plots.time_axis import precise_clock
from stetho_rt.ui.review.plots import Poincare, SpectrumPlot
from stetho_rt.ui.widgets.controls import MenuButton, button
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.table import Row, Table
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words.kinds import KINDS, findings_words
from stetho_rt.words.lungs import NO_CRACKLES, WHEEZE_HEADLINES, wheeze_call
from stetho_rt.words.results import (
    MURMUR_HEADLINES,
    counted,
    murmur_details,
    phase_words,
)
from stetho_rt.words.rhythm import ECG_ADVICE, pnn50_words, variability_words
from stetho_rt.words.text import capital, clock_text, dotted, length_words, printable


class FindingsCard(Card):
    chosen = pyqtSignal(object, arguments=["finding"])

    def __init__(self) -> None:
        super().__init__()
        self.table, self._count = Table(("Time", "Entry")), caption("Findings")
        self.table.setHeaderHidden(True)
        self.table.wrap()
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.itemClicked.connect(lambda item: self.chosen.emit(item.thing))
        self.kind = MenuButton("All", width=92, tip="Which findings to list")
        self.kind.setStyleSheet(f"font-size: 11px; padding: 1px; color: {theme.DIM}")
        self._kinds = {"All": None} | {kind.many.capitalize(): name for name, kind in KINDS.items()}
        self.kind.choices.aboutToShow.connect(self._offer_kinds)
        self._found: list[Entry] = []
        self._kind: str | None = None
        self.rows: list[Row[Entry]] = []
        self.setLayout(column(row((self._count, 1), self.kind), (self.table, 1), gap=2, margin=8))

    def _offer_kinds(self) -> None:
        self.kind.choices.clear()
        present = {None, *(each.kind for each in self._found)}
        for name in (name for name, kind in self._kinds.items() if kind in present):
            self.kind.choices.addAction(name, partial(self.show_kind, name))

    def show_kind(self, name: str) -> None:
        self._kind = self._kinds[name]
        self.kind.show_choice(name)
        self.show_findings(self._found)

    def show_findings(self, found: list[Entry]) -> None:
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
            Row(each, _cells(each), theme.SCREEN.of_kind(each.kind)) for each in listed[same:]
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


def _cells(finding: Entry) -> tuple[str, str]:
    words = f"{finding.title}: {finding.details}" if finding.details else finding.title
    return clock_text(finding.start), printable(words)


class SelectionCard(Card):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self._length = (
            caption(""),
            Text(colour=theme.DIM, pixels=11, align=Align.AlignRight),
        )
        self.rate, self.rhythm = Text(pixels=24, bold=True), Text(pixels=12, align=Align.AlignRight)
        self.variability, self.left_out, self._phases, self._details = (
            Text(colour=theme.DIM, pixels=12) for _ in range(4)
        )
        self.call, self.beat, self.poincare = Text(pixels=16, bold=True), BeatPlot(), Poincare()
        heading, rate = (
            row((self.heading, 1), (self._length, 1)),
            row((self.rate, 1), (self.rhythm, 1)),
        )
        self.found = Text(colour=theme.YELLOW, pixels=12)
        self.found.hide()
        self.left_out.hide()
        words = (
            self.found,
            self.variability,
            self.left_out,
            self._phases,
            self.call,
            self._details,
        )
        self.spectrum, self._plots, beats = SpectrumPlot(), QStackedWidget(), QWidget()
        beats.setLayout(row((self.beat, 3), (self.poincare, 2)))
        self.tabs, self._lungs = [], False
        pages: dict[str, QWidget] = {"Beats": beats, "Spectrum": self.spectrum}
        for number, (name, page) in enumerate(pages.items()):
            self._plots.addWidget(page)
            self.tabs.append(button(name, partial(self._show_page, number), "(S)", toggle=True))
            self.tabs[-1].setStyleSheet("font-size: 11px; padding: 1px")
        self._show_page(0)
        tabs = row(*self.tabs, gap=4)
        self.setLayout(column(heading, rate, *words, (self._plots, 1), tabs, gap=1, margin=8))

    def _show_page(self, number: int) -> None:
        self._plots.setCurrentIndex(number)
        for index, tab in enumerate(self.tabs):
            tab.setChecked(index == number)

    def turn_page(self) -> None:
        if not self._lungs:
            self._show_page(1 - self._plots.currentIndex())

    def show_organ(self, *, lungs: bool) -> None:
        """The lungs have only the spectrum."""
        if lungs != self._lungs:
            self._lungs = lungs
            self._show_page(int(lungs))
            for each in self.tabs:
                each.setVisible(not lungs)

    def set_compact(self, compact: bool) -> None:
        self.setFixedHeight(184 if compact else 300)
        self.rate.set_pixels(17 if compact else 24)
        self.call.set_pixels(13 if compact else 16)
        for each in (self._phases, self._details):
            each.setVisible(not compact)

    def clear(self) -> None:
        for text in self.findChildren(Text):
            text.show_text("")
        self.beat.show_beat(None)
        self.spectrum.show_spectrum(None)
        self.poincare.show_pairs(np.zeros((0, 2)))

    def show_excerpt(self, excerpt: Excerpt, *, whole: bool) -> None:
        figures, call = excerpt.figures, excerpt.heard.call
        clock = partial(precise_clock, decimals=2) if figures.seconds < 60 else clock_text
        span = f"{clock(excerpt.start)} TO {clock(excerpt.end)}"
        self.heading.show_text("WHOLE RECORDING" if whole else span)
        self.spectrum.show_spectrum(excerpt.spectrum, excerpt.recording.waveform.organ)
        if figures.lungs:
            self._show_lungs(figures)
            return
        beats = counted(figures.beats, "beat")
        if excerpt.is_corrected:
            self._length.show_text(f"{beats}, corrected", theme.PINK)
        else:
            self._length.show_text(f"{beats}, {length_words(figures.seconds)}", theme.DIM)
        if figures.bpm is None:
            self.rate.show_text("No rate", theme.DIM)
            self.rhythm.show_text(figures.reason or "", theme.DIM)
        else:
            self.rate.show_text(f"{figures.bpm:.0f} bpm", theme.GREEN)
            colour = theme.YELLOW if excerpt.is_noteworthy else theme.TEXT
            self.rhythm.show_text(excerpt.rhythm_words, colour)
        if figures.rhythm == IRREGULARLY_IRREGULAR:
            self.variability.show_text(capital(ECG_ADVICE), theme.YELLOW)
        else:
            words = dotted(variability_words(figures), pnn50_words(figures))
            self.variability.show_text(words, theme.DIM)
        self.found.show_text(findings_words(figures.findings), theme.YELLOW)
        self.left_out.show_text(excerpt.variability_note)
        for text in (self.found, self.left_out):
            text.setVisible(bool(text.text))
        self._phases.show_text(phase_words(figures))
        self.call.show_text(MURMUR_HEADLINES[call.call], theme.CALL_COLOURS[call.call])
        self._details.show_text(murmur_details(call))
        self.beat.show_beat(excerpt.averaged_beat)
        self.poincare.show_pairs(excerpt.intervals)

    def _show_lungs(self, figures: Summary) -> None:
        per_minute, call = figures.breaths_per_minute, wheeze_call(figures.findings)
        self._length.show_text(length_words(figures.seconds), theme.DIM)
        if per_minute is None:
            self.rate.show_text("No rate", theme.DIM)
        else:
            self.rate.show_text(f"{per_minute:.0f}", theme.S1)
        self.rhythm.show_text(figures.reason or "breaths a minute", theme.DIM)
        self.found.show_text(findings_words(figures.findings), theme.TEXT)
        self.found.setVisible(bool(self.found.text))
        self.left_out.hide()
        self.call.show_text(WHEEZE_HEADLINES[call], theme.WHEEZE_COLOURS[call])
        self.variability.show_text(NO_CRACKLES, theme.DIM)
