"""Visits of one person, site beside site."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter
from PyQt6.QtWidgets import QFrame, QGridLayout, QScrollArea, QWidget

from stetho_rt.errors import StethoError
from stetho_rt.exam.changes import changes_between
from stetho_rt.exam.conclusion import Report, Section
from stetho_rt.organs import HEART, ORGANS
from stetho_rt.review.player import Player
from stetho_rt.ui import theme
from stetho_rt.ui.organs import view_of
from stetho_rt.ui.paper import put_text
from stetho_rt.ui.sharing.case import CaseDialog
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.dialog import Dialog
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.sound_menu import SoundMenu
from stetho_rt.ui.widgets.text import Align, Text, paragraph
from stetho_rt.words.text import capital, dotted, printable


class SiteCard(Drawing):
    clicked = pyqtSignal(arguments=[])

    def __init__(self, site: str, section: Section | None) -> None:
        super().__init__(132)
        self.setMinimumWidth(360)
        self.site, self.section, self.playing = site, section, False
        if section:
            self.setCursor(Qt.CursorShape.PointingHandCursor)

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.setPen(theme.colour(theme.S1 if self.playing else theme.PANEL))
        painter.setBrush(theme.colour(theme.PANEL))
        painter.drawRoundedRect(area.adjusted(0.5, 0.5, -0.5, -0.5), 8, 8)
        inside = area.adjusted(10, 5, -10, -4)
        if self.section:
            view_of(self.section.organ).paint(painter, inside, self.section, theme.SCREEN)
        else:
            put_text(painter, inside, f"{capital(self.site)}: not taken", 13, theme.DIM)

    def mousePressEvent(self, _event: QMouseEvent | None) -> None:
        self.clicked.emit()


class VisitsDialog(Dialog):
    def __init__(self, parent: QWidget, reports: list[Report], folder: Path) -> None:
        super().__init__(parent, "Visits", 1240, 760)
        self._player = Player()
        self.cards: list[SiteCard] = []
        sites, scroller = QWidget(), QScrollArea()
        grid = QGridLayout(sites)
        grid.setContentsMargins(0, 0, 0, 0)
        organs = [each for each in ORGANS if any(report.of(each) for report in reports)]
        listed = [site for each in organs or [HEART] for site in each.sites]
        for side, report in enumerate(reports):
            when = f"{report.examined:%Y-%m-%d %H:%M}"
            words = dotted(when, report.person.title, report.person.facts)
            grid.addWidget(Text(words, pixels=15, bold=True), 0, side)
            words = " ".join((report.conclusion, *(f"{each}." for each in report.remarks)))
            grid.addWidget(
                paragraph(printable(words), theme.DIM), 1, side, Qt.AlignmentFlag.AlignTop
            )
            if side:
                since = " ".join(
                    ("Since the visit before:", *changes_between(reports[side - 1], report))
                )
                grid.addWidget(paragraph(printable(since)), 2, side, Qt.AlignmentFlag.AlignTop)
            sections = {each.label: each for each in report.sections}
            for line, site in enumerate(listed, 3):
                self.cards.append(card := SiteCard(site, sections.get(site)))
                card.clicked.connect(partial(self._play, card))
                grid.addWidget(card, line, side)
                grid.setRowStretch(line, 1)
            grid.setColumnStretch(side, 1)
        sites.setObjectName("window")
        scroller.setWidget(sites)
        scroller.setWidgetResizable(True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        self._words = Text("Click a site to hear it", colour=theme.DIM, pixels=12)
        self._sound = SoundMenu(self._player)
        self._changed = Text(colour=theme.S2, pixels=12, align=Align.AlignRight)
        self.share = button(
            "Share", partial(self._share, reports, folder), "To hear in any browser"
        )
        ends = self._sound, self.share, button("Close", self.reject)
        foot = row((self._words, 1), (self._changed, 2), *ends)
        self.setLayout(column((scroller, 1), foot, margin=10))
        timer = QTimer(self)
        timer.timeout.connect(self._tend)
        timer.start(100)
        self.finished.connect(lambda: self._player.close())

    def _share(self, reports: list[Report], folder: Path) -> None:
        try:
            CaseDialog(self, reports, folder, self._words.show_text).open()
        except StethoError as error:
            self._words.show_text(str(error), theme.S2)

    def _mark(self, playing: SiteCard | None) -> None:
        for card in self.cards:
            if card.playing != (card is playing):
                card.playing = card is playing
                card.update()

    def _play(self, card: SiteCard) -> None:
        if card.playing or not card.section:
            self._player.halt()
            return
        recording, organ = card.section.excerpt.recording, card.section.organ
        self._player.play(recording.waveform, organ, 0, recording.seconds)
        self._sound.show_organ(organ)
        self._mark(card)

    def _tend(self) -> None:
        self._changed.show_text(dotted(*self._sound.notices))
        if fault := self._player.poll():
            self._words.show_text(fault, theme.S2)
        if self._player.position_s is None:
            self._mark(None)
