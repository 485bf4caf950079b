"""What a selection of a heart comes to, with a page of its beats beside the spectrum."""

from functools import partial

import numpy as np
from PyQt6.QtWidgets import QWidget

from stetho_rt.events import IRREGULARLY_IRREGULAR
from stetho_rt.organs import Organ
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.heart_excerpt import HeartExcerpt
from stetho_rt.ui import theme
from stetho_rt.ui.organs.selection import SelectionCard
from stetho_rt.ui.plots.beat import BeatPlot
from stetho_rt.ui.plots.selection import Poincare
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.results import (
    counted,
    murmur_details,
    phase_words,
    probability_words,
    sureness_words,
)
from stetho_rt.words.rhythm import ECG_ADVICE, pnn50_words, variability_words
from stetho_rt.words.text import capital, dotted, length_words


class HeartSelection(SelectionCard):
    has_details = True

    def __init__(self, organ: Organ) -> None:
        super().__init__(organ)
        self.beat, self.poincare, beats = BeatPlot(), Poincare(), QWidget()
        beats.setLayout(row((self.beat, 3), (self.poincare, 2)))
        self._plots.insertWidget(0, beats)
        self.sureness, self.description = Text(pixels=12, align=Align.AlignRight), Text(pixels=14)
        self._calling.addWidget(self.sureness, 2)
        self._rows.insertWidget(self._rows.indexOf(self._plots), self.description)
        lines = [Text(colour=theme.DIM, pixels=12) for _ in range(4)]
        self.variability, self.basis, self._phases, self.probability = lines
        self._figures = QWidget()
        self._figures.setLayout(column(*lines, gap=0))
        self.tabs = [
            button(name, partial(self._show_page, number), "(S)", toggle=True, small=True)
            for number, name in enumerate(("Beats", "Spectrum"))
        ]
        self._rows.addLayout(row(*self.tabs, gap=4))
        self._rows.addWidget(self._figures)
        self._show_page(0)

    def fit(self, zoom: float, *, compact: bool, detailed: bool) -> None:
        """In a small window, the details take the place of the plots."""
        super().fit(zoom, compact=compact, detailed=detailed)
        self.description.set_pixels(12 if compact else 14)
        for each in (self._figures, self.poincare):
            each.setVisible(detailed)
        for each in (self._plots, *self.tabs):
            each.setVisible(not (detailed and compact))

    def _show_page(self, number: int) -> None:
        self._plots.setCurrentIndex(number)
        for index, tab in enumerate(self.tabs):
            tab.setChecked(index == number)

    def turn_page(self) -> None:
        self._show_page(1 - self._plots.currentIndex())

    def clear(self) -> None:
        super().clear()
        self.beat.show_beat(None)
        self.poincare.show_pairs(np.zeros((0, 2)))

    def _show_figures(self, excerpt: Excerpt) -> None:
        assert isinstance(excerpt, HeartExcerpt)
        figures, beats = excerpt.figures, counted(excerpt.figures.beats, "beat")
        if excerpt.is_corrected:
            self._length.show_text(f"{beats}, corrected", theme.PINK)
        else:
            self._length.show_text(f"{beats}, {length_words(figures.seconds)}", theme.DIM)
        if figures.bpm:
            self.rate.show_text(f"{figures.bpm:.0f} bpm", theme.GREEN)
            colour = theme.YELLOW if excerpt.is_noteworthy else theme.TEXT
            self.rhythm.show_text(excerpt.rhythm_words, colour)
        advised, call = figures.rhythm == IRREGULARLY_IRREGULAR, excerpt.murmur.call
        self.note.show_text(capital(ECG_ADVICE) if advised else "", theme.YELLOW)
        self.found.show_text(findings_words(figures.findings), theme.YELLOW)
        self.description.show_text(murmur_details(call))
        self.sureness.show_text(sureness_words(call.call, call.probability))
        self.variability.show_text(dotted(variability_words(figures), pnn50_words(figures)))
        self.basis.show_text(excerpt.variability_note)
        self._phases.show_text(phase_words(figures))
        self.probability.show_text(probability_words(call.call, call.probability))
        self.beat.show_beat(excerpt.averaged_beat, gallop=excerpt.has_gallop)
        self.poincare.show_pairs(excerpt.intervals)
