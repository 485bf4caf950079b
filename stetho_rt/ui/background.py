"""Slow work off the GUI thread."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from stetho_rt.errors import StethoError
from stetho_rt.storage.files import describe


class Background(QObject):
    """Results and failures come back on the GUI thread."""

    failed = pyqtSignal(str, arguments=["message"])
    _finished = pyqtSignal(object, object, arguments=["then", "result"])

    def __init__(self) -> None:
        super().__init__()
        self._finished.connect(self._deliver)

    def run(self, work: Callable[[], Any], then: Callable[[Any], object]) -> None:
        def attempt() -> None:
            try:
                arguments: tuple[Any, Any] = (then, work())
            except StethoError as error:
                arguments = (self._fail, error)
            except Exception as error:  # or its window would wait for ever
                arguments = (self._fail, StethoError(describe(error)))
            with suppress(RuntimeError):  # its window has gone meanwhile
                self._finished.emit(*arguments)

        threading.Thread(target=attempt, name="background", daemon=True).start()

    def _deliver(self, then: Callable[[Any], object], result: Any) -> None:
        try:
            then(result)
        except StethoError as error:
            self._fail(error)

    def _fail(self, error: StethoError) -> None:
        self.failed.emit(str(error))

    def guarded(self, action: Callable[[], object]) -> Callable[[], None]:
        """For quick work that stays on the GUI thread, and fails in the same way."""
        return lambda: self._deliver(lambda _: action(), None)
