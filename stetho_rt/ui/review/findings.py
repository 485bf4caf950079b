"""The review window's list of findings."""

from functools import partial

from PyQt6.QtCore import Qt, pyqtSignal

from stetho_rt.results.findings import Entry
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.controls import MenuButton
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.table import Row, Table
from stetho_rt.ui.widgets.text import caption
from stetho_rt.words.kinds import KINDS
from stetho_rt.words.text import clock_text, printable


class FindingsCard(Card):
    chosen = pyqtSignal(object, arguments=["finding"])

    def __init__(self) -> None:
        super().__init__()
        self.table, self._count = Table(("Time", "Finding")), caption("Findings")
        self.table.setHeaderHidden(True)
        self.table.wrap()
        if header := self.table.header():
            header.setSectionResizeMode(0, header.ResizeMode.ResizeToContents)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.itemClicked.connect(lambda item: self.chosen.emit(item.thing))
        self.kind = MenuButton("All", width=132, tip="Which findings to list", small=True)
        self._kinds = {"All": None} | {kind.many.capitalize(): name for name, kind in KINDS.items()}
        self.kind.choices.aboutToShow.connect(self._offer_kinds)
        self._found: list[Entry] = []
        self._kind: str | None = None
        self.rows: list[Row[Entry]] = []
        self.setLayout(column(row((self._count, 1), self.kind), (self.table, 1), gap=2, margin=8))

    def _offer_kinds(self) -> None:
        self.kind.choices.clear()
        present = {None, *(each.kind for each in self._found)}
        for name in (name for name, kind in self._kinds.items() if kind in present):
            self.kind.choices.addAction(name, partial(self.show_kind, name))

    def show_kind(self, name: str) -> None:
        self._kind = self._kinds[name]
        self.kind.show_choice(name)
        self.show_findings(self._found)

    def show_findings(self, found: list[Entry]) -> None:
        """Rows that have not changed stay, so that the list can be used while it grows."""
        self._found = found
        listed = [
            each for each in found if each.kind == self._kind or not (self._kind or each.aside)
        ]
        pairs = enumerate(zip(self.rows, listed, strict=False))
        same = next((i for i, (a, b) in pairs if _cells(a.thing) != _cells(b)), None)
        same = min(len(self.rows), len(listed)) if same is None else same
        while len(self.rows) > same:
            self.table.takeTopLevelItem(len(self.rows) - 1)
            self.rows.pop()
        for kept, finding in zip(self.rows, listed, strict=False):
            kept.thing = finding
        self.rows += [
            Row(each, _cells(each), theme.SCREEN.of_kind(each.kind)) for each in listed[same:]
        ]
        self.table.addTopLevelItems(self.rows[same:])
        self._count.show_text(f"FINDINGS: {len(listed) or 'NONE'}")

    def step(self, by: int) -> None:
        if self.rows:
            current = self.table.currentIndex().row()
            item = self.rows[(current + by if current >= 0 else min(0, by)) % len(self.rows)]
            self.table.setCurrentItem(item)
            self.chosen.emit(item.thing)


def _cells(finding: Entry) -> tuple[str, str]:
    words = f"{finding.title}: {finding.details}" if finding.details else finding.title
    return clock_text(finding.start), printable(words)
