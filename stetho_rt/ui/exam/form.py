"""Asks whose exam it is."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QLineEdit, QWidget

from stetho_rt.errors import StethoError
from stetho_rt.exam.person import Person
from stetho_rt.ui import theme
from stetho_rt.ui.exam.earlier import EarlierPeople
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text, paragraph

_LONGEST = 200  # characters


class PersonForm(QWidget):
    def __init__(
        self,
        submit: Callable[[Person, str], None],
        back: Callable[[], None],
        find: Callable[[], None],
        folder: Callable[[], Path],
    ) -> None:
        super().__init__()
        self._submit = submit
        self.heading, self.complaint = Text(pixels=16, bold=True), paragraph(colour=theme.S2)
        self.name, self.id, self.age, self.examiner = fields = [QLineEdit() for _ in range(4)]
        prompts = (
            "Name (or give only an ID)",
            "ID",
            "Age: 7, or 18 months (optional)",
            "Examiner (optional)",
        )
        for field, prompt in zip(fields, prompts, strict=True):
            field.setPlaceholderText(prompt)
            field.setAccessibleName(prompt)
            field.setMaxLength(_LONGEST)
            field.returnPressed.connect(self._check)
        self.earlier = EarlierPeople(self.name, self.id, folder)
        self.ok, self.back = button("", self._check), button("Cancel", back)
        self.ok.setObjectName("primary")
        self._find = button("Find an earlier exam…", find)
        buttons = row(self.back, (self.ok, 1))
        self.setLayout(column(self.heading, *fields, buttons, self.complaint, None, self._find))

    def ask(self, person: Person | None, examiner: str, *, can_go_back: bool) -> None:
        """To correct that person's details; or with None, for a new one."""
        self.heading.show_text("Correct the details" if person else "New patient")
        self.ok.setText("Save the correction" if person else "Begin the exam")
        shown = person or Person()
        fields = (self.name, self.id, self.age, self.examiner)
        for field, text in zip(fields, (shown.name, shown.id, shown.age, examiner), strict=True):
            field.setText(text)
        self.earlier.forget()
        warning = "These sounds stay with this exam. For someone else, cancel and press New."
        self.complaint.setText(warning if person else "")
        self.back.setEnabled(can_go_back)
        self._find.setVisible(person is None)

    def _check(self) -> None:
        try:
            person = Person.typed(self.name.text(), self.id.text(), self.age.text())
            self._submit(person, self.examiner.text().strip())
        except StethoError as error:
            self.complaint.setText(str(error)[:1].upper() + str(error)[1:])
