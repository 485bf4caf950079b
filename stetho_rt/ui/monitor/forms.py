"""What the monitor's dialogs are made of."""

from collections.abc import Callable

from PyQt6.QtWidgets import QComboBox, QSpinBox, QWidget

from stetho_rt.alarms.limits import HIGHEST_LIMIT, LOWEST_LIMIT, Limits
from stetho_rt.errors import StethoError
from stetho_rt.live.ward.ward import Ward
from stetho_rt.ui.widgets.form import Form
from stetho_rt.ui.widgets.text import paragraph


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
