"""Asks what a case is to hold, and saves it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QWidget

from stetho_rt.exam.conclusion import Report
from stetho_rt.sharing.case.file import check_reports, contents_words, write_case
from stetho_rt.sharing.case.names import without_names
from stetho_rt.storage.files import unused
from stetho_rt.storage.output import saved_words
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.widgets.form import Form
from stetho_rt.ui.widgets.layout import column
from stetho_rt.ui.widgets.text import paragraph
from stetho_rt.words.text import capital

_WHAT = "One file that plays in any browser, with no connection. Whoever gets it can open it."
_NAMELESS = "Names and IDs are left out, also from the notes."
_STILL_THERE = "A voice in the sound, or anyone else whom the notes name, is still in it."


class CaseDialog(Form):
    """Raises `StethoError` if the reports make no case. `tell` hears where it was saved."""

    def __init__(
        self, parent: QWidget, reports: list[Report], folder: Path, tell: Callable[[str], object]
    ) -> None:
        check_reports(reports)
        self._reports, self._folder, self._tell = reports, folder, tell
        self.names = QCheckBox("Include names and IDs")
        self.hidden = QCheckBox("Hide the findings until they are asked for")
        self.contents = paragraph()
        body = column(paragraph(_WHAT, theme.DIM), self.names, self.hidden, self.contents, gap=8)
        super().__init__(parent, "Share as a case", body, "Save…", self._ask_where)
        self._background = Background(self)
        self._background.failed.connect(self.complain)
        self.names.toggled.connect(self._show_contents)
        self.finished.connect(self.deleteLater)
        self._show_contents()

    def _chosen(self) -> list[Report]:
        return self._reports if self.names.isChecked() else without_names(self._reports)

    def _show_contents(self) -> None:
        left_out = "" if self.names.isChecked() else f"\n\n{_NAMELESS} {_STILL_THERE}"
        self.contents.setText(f"It holds {contents_words(self._chosen())}.{left_out}")

    def _ask_where(self) -> None:
        path = unused(self._folder / "case.html")
        if name := QFileDialog.getSaveFileName(self, "Share", str(path), "*.html")[0]:
            self.save(
                Path(name) if name.lower().endswith(".html") else unused(Path(f"{name}.html"))
            )

    def save(self, path: Path) -> None:
        self.confirm.setEnabled(False)
        self.cancel.setEnabled(False)
        self.problem.setText("Saving…")
        write = partial(write_case, path, self._chosen(), hidden=self.hidden.isChecked())
        self._background.run(write, partial(self._saved, path))

    def complain(self, message: str) -> None:
        super().complain(message)
        self.cancel.setEnabled(True)

    def reject(self) -> None:
        """It stays until the file is saved, or it could not tell of a failure."""
        if self.cancel.isEnabled():
            super().reject()

    def _saved(self, wanted: Path, saved: Path) -> None:
        self._tell(capital(saved_words(wanted, saved)))
        self.accept()
