"""Offers the people of earlier exams, so that one person's visits get the same name and ID."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QEvent, QModelIndex, QObject, QStringListModel, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QCompleter, QLineEdit

from stetho_rt.exam.library import people_in, people_like
from stetho_rt.exam.person import Person
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.words.text import dotted, printable

_MOST_OFFERED = 8
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class _Completer(QCompleter):
    """While its list is open, the window's shortcuts get no key.

    Qt's own also gives Enter to the field first, which would begin the exam with half a name.
    """

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and (popup := self.popup()) and popup.isVisible():
            if event.type() == QEvent.Type.ShortcutOverride:
                event.accept()
                return True
            if (
                event.key() in _ENTER
                and (chosen := popup.selectionModel())
                and chosen.hasSelection()
            ):
                self.activated[QModelIndex].emit(chosen.currentIndex())
                popup.hide()
                chosen.clear()
                return True
        return super().eventFilter(watched, event)


class EarlierPeople:
    """Nothing is filled in unless it is chosen: names repeat. The age is of each visit."""

    def __init__(self, name: QLineEdit, id: QLineEdit, folder: Callable[[], Path]) -> None:
        self._name, self._id, self._folder, self._background = name, id, folder, Background(name)
        self._people: list[Person] | None = None
        self.offered: list[Person] = []
        self._chosen: Person | None = None
        self._lines = QStringListModel(name)
        self.completer = _Completer(self._lines, name)
        self.completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.completer.activated[QModelIndex].connect(self._choose)
        if popup := self.completer.popup():
            # A completer sizes its list without the padding.
            popup.setStyleSheet(
                f"{theme.style()} QListView {{ padding: 0; }} ::item {{ padding: 4px; }}"
            )
        for field in (name, id):
            field.textEdited.connect(partial(self._typed, field))

    def forget(self) -> None:
        """The folder is read again at the next key."""
        self._people = self._chosen = None

    def _typed(self, field: QLineEdit, _text: str) -> None:
        """Typing over half of a chosen person clears the rest, which may be someone else's."""
        if chosen := self._chosen:
            other, was = (self._id, chosen.id) if field is self._name else (self._name, chosen.name)
            if other.text() == was and chosen.name and chosen.id:
                other.clear()
            self._chosen = None
        if self._people is None:
            self._people = []
            self._background.run(partial(people_in, self._folder()), partial(self._offer, field))
        self._offer(field, self._people)

    def _offer(self, field: QLineEdit, people: list[Person]) -> None:
        self._people, is_typed_in = people, field.hasFocus() and field.isVisible()
        self.offered = people_like(field.text(), people)[:_MOST_OFFERED] if is_typed_in else []
        self._lines.setStringList([printable(dotted(e.title, e.facts)) for e in self.offered])
        self.completer.setWidget(field)
        if self.offered:
            self.completer.complete()
        if popup := self.completer.popup():
            popup.setCurrentIndex(QModelIndex())
            popup.setVisible(bool(self.offered))

    def _choose(self, index: QModelIndex) -> None:
        self._chosen = person = self.offered[index.row()]
        self._name.setText(person.name)
        self._id.setText(person.id)
