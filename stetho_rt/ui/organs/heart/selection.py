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
from stetho_rt.ui.widgets.layout import row
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.results import counted, murmur_details, phase_words
from stetho_rt.words.rhythm import ECG_ADVICE, pnn50_words, variability_words
from stetho_rt.words.text import capital, dotted, length_words


class HeartSelection(SelectionCard):
    def __init__(self, organ: Organ) -> None:
        super().__init__(organ)
        self.beat, self.poincare, beats, self.tabs = BeatPlot(), Poincare(), QWidget(), []
        beats.setLayout(row((self.beat, 3), (self.poincare, 2)))
        self._plots.insertWidget(0, beats)
        for number, name in enumerate(("Beats", "Spectrum")):
            self.tabs.append(
                tab := button(name, partial(self._show_page, number), "(S)", toggle=True)
            )
            tab.setStyleSheet("font-size: 11px; padding: 1px")
            self._foot.addWidget(tab)
        self._show_page(0)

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
        if figures.rhythm == IRREGULARLY_IRREGULAR:
            self.note.show_text(capital(ECG_ADVICE), theme.YELLOW)
        else:
            self.note.show_text(dotted(variability_words(figures), pnn50_words(figures)), theme.DIM)
        self.found.show_text(findings_words(figures.findings), theme.YELLOW)
        self.left_out.show_text(excerpt.variability_note)
        self._phases.show_text(phase_words(figures))
        self._details.show_text(murmur_details(excerpt.murmur.call))
        self.beat.show_beat(excerpt.averaged_beat, gallop=excerpt.has_gallop)
        self.poincare.show_pairs(excerpt.intervals)
