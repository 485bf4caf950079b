"""The review window's card of what the selection comes to."""

from functools import partial

from PyQt6.QtWidgets import QStackedWidget

from stetho_rt.organs.organ import Organ, coverage_words, rates_in
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.ui import theme
from stetho_rt.ui.plots.selection import SpectrumPlot
from stetho_rt.ui.plots.time_axis import precise_clock
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.text import clock_text, joined, length_words, range_text


class SelectionCard(Card):
    has_details = False

    def __init__(self, organ: Organ) -> None:
        super().__init__()
        self._organ, self.heading = organ, caption("")
        self._length = Text(colour=theme.DIM, pixels=11, align=Align.AlignRight)
        self.rate, self.rhythm = Text(pixels=24, bold=True), Text(align=Align.AlignRight)
        self.found, self.note = Text(), Text(colour=theme.DIM, pixels=12)
        self.call, self.spectrum = Text(pixels=16, bold=True), SpectrumPlot(organ.trace)
        self._plots, self._calling = QStackedWidget(), row((self.call, 3))
        self._plots.addWidget(self.spectrum)
        self.coverage = Text(colour=theme.DIM, pixels=12)
        self._if_any = [self.found, self.note, self.coverage]  # they take no room while empty
        heads = row((self.heading, 1), (self._length, 1)), row((self.rate, 2), (self.rhythm, 3))
        self._rows = column(*heads, *self._if_any, self._calling, self._plots, gap=1, margin=8)
        self.setLayout(self._rows)
        self._hide_empty_lines()

    def turn_page(self) -> None:
        """Shows the next plot, if there is more than the spectrum."""

    def fit(self, zoom: float, *, compact: bool, detailed: bool) -> None:
        self._plots.setFixedHeight(round(zoom * (60 if compact else 120)))
        self.rate.set_pixels(17 if compact else 24)
        self.rhythm.set_pixels(12 if compact else 16)
        self.call.set_pixels(13 if compact else 17)

    def clear(self) -> None:
        for text in self.findChildren(Text):
            text.show_text("")
        self.spectrum.show_spectrum(None)

    def show_excerpt(self, excerpt: Excerpt, *, whole: bool) -> None:
        organ, figures, call = self._organ, excerpt.figures, excerpt.call
        clock = partial(precise_clock, decimals=2) if figures.seconds < 60 else clock_text
        span = f"{clock(excerpt.start)} TO {clock(excerpt.end)}"
        self.heading.show_text("WHOLE RECORDING" if whole else span)
        self.spectrum.show_spectrum(excerpt.spectrum)
        self.call.show_text(organ.headline(call), theme.SCREEN.of_call(organ.sought, call))
        self.rate.show_text("No rate", theme.DIM)
        self.rhythm.show_text(figures.reason or organ.long_unit, theme.DIM)
        self._show_figures(excerpt)
        self._hide_empty_lines()

    def _hide_empty_lines(self) -> None:
        for text in self._if_any:
            text.setVisible(bool(text.text))

    def _show_figures(self, excerpt: Excerpt) -> None:
        corrected = excerpt.timeline.is_corrected(excerpt.start, excerpt.end) and "corrected"
        length = joined(", ", length_words(excerpt.figures.seconds), corrected)
        self._length.show_text(length, theme.PINK if corrected else theme.DIM)
        if rates := rates_in(excerpt.figures):
            self.rate.show_text(range_text(rates), theme.S1)
        coverage = coverage_words(excerpt.figures)
        self.coverage.show_text(coverage and f"A rate {coverage}")
        self.found.show_text(findings_words(excerpt.figures.findings), theme.TEXT)
        self.note.show_text(self._organ.caveat)
