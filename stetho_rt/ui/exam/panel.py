"""The panel that shows an exam and passes on clicks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QPlainTextEdit, QSizePolicy

from stetho_rt.errors import StethoError
from stetho_rt.exam.record import SITES, Exam
from stetho_rt.exam.site_taker import GOOD_S, Stage
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.files import unused
from stetho_rt.folders import recordings_folder
from stetho_rt.live.station import Station
from stetho_rt.text import figure_text
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.exam.chest import Chest
from stetho_rt.ui.exam.report import write_report
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import Card, Part, column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.wording import MURMUR_HEADLINES

_COLOURS = {"present": theme.YELLOW, "absent": theme.GREEN, "unknown": theme.DIM}
_PROMPTS = {Stage.MOVE: "move the chest piece", Stage.WAIT: "waiting for a heart"}


class ExamPanel(Card):
    def __init__(
        self, station: Station, background: Background, tell: Callable[[str], None]
    ) -> None:
        super().__init__()
        self._background, self._tell = background, tell
        self.steps = ExamSteps(station)
        self.chest = Chest()
        self.chest.chosen.connect(self.steps.begin)
        self.step, self._hint = Text(pixels=16, bold=True), Text(colour=theme.DIM, pixels=12)
        self.results = {site: Text(pixels=12) for site in SITES}
        self.name, self.notes = QLineEdit(), QPlainTextEdit()
        self.name.setPlaceholderText("Name")
        self.notes.setPlaceholderText("Notes")
        self.notes.setTabChangesFocus(True)
        self.notes.setMinimumHeight(32)
        self.notes.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.notes.setMaximumHeight(140)
        self.name.editingFinished.connect(self._save_words)
        self.report = button("Report", self._make_report, "Save a one-page PDF and open it")
        buttons = row(
            button("New", self.start_new), button("Open…", self._ask_for_exam), self.report
        )
        lines: tuple[Part, ...] = (
            self.step,
            self._hint,
            (self.chest, 3),
            *self.results.values(),
        )
        form = column(self.name, (self.notes, 1), buttons, gap=4)
        self.setLayout(column(*lines, (form, 1), gap=1, margin=10))
        self.setFixedWidth(290)

    def set_active(self, active: bool) -> None:
        self.setVisible(active)
        if active:
            self.steps.begin_next(must_move=False)
        else:
            self.steps.begin(None)
            self._save_words()

    def start_new(self) -> None:
        self._use(Exam())
        self.steps.begin_next(must_move=False)

    def _ask_for_exam(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "Open an exam", str(recordings_folder()))
        if folder:
            self.open_exam(Path(folder))

    def open_exam(self, folder: Path) -> None:
        """Nothing is added to it until a site is clicked: it may be another person's."""
        self._save_words()
        self._background.run(lambda: Exam.open(folder), self._use)

    def _use(self, exam: Exam) -> None:
        self._save_words()
        self.steps.use(exam)
        self.name.setText(exam.name)
        self.notes.setPlainText(exam.notes)

    @contextmanager
    def _saving(self) -> Iterator[ExamSteps]:
        self.steps.name, self.steps.notes = self.name.text(), self.notes.toPlainText()
        try:
            yield self.steps
        except StethoError as error:
            self._tell(str(error))

    def _save_words(self) -> None:
        with self._saving() as steps:
            steps.save_words()

    def _make_report(self) -> None:
        with self._saving() as steps:
            path = unused(steps.save() / "report.pdf")
            write_report(path, steps.exam, steps.exam.results())
            self._tell(f"Saved {path}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def refresh(self) -> None:
        with self._saving() as steps:
            if steps.advance():
                self._tell(f"The exam is saved in {steps.exam.folder}")
        if not self.notes.hasFocus():
            self._save_words()
        colours = {}
        for site, line in self.results.items():
            if result := self.steps.exam.sites.get(site):
                summary = result.analysis.summary
                words = (
                    f"{figure_text(summary.bpm)} bpm, {MURMUR_HEADLINES[summary.murmur].lower()}"
                )
                colours[site] = _COLOURS[summary.murmur]
            line.show_text(
                f"{site.title()}: {words if result else '–'}", colours.get(site, theme.DIM)
            )
        good_s = self.steps.taker.good_s if self.steps.taker else 0.0
        self.chest.show_sites(colours, self.steps.site, good_s / GOOD_S)
        self.report.setEnabled(bool(self.steps.exam.sites))
        if self.steps.site and self.steps.taker:
            prompt = _PROMPTS.get(
                self.steps.taker.stage, f"hold still, {good_s:.0f} of {GOOD_S:.0f} s"
            )
            self.step.show_text(f"{self.steps.site.title()}: {prompt}")
            self._hint.show_text(SITES[self.steps.site])
        else:
            done = len(self.steps.exam.results())
            self.step.show_text(
                "Exam complete" if done == len(SITES) else f"{done} of {len(SITES)} sites"
            )
            self._hint.show_text("Click a site to take it, or to redo it")
