"""Slow work off the GUI thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from stetho_rt.errors import StethoError
from stetho_rt.storage.files import describe

_POLL_MS = 10


def _attempt(work: Callable[[], Any], outcome: Future[Any]) -> None:
    try:
        outcome.set_result(work())
    except StethoError as error:
        outcome.set_exception(error)
    except Exception as error:  # or its window would wait for ever
        outcome.set_exception(StethoError(describe(error)))


class Background(QObject):
    """Results and failures come back on the GUI thread.

    That thread fetches them: a signal emitted from another crashes if its window goes meanwhile.
    """

    failed = pyqtSignal(str, arguments=["message"])

    def __init__(self, owner: QObject) -> None:
        """Once `owner` is deleted, as a closed dialog is, whatever is still to come is dropped."""
        super().__init__(owner)
        self._awaited: dict[Future[Any], Callable[[Any], object]] = {}
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._deliver)

    def run(self, work: Callable[[], Any], then: Callable[[Any], object]) -> None:
        outcome: Future[Any] = Future()
        self._awaited[outcome] = then
        self._timer.start(_POLL_MS)
        threading.Thread(None, _attempt, "background", (work, outcome), daemon=True).start()

    def _deliver(self) -> None:
        if outcome := next(filter(Future.done, self._awaited), None):
            then = self._awaited.pop(outcome)
            # A new timer fires even while `then` holds a dialog open.
            if self._awaited:
                self._timer.start(_POLL_MS)
            else:
                self._timer.stop()
            self.guarded(lambda: then(outcome.result()))()

    def guarded(self, action: Callable[[], object]) -> Callable[[], None]:
        """Wraps quick work that stays on the GUI thread, and fails in the same way."""

        def attempt() -> None:
            try:
                action()
            except StethoError as error:
                self.failed.emit(str(error))

        return attempt
