"""Buttons and keys."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QPushButton, QWidget

from stetho_rt.text import printable


def literal(text: str) -> str:
    """For a button or a menu, where an ampersand would make a shortcut."""
    text = printable(text)
    return (text if len(text) <= 40 else f"{text[:24]}…{text[-14:]}").replace("&", "&&")


def shortcut(window: QWidget, keys: str, action: Callable[[], object]) -> None:
    for key in keys.split():
        QShortcut(QKeySequence(key), window).activated.connect(action)


def button(
    text: str, action: Callable[[], object], tip: str = "", *, toggle: bool = False
) -> QPushButton:
    made = QPushButton(text)
    made.setCheckable(toggle)
    made.setToolTip(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made
