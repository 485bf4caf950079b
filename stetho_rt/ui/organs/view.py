"""What the windows and the report ask of an organ's looks."""

from dataclasses import dataclass
from typing import ClassVar

from PyQt6.QtCore import QRectF

from stetho_rt.exam.conclusion import Report
from stetho_rt.organs import Organ
from stetho_rt.ui.organs.cards import Cards
from stetho_rt.ui.organs.section import paint_section
from stetho_rt.ui.organs.selection import SelectionCard
from stetho_rt.ui.paper import HEADING, Pages
from stetho_rt.ui.theme import PAPER
from stetho_rt.words.text import capital

_SITE, _BETWEEN, _KEY_LINE = 170, 24, 13


@dataclass(frozen=True)
class View:
    """It takes all its words from the organ, and shows a spectrogram as the evidence."""

    organ: Organ
    key: str = ""  # is printed under its sections

    cards: ClassVar[type[Cards]] = Cards
    selection: ClassVar[type[SelectionCard]] = SelectionCard
    small_print: ClassVar[tuple[str, ...]] = ()  # at the foot of each page
    paint = staticmethod(paint_section)

    def print_sections(self, pages: Pages, report: Report, notes_height: float) -> None:
        """They stand two abreast, as on the body, and stay with their heading and their key."""
        across = min(2, len(sections := report.of(self.organ)))
        rows = [sections[first : first + across] for first in range(0, len(sections), across)]
        key_height = _KEY_LINE * len(pages.lines_of(self.key, 10))
        pages.keep_together(HEADING + len(rows) * _SITE + key_height)
        pages.heading(capital(self.organ.name))
        for abreast in rows:
            band = pages.take(_SITE)
            width = (band.width() - _BETWEEN * (across - 1)) / across
            for index, section in enumerate(abreast):
                left = band.left() + index * (width + _BETWEEN)
                area = QRectF(left, band.top(), width, band.height() - 6)
                self.paint(pages.painter, area, section, PAPER)
        pages.paragraph(self.key, 10, _KEY_LINE, PAPER.dim)
