"""The choice between the heart and the lungs."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QWidget

from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.keys import Key
from stetho_rt.ui.widgets.layout import row


class OrganSwitch(QWidget):
    """It shows what its owner says, so a choice that fails leaves it as it was."""

    def __init__(self, choose: Callable[[bool], object]) -> None:
        super().__init__()
        self._choose, self._lungs = choose, False
        self.heart, self.lungs = (
            button(name, partial(self._press, lungs), "What to listen to (U)", toggle=True)
            for name, lungs in (("Heart", False), ("Lungs", True))
        )
        for each in (self.heart, self.lungs):
            each.setObjectName("menu")
        self.setLayout(row(self.heart, self.lungs, gap=2))
        self.set_narrow(False)
        self.key: Key = ("U", "The heart, or the lungs", lambda: self._press(not self._lungs))
        self.show_organ(lungs=False)

    def set_narrow(self, narrow: bool) -> None:
        """With little room, Lungs alone goes on and off."""
        self.heart.setVisible(not narrow)
        for each in (self.heart, self.lungs):
            each.setFixedWidth(48 if narrow else 60)

    def _press(self, lungs: bool) -> None:
        lungs = not self._lungs if self.heart.isHidden() else lungs
        self.show_organ(lungs=self._lungs)
        if lungs != self._lungs and self.isEnabled():
            self._choose(lungs)

    def show_organ(self, *, lungs: bool) -> None:
        self._lungs = lungs
        self.heart.setChecked(not lungs)
        self.lungs.setChecked(lungs)
