"""Buttons and keys."""

from collections.abc import Callable

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget

from stetho_rt.ui.theme import zoom_of
from stetho_rt.words.text import printable

_REPEATING = {"Left", "Right", "Up", "Down", "+", "=", "-", "[", "]", ",", ".", "Z", "Y"}


def literal(text: str) -> str:
    """For a button or a menu, where an ampersand would make a shortcut."""
    text = printable(text)
    return (text if len(text) <= 40 else f"{text[:24]}…{text[-14:]}").replace("&", "&&")


def shortcut(window: QWidget, keys: str, action: Callable[[], object]) -> None:
    for key in keys.split():
        bound = QShortcut(QKeySequence(key), window)
        bound.setAutoRepeat(
            key.removeprefix("Ctrl+").removeprefix("Alt+").removeprefix("Shift+") in _REPEATING
        )  # a held pedal is one press
        bound.activated.connect(action)


class Button(QPushButton):
    """One whose text changes needs a `width`, or it would move its neighbours."""

    def __init__(
        self, text: str = "", *, tip: str = "", width: int = 0, small: bool = False
    ) -> None:
        super().__init__(text)
        self._width = 0
        self.setProperty("small", small)
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.set_width(width)

    def set_width(self, width: int) -> None:
        """It grows with the window's zoom."""
        self._width = width
        if width:
            self.setFixedWidth(round(width * zoom_of(self)))

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.FontChange:
            self.set_width(self._width)
        super().changeEvent(event)


def button(
    text: str,
    action: Callable[[], object],
    tip: str = "",
    *,
    toggle: bool = False,
    width: int = 0,
    small: bool = False,
) -> Button:
    made = Button(text, tip=tip, width=width, small=small)
    made.setCheckable(toggle)
    made.clicked.connect(lambda: action())
    return made


class MenuButton(Button):
    """Shows what is chosen, cut to fit, and opens `choices`."""

    def __init__(self, text: str = "", *, width: int, tip: str = "", small: bool = False) -> None:
        super().__init__(tip=tip, width=width, small=small)
        self.choices = QMenu(self)
        self.setMenu(self.choices)
        self.setObjectName("menu")
        self._shown: object = None
        self.show_choice(text)

    def show_choice(self, name: str) -> None:
        if (shown := (name, self.width(), self.font())) != self._shown:
            self._shown, room = shown, self.width() - 24
            name = self.fontMetrics().elidedText(
                printable(name), Qt.TextElideMode.ElideMiddle, room
            )
            self.setText(f"{name.replace('&', '&&')} ▾")
