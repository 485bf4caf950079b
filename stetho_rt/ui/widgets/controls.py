"""Buttons and keys."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget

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


def button(
    text: str, action: Callable[[], object], tip: str = "", *, toggle: bool = False, width: int = 0
) -> QPushButton:
    """One whose text changes needs a `width`, or it would move its neighbours."""
    made = QPushButton(text)
    if width:
        made.setFixedWidth(width)
    made.setCheckable(toggle)
    made.setToolTip(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


class MenuButton(QPushButton):
    """Shows what is chosen, cut to fit, and opens `choices`."""

    def __init__(self, text: str = "", *, width: int, tip: str = "") -> None:
        super().__init__()
        self.choices = QMenu(self)
        self.setMenu(self.choices)
        self.setObjectName("menu")
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFixedWidth(width)
        self._shown: object = None
        self.show_choice(text)

    def show_choice(self, name: str) -> None:
        if (shown := (name, self.width(), self.font())) != self._shown:
            self._shown, room = shown, self.width() - 24
            name = self.fontMetrics().elidedText(
                printable(name), Qt.TextElideMode.ElideMiddle, room
            )
            self.setText(f"{name.replace('&', '&&')} ▾")
