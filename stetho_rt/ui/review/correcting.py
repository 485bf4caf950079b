"""The row of buttons that correct marks, and their keys."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QInputDialog, QPushButton, QWidget

from stetho_rt.errors import StethoError
from stetho_rt.review.editor import Editor
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.keys import Key
from stetho_rt.ui.widgets.layout import row
from stetho_rt.words.text import capital

Command = Callable[[Editor], str]
_NUDGE_S = 0.005
_OFF = "Press Correct (C) first"
_NOT_NOW = "The marks can be corrected once the recording has been read"
_HOW = "Click a mark to change it, or a place to add one. All is saved at once."


def _add_sound(which: int, editor: Editor) -> str:
    return editor.add_sound(editor.corrections.organ.marks[which])


class CorrectingBar(QWidget):
    """Nothing is changed unless it is on show, so that a stray key or drag does no harm."""

    told = pyqtSignal(str, arguments=["message"])

    def __init__(self) -> None:
        super().__init__()
        self.editor: Editor | None = None
        self.switch = button("Correct", self._switched, "Correct the marks (C)", toggle=True)
        commands: dict[str, tuple[str, str, Command]] = {
            "S1": ("1", "Mark an S1, or a breath", partial(_add_sound, 0)),
            "S2": ("2", "Mark an S2, or a wheeze", partial(_add_sound, 1)),
            "Swap": ("X", "Swap S1 and S2", Editor.swap),
            "Artifact": ("A", "Mark the selection as an artifact", Editor.add_artifact),
            "Label": ("T Ctrl+B", "Add a label, or change its words", self._ask_for_label),
            "Delete": ("Delete Backspace", "Delete the mark, or those selected", Editor.delete),
            "Undo": ("Ctrl+Z", "Undo", Editor.undo),
            "Redo": ("Ctrl+Y Ctrl+Shift+Z", "Redo", Editor.redo),
        }
        self.keys: list[Key] = [("C", "Correct the marks", self.switch.click)]
        self.buttons: dict[str, QPushButton] = {}
        for name, (keys, words, command) in commands.items():
            self.keys.append((keys, words, action := partial(self.do, command)))
            self.buttons[name] = button(name, action, f"{words} ({keys.split()[0]})")
            self.buttons[name].setObjectName("menu")
        for side, by_s in (("Left", -_NUDGE_S), ("Right", _NUDGE_S)):
            action = partial(self.do, partial(Editor.nudge, by_s=by_s))
            self.keys.append((f"Shift+{side}", f"Move the mark {side.lower()} by 5 ms", action))
        for key, words, direction in ((",", "before", -1), (".", "after", 1)):
            action = partial(self.do, partial(Editor.pick_next, direction=direction))
            self.keys.append((key, f"Pick the sound {words}", action))
        self.setLayout(row(*self.buttons.values(), gap=4))
        self.use(None)

    def use(self, editor: Editor | None) -> None:
        self.editor = editor
        if editor:
            organ = editor.corrections.organ
            for name, kind in zip(("S1", "S2"), organ.marks, strict=True):
                self.buttons[name].setText(capital(kind))
            self.buttons["Swap"].setVisible(organ.has_beats)
        self.switch.setEnabled(editor is not None)
        self.switch.setChecked(False)
        self.hide()

    @property
    def active(self) -> Editor | None:
        return self.editor if self.switch.isChecked() else None

    @property
    def fault(self) -> str | None:
        return self.editor.corrections.fault if self.editor else None

    def _switched(self) -> None:
        self.switch.setChecked(self.switch.isChecked() and not self.fault)
        self._tell(_HOW if self.active else self.fault or "")
        self.setVisible(self.switch.isChecked())

    def do(self, command: Command) -> None:
        try:
            off = self.fault or (_OFF if self.editor else _NOT_NOW)
            self._tell(command(editor) if (editor := self.active) else off)
        except StethoError as error:
            self._tell(str(error))

    def _tell(self, message: str) -> None:
        if self.editor:
            self.buttons["Undo"].setEnabled(self.editor.corrections.can_undo)
            self.buttons["Redo"].setEnabled(self.editor.corrections.can_redo)
        self.told.emit(message)

    def _ask_for_label(self, editor: Editor) -> str:
        dialog = QInputDialog(self.window())
        dialog.setWindowTitle("Label")
        dialog.setLabelText("Your words for this place:")
        dialog.setTextValue(editor.picked_label.text if editor.picked_label else "")
        dialog.textValueSelected.connect(lambda text: self.do(partial(Editor.add_label, text=text)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return ""
