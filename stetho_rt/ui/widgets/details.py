"""The switch for the figures that few need: the variability, the phases and the probability."""

from contextlib import suppress

from stetho_rt.errors import StethoError
from stetho_rt.live.settings import Settings
from stetho_rt.ui.widgets.controls import Button
from stetho_rt.ui.widgets.keys import Key


class DetailsButton(Button):
    """The next window starts as this one was left."""

    def __init__(self) -> None:
        super().__init__("Details", tip="Variability and other figures (I)")
        self.setCheckable(True)
        self.setChecked(Settings().details)
        self.clicked.connect(self._remember)
        self.key: Key = ("I", "Show or hide the details", self.click)

    def _remember(self, shown: bool) -> None:
        with suppress(StethoError):  # the choice then holds for this window alone
            Settings().choose_details(shown)
