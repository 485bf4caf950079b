"""A small dialog that asks, and then acts."""

from collections.abc import Callable

from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QDialog, QLayout, QWidget

from stetho_rt.errors import StethoError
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

    def event(self, event: QEvent | None) -> bool:
        """Qt gives a window no room for words that wrap onto more lines."""
        handled = super().event(event)
        if event and event.type() in (QEvent.Type.Show, QEvent.Type.LayoutRequest):
            self.resize(self.width(), self.heightForWidth(self.width()))
        return handled

    def _attempt(self) -> None:
        try:
            self._act()
        except StethoError as error:
            self.complain(str(error))

    def complain(self, message: str) -> None:
        self.problem.setText(printable(message))
        self.confirm.setEnabled(True)
