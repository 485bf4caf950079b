"""The exam's menu of what is needed less often."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QMenu

from stetho_rt.exam.record import Exam
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.ui.widgets.controls import MenuButton, literal
from stetho_rt.words.text import capital

Action = Callable[[], object]


class MoreButton(MenuButton):
    """`doing` wraps each change, so that it is saved and a failure is told."""

    correction_wanted = pyqtSignal(arguments=[])
    review_wanted = pyqtSignal(object, arguments=["folder"])
    search_wanted = pyqtSignal(arguments=[])

    def __init__(
        self, steps: ExamSteps, doing: Callable[[Action], Action], play: Callable[[str], None]
    ) -> None:
        super().__init__("More", width=60, tip="(M)")
        self._steps, self._doing, self._play = steps, doing, play
        self._listed_undo: object = None
        self.choices.aboutToShow.connect(self._fill)

    def refresh(self) -> None:
        """A take that ends under the open menu would leave Undo naming the wrong step."""
        if self._steps.exam and self._steps.exam.undo is not self._listed_undo:
            self.choices.close()

    def pop_up(self) -> None:
        self.choices.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _add(self, menu: QMenu, words: str, action: Action, *, enabled: bool) -> None:
        if added := menu.addAction(words, action):
            added.setEnabled(enabled)

    def _fill(self) -> None:
        menu, exam = self.choices, self._steps.exam
        assert exam is not None
        menu.clear()
        self._listed_undo = exam.undo
        for take in exam.takes(self._steps.organ):
            if of_take := menu.addMenu(capital(take.site)):
                self._fill_take(of_take, exam, take.site)
        if exam.undo:
            site, had = exam.undo[-1]
            step = "skip" if site in exam.skipped else "retake" if had else "take"
            words = f"Undo the {step} of {literal(site)}"
            self._add(menu, words, self._doing(self._steps.undo), enabled=exam.writable)
        self._add(menu, "Correct the details…", self.correction_wanted.emit, enabled=exam.writable)
        menu.addSeparator()
        self._add(
            menu, "Review", partial(self.review_wanted.emit, exam.folder), enabled=bool(exam.sites)
        )
        menu.addAction("Find an earlier exam…", self.search_wanted.emit)

    def _fill_take(self, menu: QMenu, exam: Exam, site: str) -> None:
        menu.addAction("Hear", partial(self._play, site))
        changes = {"Light it, to retake": partial(self._steps.choose, site)}
        for other in (each for each in self._steps.organ.sites if each != site):
            words = f"Swap with {other}" if other in exam.sites else f"Move to {other}"
            changes[words] = partial(self._steps.move, site, other)
        for words, change in changes.items():
            self._add(menu, words, self._doing(change), enabled=exam.writable)
