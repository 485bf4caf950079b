"""What the monitor's dialogs are made of."""

from collections.abc import Callable

from PyQt6.QtWidgets import QComboBox, QDialog, QLayout, QSpinBox, QWidget

from stetho_rt.alarms.limits import HIGHEST_LIMIT, LOWEST_LIMIT, Limits
from stetho_rt.errors import StethoError
from stetho_rt.live.ward.ward import Ward
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import paragraph
from stetho_rt.words.text import printable


class Form(QDialog):
    """It never blocks: alarms can be seen and acknowledged while it is open."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        body: QLayout | QWidget,
        verb: str,
        act: Callable[[], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(printable(title))
        self.setMinimumWidth(440)
        self._act = act
        self.problem = paragraph(colour=theme.YELLOW)
        self.confirm, self.cancel = button(verb, self._attempt), button("Cancel", self.reject)
        self.confirm.setDefault(True)
        heading, buttons = paragraph(printable(title)), row(None, self.cancel, self.confirm)
        heading.setStyleSheet("font-size: 16px; font-weight: 600")  # it wraps: it may name a bed
        self.setLayout(column(heading, body, self.problem, buttons, gap=8, margin=14))

    def _attempt(self) -> None:
        try:
            self._act()
        except StethoError as error:
            self.complain(str(error))

    def complain(self, message: str) -> None:
        self.problem.setText(printable(message))
        self.confirm.setEnabled(True)


class Question(Form):
    def __init__(
        self, parent: QWidget, title: str, words: str, verb: str, act: Callable[[], object]
    ) -> None:
        def answer() -> None:
            self.accept()
            act()

        super().__init__(parent, title, paragraph(words), verb, answer)
        self.cancel.setDefault(True)  # a stray Enter does no harm
        self.cancel.setFocus()


class LimitFields:
    """An age, and two limits that start from that age's."""

    def __init__(self, ward: Ward, age: str, limits: Limits) -> None:
        self.age, self.low, self.high = QComboBox(), QSpinBox(), QSpinBox()
        self.age.addItems(ward.settings.limits)
        self.age.setCurrentText(age)
        for box in (self.low, self.high):
            box.setRange(LOWEST_LIMIT, HIGHEST_LIMIT)
            box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
            box.setSuffix(" bpm")
        self._show(limits)
        self.age.setPlaceholderText("Choose one")
        self.age.currentTextChanged.connect(lambda new: self._show(ward.settings.limits.get(new)))

    def _show(self, limits: Limits | None) -> None:
        """None while there is no age."""
        for box in (self.low, self.high):
            box.setEnabled(limits is not None)
            box.setSpecialValueText("" if limits else "–")
        self.low.setValue(limits.low if limits else LOWEST_LIMIT)
        self.high.setValue(limits.high if limits else LOWEST_LIMIT)

    def read(self) -> tuple[str, Limits]:
        if not (age := self.age.currentText()):
            raise StethoError("choose the age")
        return age, Limits(self.low.value(), self.high.value())
