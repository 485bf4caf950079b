"""Adding a bed, choosing its input, and admitting and discharging a patient."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QRadioButton,
    QWidget,
)

from stetho_rt.alarms.limits import Limits
from stetho_rt.errors import StethoError
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.ward import Ward
from stetho_rt.sources.serial_port.ports import SERIAL, Port, list_serial_ports
from stetho_rt.sources.sound_card.devices import Device, list_devices, preferred
from stetho_rt.storage.files import file_name
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.monitor.forms import LimitFields
from stetho_rt.ui.report.log_pdf import write_log
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.form import Form
from stetho_rt.ui.widgets.layout import row
from stetho_rt.ui.widgets.text import paragraph
from stetho_rt.words.text import printable

_TAP = "Afterwards, tap the chest piece: this bed's trace must jump, and no other's."


class _BedForm(Form):
    def __init__(self, parent: QWidget, ward: Ward, title: str, verb: str) -> None:
        self._form, self._ward = QFormLayout(), ward
        ward.settings.reload()
        super().__init__(parent, title, self._form, verb, self._start)
        self._background = Background(self)
        self._background.failed.connect(self.complain)

    def _work(self) -> Callable[[], object]:
        """Reads the fields, and returns what is to be done with them off the GUI thread."""
        raise NotImplementedError

    def _start(self) -> None:
        work = self._work()
        self.confirm.setEnabled(False)
        self._background.run(work, self._done)

    def _done(self, _result: Any) -> None:
        self.accept()

    def _ask_for_input(self) -> None:
        self.input = QComboBox()
        self.input.setEditable(True)
        self.input.setMinimumWidth(260)
        self.input.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        if line := self.input.lineEdit():
            line.setPlaceholderText("Choose one, or type a source")
        self._form.addRow("Input", row((self.input, 1), button("File…", self._ask_for_file)))
        self._form.addRow(paragraph(_TAP, theme.DIM))
        self.input.addItem("demo")
        self.input.setCurrentIndex(-1)  # nobody gets a device that they did not choose
        self._background.run(partial(list_devices, "input"), self._offer_devices)
        self._background.run(list_serial_ports, self._offer_ports)

    def _offer_devices(self, devices: list[Device]) -> None:
        for device in dict.fromkeys(preferred(each, devices) for each in devices):
            other = self._ward.bed_on(device)
            words = f"{device.index}: {device.name}" + (f" (at {other.name})" if other else "")
            self._offer(words, device)

    def _offer_ports(self, ports: list[Port]) -> None:
        for port in ports:
            self._offer(f"{SERIAL}{port.path} ({port.description})", SERIAL + port.path)

    def _offer(self, words: str, source: Device | str) -> None:
        typed = self.input.currentText()
        self.input.insertItem(self.input.count() - 1, printable(words), source)
        self.input.setEditText(typed)

    def _ask_for_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a recording")[0]:
            self.input.setEditText(name)

    def _chosen_input(self) -> Device | str:
        if not (text := self.input.currentText().strip()):
            raise StethoError("choose an input")
        offered: Device | str | None = self.input.itemData(self.input.findText(text))
        return offered or text

    def _ask_for_patient(self, age: str, limits: Limits | None = None) -> None:
        self.patient = QLineEdit()
        self.patient.setPlaceholderText("Optional; kept until the discharge")
        self.limits = each = LimitFields(self._ward, age, limits or self._ward.default_limits(age))
        self._form.addRow("Patient", self.patient)
        self._form.addRow("Age", each.age)
        self._form.addRow("Alarm below", each.low)
        self._form.addRow("Alarm above", each.high)


class AddBedDialog(_BedForm):
    def __init__(self, parent: QWidget, ward: Ward) -> None:
        super().__init__(parent, ward, "Add a bed", "Add and monitor")
        self.name = QLineEdit(ward.unused_name())
        self._form.addRow("Bed", self.name)
        self._ask_for_input()
        self._ask_for_patient(ward.run.age or "adult")
        self._age_chosen = False
        self.limits.age.activated.connect(self._note_choice)
        self.name.textChanged.connect(self._recall_age)
        self._recall_age(self.name.text())
        self.input.setFocus()

    def _recall_age(self, name: str) -> None:
        ward, age, name = self._ward, self.limits.age, name.strip() or self._ward.unused_name()
        if ward.run.age:
            return
        doubt = ward.settings.doubt(name)
        self.complain(f"Choose the age, since {doubt}" if doubt else "")
        if doubt and not self._age_chosen:
            age.setCurrentIndex(-1)
        elif not doubt and (name in ward.settings.ages or age.currentIndex() < 0):
            age.setCurrentText(ward.settings.age_of(name))

    def _note_choice(self) -> None:
        self._age_chosen = True

    def _work(self) -> Callable[[], object]:
        ward, name, wanted = self._ward, self.name.text().strip(), self._chosen_input()
        name = name or ward.unused_name()
        patient = self.patient.text()
        age, limits = self.limits.read()
        ward.check_room_for(name)

        def add() -> None:
            bed = ward.add(name, ward.source_for(wanted), age, limits)
            bed.patient = patient.strip()
            ward.remember_ages(bed)

        return add


class InputDialog(_BedForm):
    def __init__(self, parent: QWidget, ward: Ward, bed: Bed) -> None:
        super().__init__(parent, ward, f"The input of {bed.name}", "Use it")
        self._bed = bed
        self._ask_for_input()
        self.input.setFocus()

    def _work(self) -> Callable[[], object]:
        wanted = self._chosen_input()
        return lambda: self._bed.use(self._ward.source_for(wanted))


class AdmitDialog(_BedForm):
    def __init__(self, parent: QWidget, ward: Ward, bed: Bed) -> None:
        super().__init__(parent, ward, f"Admit to {bed.name}", "Admit")
        self._bed = bed
        self._ask_for_patient(bed.age)
        self.patient.setFocus()

    def _work(self) -> Callable[[], object]:
        patient, (age, limits) = self.patient.text().strip(), self.limits.read()

        def admit() -> None:
            self._bed.admit(patient, age, limits)
            self._ward.remember_ages(self._bed)

        return admit


class PatientDialog(_BedForm):
    def __init__(self, parent: QWidget, ward: Ward, bed: Bed) -> None:
        super().__init__(parent, ward, f"The patient in {bed.name}", "Save")
        self._bed = bed
        self._ask_for_patient(bed.age, bed.limits)
        self.patient.setText(bed.patient)
        words = "The trend and the log stay. For someone else, discharge this patient first."
        self._form.addRow(paragraph(words, theme.DIM))
        self.patient.setFocus()

    def _work(self) -> Callable[[], object]:
        bed, (age, limits) = self._bed, self.limits.read()
        changed = [bed] if age != bed.age else []
        bed.rename_patient(self.patient.text().strip())
        bed.set_limits(age, limits)
        return partial(self._ward.remember_ages, *changed)


class SettleDialog(_BedForm):
    """Nothing is chosen beforehand, since either may be right."""

    def __init__(self, parent: QWidget, ward: Ward) -> None:
        super().__init__(parent, ward, "Which input is whose?", "Use these")
        words = [f"{bed.name}: {bed.dispute.words}." for bed in ward.beds if bed.dispute]
        self._form.addRow(paragraph("\n".join(map(printable, words))))
        self.before = QRadioButton("The inputs that the beds had")
        self.commanded = QRadioButton("The inputs that the monitor was just started with")
        for each in (
            self.before,
            self.commanded,
            paragraph(_TAP.replace("this", "its"), theme.DIM),
        ):
            self._form.addRow(each)

    def _work(self) -> Callable[[], object]:
        if not (self.before.isChecked() or self.commanded.isChecked()):
            raise StethoError("choose one")
        return partial(self._ward.settle, as_commanded=self.commanded.isChecked())


class DischargeDialog(_BedForm):
    """If the log is to be saved and cannot be, nothing is erased."""

    saved = pyqtSignal(object, arguments=["path"])

    def __init__(self, parent: QWidget, ward: Ward, bed: Bed) -> None:
        title = f"Discharge {bed.patient or 'the patient'} from {bed.name}?"
        super().__init__(parent, ward, title, "Discharge")
        self._bed, self.save_log = bed, QCheckBox("First save the log, with its strips, as a PDF")
        self.save_log.setChecked(
            any(each.priority or each.is_note for each in bed.log.entries.copy())
        )
        words = "Monitoring stops. The name, limits, trend, log and strips are erased, on disk too."
        self._form.addRow(paragraph(words))
        self._form.addRow(self.save_log)
        self.cancel.setDefault(True)  # a stray Enter does no harm
        self.cancel.setFocus()

    def _work(self) -> Callable[[], object]:
        bed, saving = self._bed, self.save_log.isChecked()

        def discharge() -> Path | None:
            path = None
            if saving:
                name = f"{file_name(bed.title)}-log-{datetime.now():%Y%m%d-%H%M%S}.pdf"
                path = write_log((bed.station.record_folder or recordings_folder()) / name, bed)
            bed.discharge(self._ward.default_limits(bed.age))
            return path

        return discharge

    def _done(self, log_path: Path | None) -> None:
        if log_path:
            self.saved.emit(log_path)
        self.accept()
