"""Choosing whose limits the rate alarms use."""

from collections.abc import Callable
from functools import partial

from stetho_rt.alarms.limits import Limits
from stetho_rt.live.settings import Settings
from stetho_rt.ui.widgets.controls import MenuButton


class AgeMenu(MenuButton):
    def __init__(self, choose: Callable[[str], object]) -> None:
        super().__init__(width=124, tip="The age, and its limits for the rate alarms", small=True)
        self.limits = Settings().limits
        for age, limits in self.limits.items():
            words = f"{age.title()}: {limits.low}–{limits.high} bpm"
            self.choices.addAction(words, partial(choose, age))

    def show_limits(self, age: str | None, limits: Limits) -> None:
        age = age or next((name for name, each in self.limits.items() if each == limits), "limits")
        self.show_choice(f"{age} {limits.low}–{limits.high}")
