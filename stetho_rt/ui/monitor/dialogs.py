"""The monitor's two dialogs: the alarm limits, and the log."""

from datetime import datetime

from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QGridLayout,
    QListWidget,
    QListWidgetItem,
    QSpinBox,
    QWidget,
)

from stetho_rt.alarms.limits import HIGHEST_LIMIT, LOWEST_LIMIT, Limits
from stetho_rt.errors import StethoError
from stetho_rt.live.session import Session
from stetho_rt.live.settings import Settings
from stetho_rt.text import printable
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.bed import Bed
from stetho_rt.ui.theme import PRIORITY_COLOURS
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text, caption, paragraph


def _spin(value: int) -> QSpinBox:
    box = QSpinBox()
    box.setRange(LOWEST_LIMIT, HIGHEST_LIMIT)
    box.setValue(value)
    box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
    box.setSuffix(" bpm")
    return box


class LimitsDialog(QDialog):
    def __init__(self, parent: QWidget, beds: list[Bed], settings: Settings) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm limits")
        self._beds, self._settings = beds, settings
        self.boxes = {age: (_spin(v.low), _spin(v.high)) for age, v in settings.limits.items()}
        limits, ages = QGridLayout(), QGridLayout()
        for place, words in enumerate(("Age", "Alarm below", "Alarm above")):
            limits.addWidget(caption(words), 0, place)
        for line, (age, boxes) in enumerate(self.boxes.items(), start=1):
            for place, widget in enumerate((Text(age.title(), width=80), *boxes)):
                limits.addWidget(widget, line, place)
        self.ages = [QComboBox() for _ in beds]
        for index, (bed, choice) in enumerate(zip(beds, self.ages, strict=True)):
            choice.addItems(self.boxes)
            choice.setCurrentText(bed.age)
            line, side = divmod(index, 2)
            ages.addWidget(Text(bed.name.text, width=110), line, 2 * side)
            ages.addWidget(choice, line, 2 * side + 1)
        self.problem = paragraph(colour=theme.YELLOW)
        self.save = button("Save", self._save)
        self.save.setDefault(True)
        buttons = row(None, button("Cancel", self.reject), self.save)
        self.setLayout(
            column(limits, caption("Beds"), ages, self.problem, buttons, gap=10, margin=14)
        )

    def _save(self) -> None:
        settings = self._settings
        try:
            settings.limits = {
                age: Limits(a.value(), b.value()) for age, (a, b) in self.boxes.items()
            }
            for bed, choice in zip(self._beds, self.ages, strict=True):
                bed.age = settings.ages[bed.name.text] = choice.currentText()
                bed.station.session.alarms.limits = settings.limits[bed.age]
            settings.save()
        except StethoError as error:
            self.problem.setText(printable(error))
        else:
            self.accept()


class LogDialog(QDialog):
    """The newest first."""

    def __init__(self, parent: QWidget, sessions: list[Session]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm log")
        self.resize(640, 380)
        self.lines = QListWidget()
        entries = [(*entry, each.name) for each in sessions for entry in each.alarm_log.copy()]
        for when, alarm, name in sorted(entries, key=lambda entry: entry[0])[::-1]:
            what = alarm.priority if alarm.active else "cleared"
            text = f"{datetime.fromtimestamp(when):%a %H:%M:%S}   {name}   {what}: {alarm.message}"
            line = QListWidgetItem(printable(text), self.lines)
            line.setForeground(
                QColor(PRIORITY_COLOURS[alarm.priority] if alarm.active else theme.DIM)
            )
        if not entries:
            self.lines.addItem("No alarms so far")
        self.setLayout(column(self.lines, row(None, button("Close", self.accept)), margin=10))
