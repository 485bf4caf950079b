"""The choice of the organ to listen to."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QWidget

from stetho_rt.organs import HEART, ORGANS, Organ
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.keys import Key
from stetho_rt.ui.widgets.layout import row
from stetho_rt.words.text import capital


class OrganSwitch(QWidget):
    """It shows what its owner says, so a choice that fails leaves it as it was."""

    def __init__(self, choose: Callable[[Organ], object]) -> None:
        super().__init__()
        self._choose, tip = choose, "What to listen to (U)"
        self.buttons = {
            each: button(capital(each.name), partial(self._press, each), tip, toggle=True)
            for each in ORGANS
        }
        for each in self.buttons.values():
            each.setObjectName("menu")
        self.setLayout(row(*self.buttons.values(), gap=2))
        self.set_narrow(False)
        self.key: Key = ("U", capital(", or ".join(f"the {e.name}" for e in ORGANS)), self._next)
        self.show_organ(HEART)

    def set_narrow(self, narrow: bool) -> None:
        """With little room the heart has no button, and the others go on and off."""
        self.buttons[HEART].setVisible(not narrow)
        for each in self.buttons.values():
            each.set_width(48 if narrow else 60)

    def _next(self) -> None:
        self._press(ORGANS[(ORGANS.index(self._organ) + 1) % len(ORGANS)])

    def _press(self, organ: Organ) -> None:
        organ = HEART if organ is self._organ and self.buttons[HEART].isHidden() else organ
        self.show_organ(self._organ)
        if organ is not self._organ and self.isEnabled():
            self._choose(organ)

    def show_organ(self, organ: Organ) -> None:
        self._organ = organ
        for each, choice in self.buttons.items():
            choice.setChecked(each is organ)
