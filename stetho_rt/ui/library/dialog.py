"""The list of what was saved, with search."""

import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QAbstractItemView, QFileDialog, QHeaderView, QLineEdit, QWidget

from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.library import Entry, entries_in, visits
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.library.visits import VisitsDialog
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.dialog import Dialog
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.table import Row, Table
from stetho_rt.ui.widgets.text import Text

_COLUMNS = {"Name": 0.2, "ID": 0.09, "Age": 0.1, "Date": 0.18, "Kind": 0.11, "Finding": 0}


class LibraryDialog(Dialog):
    """It fills in as the folder is read. `use` gets the path that is chosen."""

    def __init__(
        self, parent: QWidget, folder: Path, use: Callable[[Path], object], *, exams: bool = False
    ) -> None:
        super().__init__(parent, "Exams" if exams else "Exams and recordings", 1000, 620)
        self._use, self._exams_only, self._background = use, exams, Background(self)
        self.search, self.table = QLineEdit(), Table(list(_COLUMNS))
        self.search.setPlaceholderText("Search by name, ID, date, finding, examiner or notes")
        self.search.textChanged.connect(self._filter)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.setSortingEnabled(True)
        self.table.wrap()
        self.table.sortByColumn(list(_COLUMNS).index("Date"), Qt.SortOrder.DescendingOrder)
        self.table.itemActivated.connect(self._open)
        self.table.itemSelectionChanged.connect(self._show_choices)
        header = self.table.header()
        assert isinstance(header, QHeaderView)
        for index, share in enumerate(_COLUMNS.values()):
            header.resizeSection(index, round(share * self.width()))
        self.words = Text(colour=theme.DIM, pixels=12)
        self._background.failed.connect(lambda message: self.words.show_text(message, theme.S2))
        self.open_button = button("Open", self._open)
        self.open_button.setObjectName("primary")
        tip = "Select exams of one person, with Ctrl held"
        self.compare = button("Side by side", self._compare, tip)
        others = [button("Folder…", self._ask_for_folder), button("File…", self._ask_for_file)]
        ends = self.compare, button("Close", self.reject), self.open_button
        buttons = row(*others[: 1 if exams else 2], None, *ends)
        for each in (*others, self.compare):
            each.setAutoDefault(False)
        self.open_button.setDefault(True)
        self.setLayout(column(self.search, (self.table, 1), self.words, buttons, margin=10))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._add_found)
        self._stop = threading.Event()
        self.finished.connect(lambda: self._stop.set())
        self.show_folder(folder)

    def show_folder(self, folder: Path) -> None:
        self._stop.set()
        self._folder, self._found, self._stop = folder, deque[Entry | None](), threading.Event()
        self.rows: list[Row[Entry]] = []
        self.table.clear()
        found, stop = self._found, self._stop

        def read() -> None:
            for entry in entries_in(folder):
                if stop.is_set() or (self._exams_only and entry.kind != "exam"):
                    break
                found.append(entry)
            found.append(None)

        self._background.run(read, lambda _: None)
        self._timer.start(60)
        self._filter()

    @property
    def reading(self) -> bool:
        return self._timer.isActive()

    def _add_found(self) -> None:
        fresh = [self._found.popleft() for _ in range(len(self._found))]
        if fresh and fresh[-1] is None:
            self._timer.stop()
        rows = [Row(e, e.cells, theme.LISTED_CALL_COLOURS[e.call], 5) for e in fresh if e]
        self.rows += rows
        self.table.addTopLevelItems(rows)
        if fresh:
            self._filter()

    def _filter(self) -> None:
        for each in self.rows:
            each.setHidden(not each.thing.matches(self.search.text()))
        shown = [each for each in self.rows if not each.isHidden()]
        if len(shown) == 1 and not self.reading:
            self.table.setCurrentItem(shown[0])
        count = f"{len(shown)} of {len(self.rows)}" if self.rows else "Nothing"
        so_far = ", so far…" if self.reading else ""
        self.words.show_text(f"{count} in {self._folder}{so_far}", theme.DIM)
        self._show_choices()

    def _selected(self) -> list[Entry]:
        return [each.thing for each in self.rows if each.isSelected() and not each.isHidden()]

    def _show_choices(self) -> None:
        self.open_button.setEnabled(len(self._selected()) == 1)

    def _choose(self, path: Path) -> None:
        if self.isVisible():
            self.accept()
            self._use(path)

    def _open(self) -> None:
        if len(entries := self._selected()) == 1:
            self._choose(entries[0].path)

    def _compare(self) -> None:
        entries = self._selected()
        self._background.run(
            lambda: [Report.of_exam(exam) for exam in visits(entries)],
            lambda reports: VisitsDialog(self, reports, self._folder).open(),
        )

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "List a folder", str(self._folder)):
            self.show_folder(Path(name))

    def _ask_for_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a recording", str(self._folder))[0]:
            self._choose(Path(name))
