"""One bed of the monitor."""

import re
import time

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QResizeEvent
from PyQt6.QtWidgets import QMenu, QPushButton, QSizePolicy, QWidget

from stetho_rt.events import Alarm, Rate
from stetho_rt.live.session import Status
from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.bed_words import heard_words, idle_words
from stetho_rt.storage.files import describe
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.sweep import Sweep
from stetho_rt.ui.monitor.trend_view import TrendView
from stetho_rt.ui.theme import PRIORITY_COLOURS, quality_colour
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.readouts import BigNumber
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.words.rhythm import (
    basis_words,
    is_noteworthy,
    rhythm_name,
    variability_words,
)
from stetho_rt.words.text import capital, clock_text, dotted, printable

FLASH_HZ = {"high": 2.0, "medium": 0.6}  # technical alarms are steady
_MARKS = {"high": "!!! ", "medium": "!! ", "technical": ""}
_ROOMY, _NARROW = 150, 330  # pixels of height, and of width


def _ever_shorter(words: str) -> list[str]:
    """They suit a small banner, where a cut would lose "low", or show half of a number."""
    short = re.sub(r"(Heart )?\brate(?= (very |high|low))", "HR", words)
    return [words, short, re.sub(r" \(\d+\)|, \d\d:\d\d", "", short)]


class BedPanel(Card):
    """A fault in here stays with this bed, which then shows no number and raises an alarm."""

    other_patient = pyqtSignal(arguments=[])
    settling = pyqtSignal(arguments=[])

    def __init__(self, bed: Bed) -> None:
        super().__init__()
        self.bed, self.trend_s, self.short_name = bed, 3600, bed.name
        self.name, self.banner = Text(bed.name, bold=True), Text(bold=True)
        self.limits = Text(align=Align.AlignHCenter)
        self.rhythm, self.detailed = Text(align=Align.AlignHCenter), False
        self.variability = Text(colour=theme.DIM, align=Align.AlignHCenter)
        self.basis = Text(colour=theme.DIM, align=Align.AlignHCenter)
        self.kind = Text(colour=theme.S2, bold=True, align=Align.AlignRight)
        self.paused = Text(colour=theme.CYAN, bold=True, align=Align.AlignRight)
        self.sweep, self.trend = Sweep(), TrendView()
        self.number = BigNumber(captions=("HR", "bpm"))
        self.menu, self._menu_button = QMenu(self), QPushButton("•••")
        self._menu_button.setMenu(self.menu)
        self._menu_button.setAccessibleName(f"Actions for {bed.name}")
        self._menu_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._menu_button.setStyleSheet(f"padding: 0; font-size: 10px; color: {theme.DIM}")
        self._alarms: tuple[str, Alarm, bool] | None = None  # words, the first, whether it asks
        self._head = row((self.name, 5), (self.banner, 9), self.paused, self.kind)
        self._head.addWidget(self._menu_button)
        self.same = button("Same patient", bed.confirm_patient, "Keep the limits, trend and log")
        self.other = button("Someone else…", self.other_patient.emit, "Discharge, and admit anew")
        self.settle = button("Settle the inputs…", self.settling.emit)
        self.question, self.asked = QWidget(), Text(colour=theme.CYAN, pixels=12)
        answers = row(self.settle, self.same, self.other, None)
        self.question.setLayout(column(self.asked, answers, gap=0))
        self._traces = QWidget()
        self._traces.setLayout(column(self.question, (self.sweep, 1), (self.trend, 1), gap=1))
        words = (self.rhythm, self.limits, self.variability, self.basis)
        right = column((self.number, 1), *words, gap=0)
        self._rows = column(
            self._head, (row((self._traces, 13), (right, 7), gap=8), 1), gap=1, margin=5
        )
        self.setLayout(self._rows)
        for each in (self, self._traces):  # its share decides its size, and not what is in it
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._narrow = False

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        """Beside the log on a small screen, only its name, alarms and number have room."""
        if (narrow := self.width() < _NARROW) != self._narrow:
            self._narrow = narrow
            (self._head if narrow else self._rows).removeWidget(self.banner)
            (self._rows if narrow else self._head).insertWidget(1, self.banner, 0 if narrow else 9)
        size = round(min(30, max(13, min(self.height() / 9.5, self.width() / 36))))
        shares = {self.name: 1, self.banner: 1, self.rhythm: 0.9, self.limits: 0.8}
        shares |= dict.fromkeys((self.variability, self.basis, self.kind, self.paused), 0.6)
        for text, share in shares.items():
            text.set_pixels(max(10, round(share * size)), least=15)
        asking = f"padding: 1px 8px; border-color: {theme.CYAN}"
        self.question.setStyleSheet(f"{asking}; font-size: {max(13, round(0.6 * size))}px")
        self.kind.setFixedWidth(max(42, round(2.8 * size)))
        self.paused.setFixedWidth(max(70, round(4.6 * size)))
        self._menu_button.setFixedSize(2 * size + 4, self.name.height())
        self.rhythm.setVisible(self.height() >= _ROOMY - (30 if narrow else 40))
        self._traces.setVisible(not narrow)
        self.limits.setVisible(not narrow or self.height() >= _ROOMY - 30)

    def mousePressEvent(self, _event: QMouseEvent | None) -> None:
        self.bed.acknowledge()

    def draw(self) -> None:
        try:
            self.sweep.advance()
            self._flash()
        except Exception as error:
            self._fail(error)

    def refresh(self) -> None:
        try:
            self._refresh()
        except Exception as error:
            self._fail(error)
        else:
            self.bed.display_fault = None

    def _fail(self, error: Exception) -> None:
        self.bed.display_fault = fault = f"Display failed: {describe(error)}"
        self._alarms = None
        self.number.show_rate(None)
        for text in (self.rhythm, self.variability, self.basis):
            text.show_text("")
        self.banner.show_text(fault, theme.BACKGROUND, theme.CYAN)

    def _refresh(self) -> None:
        bed, session, status = self.bed, self.bed.session, self.bed.status()
        monitoring, limits, alarm = bed.state == State.MONITORING, bed.limits, status.rate_alarm
        patient = f"{bed.patient}?" if bed.patient and bed.unwatched else bed.patient
        self.name.show_text(dotted(self.short_name, patient))
        self._ask()
        colour = PRIORITY_COLOURS[alarm.priority] if alarm else theme.GREEN
        self.number.show_rate(status.bpm, colour)
        self.kind.show_text("● REC" if session.recording.writing else session.source.badge)
        paused_s, empty = bed.attention.pause_left_s, bed.state == State.EMPTY
        self.paused.show_text(f"Paused {clock_text(paused_s)}" if paused_s else "")
        self.paused.setVisible(bool(paused_s))
        self.kind.setVisible(not paused_s or bool(self.kind.text))
        self.limits.show_text("" if empty else f"{limits.low}–{limits.high} {bed.age}")
        self._show_rhythm(status.rate)
        self.sweep.use(session.history if monitoring and not bed.dispute else None)
        self.trend.show_trend(bed.trend, self.trend_s, limits)
        if status.alarms:
            self._show_alarms(status)
        else:
            self._alarms = None
            self.banner.show_text(*self._calm_words(status))

    def _show_rhythm(self, rate: Rate | None) -> None:
        """It has a line of its own, since an alarm may take the banner."""
        colour = theme.SCREEN.of_kind("irregular") if rate and is_noteworthy(rate) else theme.TEXT
        self.rhythm.show_text(capital(rhythm_name(rate)) if rate and rate.bpm else "", colour)
        for text, words in ((self.variability, variability_words), (self.basis, basis_words)):
            text.setVisible(self.detailed and self.height() >= _ROOMY)
            text.show_text(words(rate) if rate else "")

    def _ask(self) -> None:
        """First whose input is whose, and only then who is in the bed."""
        disputed, unconfirmed = bool(self.bed.dispute), bool(self.bed.unwatched)
        self.question.setVisible(disputed or unconfirmed)
        self.settle.setVisible(disputed)
        for each in (self.same, self.other):
            each.setVisible(not disputed)
        away = (self.bed.restart_words() or "").partition(":")[0]
        patient = self.bed.patient and f"{self.bed.patient}?"  # its bed's name may leave no room
        self.asked.show_text(self.bed.dispute.words if self.bed.dispute else dotted(patient, away))
        self.trend.setVisible(not (disputed or unconfirmed) or self.height() >= _ROOMY)

    def _calm_words(self, status: Status) -> tuple[str, str, str]:
        """Gives them with their colour and background."""
        if idle := idle_words(self.bed, status):
            return idle, theme.TEXT, theme.LINE
        source = self.bed.session.source
        if source.live and source.warnings:  # the number may be wrong
            return source.warnings[0], theme.BACKGROUND, theme.CYAN
        advice = self.bed.station.standing_notices() if status.bpm is None else []
        words, notable = heard_words(self.bed, status)
        colours = {"rhythm": theme.SCREEN.of_kind("irregular"), "finding": theme.YELLOW}
        return (
            advice[0] if advice else words,
            colours.get(notable, quality_colour(status.quality)),
            "",
        )

    def _show_alarms(self, status: Status) -> None:
        asking = self.bed.asking(status)
        alarms = [*asking, *(each for each in status.alarms if each not in asking)]
        words = "  |  ".join(("" if each in asking else "✓ ") + each.message for each in alarms)
        choices = _ever_shorter(_MARKS[alarms[0].priority] + printable(words))
        words = next(filter(self.banner.fits, choices), choices[-1])
        self._alarms = (words, alarms[0], bool(asking))
        self._flash()

    def _flash(self) -> None:
        if self._alarms:
            words, alarm, asking = self._alarms
            lit = asking and time.monotonic() * FLASH_HZ.get(alarm.priority, 0) % 1 < 0.55
            colour = PRIORITY_COLOURS[alarm.priority]
            look = (theme.BACKGROUND, colour) if lit else (colour, theme.LINE)
            self.banner.show_text(words, *look)
