"""The review window's menu for sharing and exporting."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog

from stetho_rt.errors import StethoError
from stetho_rt.exam.opening import Opened
from stetho_rt.formats.audio_file import HEARD_ENDING
from stetho_rt.organs import Organ
from stetho_rt.review.heard_sound import heard_sound, save_heard
from stetho_rt.review.label_export import WRITERS, export_labels
from stetho_rt.sharing.case.file import check_length
from stetho_rt.storage.files import unused
from stetho_rt.storage.output import saved_words
from stetho_rt.ui.background import Background
from stetho_rt.ui.report.pdf import write_report
from stetho_rt.ui.review.traces import ReviewTraces
from stetho_rt.ui.sharing.case import CaseDialog
from stetho_rt.ui.widgets.controls import MenuButton
from stetho_rt.ui.widgets.footer import Footer
from stetho_rt.words.text import capital

_PIECES = {
    ".wav": "Sound as recorded (WAV)…",
    HEARD_ENDING: "Sound as it is played (WAV)…",
    ".png": "Picture (PNG)…",
    ".pdf": "Report (PDF)…",
}
_MARKS = {".txt": "Audacity labels…", ".tsv": "CirCor TSV…", ".csv": "Beats CSV…"}
_EXPORTS = {
    "The selection, or else everything": _PIECES,
    "The marks of the whole recording": _MARKS,
}


class ExportMenu(MenuButton):
    """`picture` saves one of the window, and returns the name that it got."""

    def __init__(
        self,
        traces: ReviewTraces,
        background: Background,
        notice: Footer,
        picture: Callable[[Path], Path],
    ) -> None:
        super().__init__("Share or export", width=136)
        self._traces, self._background = traces, background
        self._notice, self._picture = notice, picture
        self.opened: Opened | None = None

    def show_organ(self, organ: Organ) -> None:
        (menu := self.choices).clear()
        menu.addAction("Share as a case, for any browser…", self.share)
        for heading, kinds in _EXPORTS.items():
            menu.addSeparator()
            if action := menu.addAction(heading):
                action.setEnabled(False)
            for ending, words in kinds.items():
                if ending not in WRITERS or WRITERS[ending].name in organ.exports:
                    menu.addAction(words, partial(self._ask_where, ending))

    def share(self) -> None:
        """A selection is the way to share a part of a long recording."""
        opened, selection = self.opened, self._traces.view.selection
        if not (opened and self.isEnabled()):
            return
        try:
            if not opened.exam:
                start, end = self._traces.view.chosen
                check_length("The selection" if selection else opened.recording.name, end - start)
            report = opened.report(selection)
            CaseDialog(self, [report], opened.export_path("").parent, self._notice.tell).open()
        except StethoError as error:
            self._notice.tell(str(error))

    def _ask_where(self, ending: str) -> None:
        if self.opened:
            start, end = self._traces.view.chosen
            piece = f"-{start:.0f}s-{end:.0f}s{ending}"
            path = self.opened.export_path(WRITERS[ending].ending if ending in WRITERS else piece)
            save, ending = self.save_heard if ending == HEARD_ENDING else self.save, path.suffix
            if name := QFileDialog.getSaveFileName(self, "Export", str(path), f"*{ending}")[0]:
                path = Path(name) if name.lower().endswith(ending) else unused(Path(name + ending))
                self._background.guarded(partial(save, path))()

    def save_heard(self, path: Path) -> None:
        assert self.opened is not None
        recording, player = self.opened.recording, self._traces.player
        span, manner = self._traces.view.chosen, player.manner
        blocks = heard_sound(recording.waveform, recording.organ, span, manner, player.listening)
        seconds = (span[1] - span[0]) * manner.times_as_long
        self._save_in_background(partial(save_heard, path, blocks, seconds), path)

    def save(self, path: Path) -> None:
        """Saves the selection or the marks, as the kind of file that the name's ending says."""
        assert self.opened is not None
        opened, view, ending = self.opened, self._traces.view, path.suffix.lower()
        if ending in WRITERS:
            if fault := self._traces.correcting.fault:  # they would pass for corrected ones
                raise StethoError(fault)
            self._save_in_background(partial(export_labels, opened.recording, path), path)
        elif ending == ".wav":
            self._save_in_background(partial(opened.recording.save_wav, path, *view.chosen), path)
        elif ending == ".pdf":
            self._tell_saved(path, write_report(path, opened.report(view.selection)))
        else:
            self._tell_saved(path, self._picture(path))

    def _save_in_background(self, save: Callable[[], Path], path: Path) -> None:
        self._background.run(save, partial(self._tell_saved, path))

    def _tell_saved(self, wanted: Path, saved: Path) -> None:
        self._notice.tell(capital(saved_words(wanted, saved)))
