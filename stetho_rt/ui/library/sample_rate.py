"""Opens a file, and asks for its sample rate if it states none."""

from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtWidgets import QInputDialog, QWidget

from stetho_rt.errors import StethoError
from stetho_rt.formats.reading import AS_STATED, NEEDS_RATE, Reading
from stetho_rt.ui.background import Background

Opened = TypeVar("Opened")


def _typed(text: str) -> Reading:
    try:
        rate_hz = float(text.lower().replace("hz", ""))
    except ValueError:
        raise StethoError(f"the sample rate must be a number of Hz, not {text!r}") from None
    return Reading(sample_rate=rate_hz)


def open_asking_for_rate(
    parent: QWidget,
    background: Background,
    read: Callable[[Reading], Opened],
    use: Callable[[Opened], object],
) -> None:
    def attempt() -> Opened | StethoError:
        try:
            return read(AS_STATED)
        except StethoError as error:
            if NEEDS_RATE not in str(error):
                raise
            return error

    def ask(error: StethoError) -> None:
        dialog = QInputDialog(parent)  # empty, since a guess would make every figure wrong
        dialog.setWindowTitle("Sample rate")
        dialog.setLabelText("This file does not state its sample rate.\nEnter it in Hz:")
        dialog.textValueSelected.connect(
            lambda text: background.run(lambda: read(_typed(text)), use)
        )
        dialog.rejected.connect(lambda: background.failed.emit(str(error)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    background.run(attempt, lambda got: ask(got) if isinstance(got, StethoError) else use(got))
