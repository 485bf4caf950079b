"""Each bed's limits; the alarm volume and the folder."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QFormLayout, QGridLayout, QLineEdit, QSlider, QWidget

from stetho_rt.alarms.tones import QUIETEST_PERCENT
from stetho_rt.errors import StethoError
from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.ward import Ward
from stetho_rt.storage.folders import recordings_folder, sync_warning
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.forms import LimitFields
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.form import Form
from stetho_rt.ui.widgets.layout import row
from stetho_rt.ui.widgets.text import Text, caption, paragraph
from stetho_rt.words.short_names import short_names
from stetho_rt.words.text import dotted, printable

_WIDEST_NAME, _FIELDS_WIDTH = 380, 390  # pixels


def _names_of(beds: list[Bed]) -> list[Text]:
    """With their patients, and never two alike."""
    room = Text()
    room.setFixedWidth(min(_WIDEST_NAME, 50 + 8 * max((len(bed.title) for bed in beds), default=0)))
    short = short_names([printable(bed.name) for bed in beds], lambda name: room.fits(f"{name} ·…"))
    names = [Text(dotted(name, bed.patient)) for name, bed in zip(short, beds, strict=True)]
    for each in names:
        each.setFixedWidth(room.width())
    return names


class LimitsDialog(Form):
    def __init__(self, parent: QWidget, ward: Ward) -> None:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        super().__init__(parent, "Alarm limits", grid, "Save", self._save)
        ward.settings.reload()
        self._ward, beds = ward, [bed for bed in ward.beds if bed.state != State.EMPTY]
        self.fields = {bed: LimitFields(ward, bed.age, bed.limits) for bed in beds}
        for place, words in enumerate(("Bed", "Age", "Alarm below", "Alarm above")):
            grid.addWidget(caption(words), 0, place)
        self.names = _names_of(beds)
        self.setMinimumWidth(_FIELDS_WIDTH + max(map(Text.width, self.names), default=0))
        for line, (name, each) in enumerate(zip(self.names, self.fields.values(), strict=True), 1):
            cells = (name, each.age, each.low, each.high)
            for place, widget in enumerate(cells):
                grid.addWidget(widget, line, place)

    def _save(self) -> None:
        chosen = {}
        for bed, fields in self.fields.items():
            try:
                chosen[bed] = fields.read()
            except StethoError as error:
                raise StethoError(f"{bed.name}: {error}") from error
        changed = [bed for bed, (age, _) in chosen.items() if age != bed.age]
        for bed, (age, limits) in chosen.items():
            bed.set_limits(age, limits)
        self._ward.remember_ages(*changed)
        self.accept()


class SettingsDialog(Form):
    def __init__(self, parent: QWidget, ward: Ward) -> None:
        form = QFormLayout()
        super().__init__(parent, "Settings", form, "Save", self._save)
        self._settings = ward.settings
        self._settings.reload()
        self.volume, percent = QSlider(Qt.Orientation.Horizontal), Text(width=44)
        self.volume.setRange(QUIETEST_PERCENT, 100)
        self.volume.valueChanged.connect(lambda value: percent.show_text(f"{value}%"))
        self.volume.setValue(ward.settings.alarm_volume)
        percent.show_text(f"{self.volume.value()}%")
        self.folder, self.privacy = QLineEdit(), paragraph(colour=theme.DIM)
        self.folder.textChanged.connect(self._tell_privacy)
        self.folder.setText(str(recordings_folder()))
        self._shown = self.volume.value(), self.folder.text()
        form.addRow("Alarm volume", row((self.volume, 1), percent))
        form.addRow("Save in", row((self.folder, 1), button("Choose…", self._ask_for_folder)))
        form.addRow(self.privacy)

    def _tell_privacy(self, folder: str) -> None:
        unknown = "stetho-rt uploads nothing, but a cloud service may sync this folder."
        self.privacy.setText(printable(sync_warning(Path(folder)) or unknown))

    def _ask_for_folder(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "Save in", self.folder.text()):
            self.folder.setText(chosen)

    def _save(self) -> None:
        """Only what was changed here: the rest may have been changed elsewhere meanwhile."""
        volume, folder = self.volume.value(), self.folder.text().strip()
        if volume != self._shown[0]:
            self._settings.choose_volume(volume)
        if folder not in ("", self._shown[1]):
            self._settings.choose_folder(Path(folder))
        self.accept()
