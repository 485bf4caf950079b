"""The scope's side panel: the two cards of the organ that is heard, and the signal."""

import numpy as np
from PyQt6.QtWidgets import QWidget

from stetho_rt.exam.conclusion import Section
from stetho_rt.live.input_watch import FLOOR_DB
from stetho_rt.live.session import Status
from stetho_rt.live.station import Station
from stetho_rt.organs import Organ
from stetho_rt.ui import theme
from stetho_rt.ui.organs import VIEWS
from stetho_rt.ui.plots.trend import TREND_S
from stetho_rt.ui.widgets.age_menu import AgeMenu
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.readouts import LevelMeter
from stetho_rt.ui.widgets.text import Align, Text, caption
from stetho_rt.words.results import quality_words

BETWEEN_TAKES = "Heard now, outside the exam"


class AgeButton(AgeMenu):
    def __init__(self, station: Station, age: str) -> None:
        super().__init__(self.choose)
        self._station, self.age, self._first_age = station, age, age

    def choose(self, age: str) -> None:
        self.age, self._station.session.alarms.limits = age, self.limits[age]

    def suggest(self, age: str | None) -> None:
        """Limits that the user gave for this run stay. Without an age, it is the run's own."""
        if self._station.session.alarms.limits == self.limits[self.age]:
            self.choose(age or self._first_age)

    def refresh(self) -> None:
        self.show_limits(self.age, self._station.session.alarms.limits)


class SidePanel(QWidget):
    def __init__(self, station: Station, age: str) -> None:
        super().__init__()
        self._station, self.age, self._level = station, AgeButton(station, age), LevelMeter()
        self._cards = {e.organ: e.cards(station, e.organ, self.age) for e in VIEWS}
        self.quality, signal = Text(bold=True), Card()
        self.level_words = Text(colour=theme.DIM, pixels=11, align=Align.AlignRight)
        self.whose, self._pooled = Text(align=Align.AlignHCenter), 0
        heading = row(caption("Signal", 50), (self.level_words, 1))
        signal.setLayout(column(heading, self.quality, self._level, gap=2, margin=8))
        rates = [(each.rate_card, 5) for each in self._cards.values()]
        calls = [(each.call_card, each.call_stretch) for each in self._cards.values()]
        self.setLayout(column(self.whose, *rates, *calls, signal, gap=4))
        self._organ: Organ | None = None
        self._show_organ(station.session.organ)

    def _show_organ(self, organ: Organ) -> None:
        if organ is not self._organ:
            self._organ, self.cards = organ, self._cards[organ]
            self._trend_of: object = None
            for each in self._cards.values():  # first, or the window would grow
                each.rate_card.hide()
                each.call_card.hide()
            self.cards.rate_card.show()
            self.cards.call_card.show()

    def fit(self, zoom: float, *, compact: bool, detailed: bool) -> None:
        self.setFixedWidth(round(zoom * (200 if compact else 300)))
        self.quality.set_pixels(13 if compact else 15)
        for each in self._cards.values():
            each.fit(compact=compact, detailed=detailed)
        for layout in (card.layout() for card in self.findChildren(Card)):
            if layout:
                layout.setContentsMargins(*(8, 3 if compact else 8) * 2)

    def show_whose(self, *, beside_exam: bool) -> None:
        """Says where the figures could be taken for one person's, and may not be."""
        if beside_exam:  # as after every take, so it must not look like a fault
            self.whose.show_text(BETWEEN_TAKES, theme.TEXT, theme.LINE)
        elif self._pooled > 1:
            self.whose.show_text(f"{self._pooled} positions together", theme.BACKGROUND, theme.S2)
        else:
            self.whose.show_text("")

    def show_status(self, status: Status) -> None:
        session = self._station.session
        self._pooled = session.positions if status.summary else 0
        self._show_organ(session.organ)
        second = (int(status.seconds), session.patient.awaited)
        is_new, self._trend_of = second != self._trend_of, second
        if is_new:
            self.cards.trend.show_trend(session.patient.trend(TREND_S, status.seconds))
        self._show_signal(status, new_second=is_new)
        self.cards.show_status(status)

    def show_take(self, take: Section) -> None:
        """Shows its own figures, since those of the input may be another person's."""
        self.whose.show_text(f"{take.title}, as it was taken", theme.BACKGROUND, theme.S1)
        self._show_organ(take.organ)
        self.cards.show_take(take.excerpt)
        if self._trend_of is not take:
            self._trend_of = take
            self.cards.trend.show_trend(np.full(TREND_S, np.nan, np.float32))
        self._show_no_signal("Playing")

    def _show_no_signal(self, words: str) -> None:
        self.quality.show_text(words, theme.DIM)
        self._level.show_level(FLOOR_DB, clipping=False)
        self.level_words.show_text("")

    def _show_signal(self, status: Status, *, new_second: bool) -> None:
        session, quality = self._station.session, status.quality
        source, watch = session.source, session.watch
        if (ended := session.summary and quality is None) or source.paused:
            self._show_no_signal("Ended" if ended else "Paused")
            return
        if quality and quality.state == "good":
            self.quality.show_text(*self.cards.good_signal(status))
        else:
            self.quality.show_text(quality_words(quality), theme.quality_colour(quality))
        self._level.show_level(watch.level_db, clipping=watch.clipping)
        if watch.clipping:
            words = "CLIPPING: lower the gain" if source.live else "CLIPPING"
            self.level_words.show_text(words, theme.RED)
        elif new_second:
            self.level_words.show_text(f"level {round(watch.level_db / 3) * 3} dB", theme.DIM)
