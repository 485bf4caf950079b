"""The panel that shows an exam and passes on clicks."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl, pyqtSignal
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QPlainTextEdit, QSizePolicy, QStackedWidget, QWidget

from stetho_rt.errors import StethoError
from stetho_rt.events import REGULAR
from stetho_rt.exam.conclusion import Report, Section, sites_taken
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.live.station import Station
from stetho_rt.organs import ORGANS
from stetho_rt.results.excerpt import Sections
from stetho_rt.review.player import Player
from stetho_rt.storage.files import unused
from stetho_rt.storage.folders import sync_warning
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.exam.chest import Chest
from stetho_rt.ui.exam.form import PersonForm
from stetho_rt.ui.exam.more import MoreButton
from stetho_rt.ui.library.dialog import LibraryDialog
from stetho_rt.ui.report.pdf import write_report
from stetho_rt.ui.sharing.case import CaseDialog
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.footer import Footer
from stetho_rt.ui.widgets.keys import Key
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.words.rhythm import name_words, with_advice
from stetho_rt.words.text import capital, dotted, joined


class ExamPanel(Card):
    patient_changed = pyqtSignal(str, arguments=["age_group"])
    begun = pyqtSignal(arguments=[])
    review_wanted = pyqtSignal(object, arguments=["folder"])

    def __init__(self, station: Station, background: Background, footer: Footer) -> None:
        super().__init__()
        self._station, self._background, self._footer = station, background, footer
        self.steps, self._player = ExamSteps(station), Player()
        self._playing: str | None = None
        self._played: Section | None = None
        self._correcting = False
        self.form = PersonForm(self._submit, self._cancel, self._find, lambda: self.steps.folder)
        self.person, self._facts = Text(pixels=16, bold=True), Text(colour=theme.DIM, pixels=11)
        self.step = Text(colour=theme.S1, pixels=14, bold=True)
        self.hint = Text(colour=theme.DIM, pixels=11)
        self.chest = Chest()
        self.chest.chosen.connect(self._clicked)
        self.results = {site: Text(pixels=12) for each in ORGANS for site in each.sites}
        self.rhythm = Text(pixels=12)
        self._pooled: Sections = []  # the sites that `rhythm` is of
        self.notes = QPlainTextEdit()
        self.notes.setPlaceholderText("Notes")
        self.notes.setTabChangesFocus(True)
        self.notes.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.notes.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.notes.setMinimumHeight(30)
        self.notes.setMaximumHeight(130)
        self.go = button("", self.proceed, "(T, or Page Down)")
        self.go.setObjectName("primary")
        self.skip = button("Skip", self._doing(self.steps.skip), "Leave this site out (K)")
        self.finish = button("Finish", self._doing(self._finish_or_amend), "(F)")
        self.report = button(
            "Report", self._doing(self._make_report), "Finish, and save and open a PDF (Ctrl+P)"
        )
        self.share = button(
            "Share",
            self._doing(self._share),
            "Finish, and save a case to hear in any browser (Ctrl+E)",
        )
        self.new = button("New", self._doing(self._ask_for_patient), "A new patient (Ctrl+N)")
        self.more = MoreButton(self.steps, self._doing, self._play)
        self.more.correction_wanted.connect(self._doing(partial(self._ask, correcting=True)))
        self.more.review_wanted.connect(self.review_wanted)
        self.more.search_wanted.connect(self._find)
        rows = ((self.go, self.skip, self.finish), (self.new, self.report, self.share, self.more))
        buttons = column(*(row(*((each, 1) for each in line), gap=4) for line in rows), gap=4)
        for each in (*rows[0], *rows[1][:3]):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            each.setObjectName(each.objectName() or "menu")
        self.go.setStyleSheet("padding: 5px 2px")
        words = (self.person, self._facts, self.step, self.hint)
        self._sheet, self._pages = QWidget(), QStackedWidget()
        form = column((self.notes, 1), buttons, gap=4)
        self._sheet.setLayout(
            column(*words, (self.chest, 3), *self.results.values(), self.rhythm, (form, 1), gap=1)
        )
        for page in (self.form, self._sheet):
            self._pages.addWidget(page)
        self.setLayout(column(self._pages, margin=8))
        self.form.ask(None, "", can_go_back=False)

    def set_compact(self, compact: bool, zoom: float) -> None:
        self.setFixedWidth(round(zoom * (250 if compact else 290)))

    @property
    def at_rest(self) -> bool:
        """True while an exam is on show and takes no site. The chest piece may be on anyone."""
        on_show = self._sheet.isVisible() or (self.form.isVisible() and self._correcting)
        return on_show and self.steps.recorder is None

    @property
    def playing(self) -> tuple[Section, float] | None:
        """Gives the take that is heard, and how far it has got."""
        at_s = self._player.position_s
        return (self._played, at_s) if self._played and at_s is not None else None

    def _doing(self, action: Callable[[], object]) -> Callable[[], None]:
        """What was typed is saved first, and a failure is told."""

        def act() -> None:
            self._save_notes()
            action()
            self.refresh()

        return self._background.guarded(act)

    def _save_notes(self) -> None:
        if (exam := self.steps.exam) and exam.writable:
            exam.set_notes(self.notes.toPlainText())

    def set_active(self, active: bool) -> None:
        """Showing it never starts to take a site: the chest piece may be on anyone."""
        self.setVisible(active)
        if self.form.isVisible():
            self.form.name.setFocus()
        if not active:
            self.steps.stop_awaiting()
            self._player.halt()
            self._doing(self.steps.leave)()

    def put_away(self) -> None:
        self._player.close()
        self._doing(partial(self.steps.use, None))()

    @property
    def keys(self) -> list[Key]:
        """They do nothing unless an exam is on show."""

        def on_sheet(action: Callable[..., object], *arguments: int) -> Callable[[], object]:
            return lambda: self._sheet.isVisible() and action(*arguments)

        return [
            ("T PgDown", "Take the lit site, or accept it", self.proceed),
            ("PgUp", "Stop the take (or Esc)", self.escape),
            *(
                (
                    str(number + 1),
                    f"Light {joined(' or ', *sites)}",
                    on_sheet(self._choose_nth, number),
                )
                for number, sites in enumerate(zip_longest(*(each.sites for each in ORGANS)))
            ),
            ("H", "Hear the lit site, or the last", on_sheet(self._hear)),
            ("K", "Skip the lit site", on_sheet(self.skip.click)),
            ("W", "Write notes; Esc leaves them", on_sheet(self.notes.setFocus)),
            ("M", "More: move a take, undo, correct", on_sheet(self.more.pop_up)),
            ("F", "Finish, or amend", on_sheet(self.finish.click)),
            ("Ctrl+P", "The report", on_sheet(self.report.click)),
            ("Ctrl+E", "Share it as a case", on_sheet(self.share.click)),
            ("Ctrl+N", "A new patient", on_sheet(self.new.click)),
            ("Ctrl+F", "Find an earlier exam", lambda: self._find() if self.isVisible() else None),
        ]

    def proceed(self) -> None:
        if self._sheet.isVisible() and self.go.isEnabled():
            self._player.halt()
            self._doing(self.steps.proceed)()

    def escape(self) -> None:
        """Leaves the form or the notes; or else stops what is being played or taken."""
        if self.form.isVisible():
            self.form.back.click()
        elif self.notes.hasFocus():
            self._leave_form()
        elif self._sheet.isVisible():
            self._player.halt()
            self._doing(self.steps.stop)()

    def stop_for_switch(self) -> None:
        """Stops what is being played or taken. Raises rather than drop a take that is not saved."""
        self._player.halt()
        self.steps.stop_for_switch()

    def _choose_nth(self, index: int) -> None:
        for site in list(self.steps.organ.sites)[index : index + 1]:
            self._choose(site)

    def _choose(self, site: str) -> None:
        self._doing(partial(self.steps.choose, site))()

    def _clicked(self, site: str) -> None:
        """Hearing a take does not light its site, or the next key would replace it."""
        taken = self.steps.exam and site in self.steps.exam.sites
        if taken:
            self._play(site)
        else:
            self._choose(site)

    def _hear(self) -> None:
        exam, sites = self.steps.exam, self.steps.organ.sites
        if exam and (taken := [each for each in exam.sites if each in sites]):
            self._play(self.steps.site if self.steps.site in taken else taken[-1])

    def _ask(self, *, correcting: bool) -> None:
        exam = self.steps.exam
        assert exam is not None
        if correcting:
            self.steps.stop()
        else:
            self.steps.await_patient()
        self._player.halt()
        self._correcting = correcting
        self.form.ask(exam.person if correcting else None, exam.examiner, can_go_back=True)
        self._pages.setCurrentWidget(self.form)
        self.form.name.setFocus()

    def _ask_for_patient(self) -> None:
        self._ask(correcting=False)
        self.patient_changed.emit("")

    def _cancel(self) -> None:
        self.steps.stop_awaiting()
        if self.steps.exam and not self._correcting:
            self.patient_changed.emit(self.steps.exam.person.age_group or "")
        self._leave_form()

    def _leave_form(self) -> None:
        self._pages.setCurrentWidget(self._sheet)
        if window := self.window():
            window.setFocus()  # for the keys
        self.refresh()

    def _submit(self, person: Person, examiner: str) -> None:
        if self._correcting and self.steps.exam:
            self.steps.exam.correct(person, examiner)
        else:
            self.steps.begin(person, examiner)
            self.notes.clear()
            self.begun.emit()
            self.patient_changed.emit(person.age_group or "")
            self._footer.tell(sync_warning(self.steps.folder) or "")
        self._leave_form()

    def _find(self) -> None:
        LibraryDialog(self, self.steps.folder, self.open_exam, exams=True).open()

    def open_exam(self, folder: Path) -> None:
        def use() -> None:
            self.notes.setPlainText(self.steps.open(folder).notes)
            self._player.halt()
            self._leave_form()

        self._doing(use)()

    def _finish_or_amend(self) -> None:
        if (exam := self.steps.exam) and exam.writable:
            self.steps.finish()
            self._footer.tell(f"The exam is saved in {exam.folder}")
        elif exam:
            exam.amend()

    def _play(self, site: str) -> None:
        take = self.steps.exam and self.steps.exam.sites.get(site)
        if site == self._playing or not take:
            self._player.halt()
            return

        def play() -> None:
            played, output = Section.of_take(take), self._station.output
            self._player.device = output.device if output else None
            self._player.play(played.excerpt.recording.waveform, take.organ, 0, played.excerpt.end)
            self._playing, self._played = site, played

        self._doing(play)()

    def _finished_exam(self) -> Exam:
        exam = self.steps.exam
        assert exam is not None
        if exam.writable:  # so that nobody's sound is added under a report that is out
            self.steps.finish()
        return exam

    def _share(self) -> None:
        exam = self._finished_exam()
        CaseDialog(self, [Report.of_exam(exam)], exam.folder.parent, self._footer.tell).open()

    def _make_report(self) -> None:
        exam = self._finished_exam()
        path = write_report(unused(exam.folder / exam.report_name), Report.of_exam(exam))
        self._footer.tell_saved(path)
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def refresh(self) -> None:
        if (exam := self.steps.exam) is None:
            return
        try:
            self.steps.advance()
            if not self.notes.hasFocus():
                self._save_notes()
        except StethoError as error:
            self._footer.tell(str(error))
        self._player.adjust(self._station.listening)
        if fault := self._player.poll():
            self._footer.tell(fault)
        if self._player.position_s is None:
            self._playing = None
        self._show_sites(exam)
        self.more.refresh()
        self.person.show_text(exam.person.title)
        when = f"{exam.started:%Y-%m-%d %H:%M}"
        self._facts.show_text(
            dotted(exam.person.facts, f"{when}, amended" if exam.amended else when)
        )
        headline, hint, action = self.steps.prompt()
        self.step.show_text(headline)
        warning = self.steps.warning
        self.hint.show_text(warning or hint, theme.YELLOW if warning else theme.DIM)
        self.go.setText(action or ("Accept" if self.steps.recorder else "Take"))
        self.go.setEnabled(bool(action))
        self.skip.setEnabled(exam.writable and bool(self.steps.site))
        self.finish.setText("Finish" if exam.writable else "Amend")
        self.finish.setEnabled(bool(exam.sites) or action == "Accept" or not exam.writable)
        for each in (self.report, self.share):
            each.setEnabled(bool(exam.sites))
        self.notes.setReadOnly(not exam.writable)

    def _show_sites(self, exam: Exam) -> None:
        colours, organ = {}, self.steps.organ
        for site, line in self.results.items():
            line.setVisible(site in organ.sites)
            words = "skipped" if site in exam.skipped else "–"
            if take := exam.sites.get(site):
                words = take.organ.site_words(take.excerpt)
                colours[site] = theme.LISTED_CALL_COLOURS[take.excerpt.call]
            name = f"▶ {capital(site)}" if site == self._playing else capital(site)
            line.show_text(f"{name}: {words}", colours.get(site, theme.DIM))
        self.chest.show_organ(organ)
        self.chest.show_sites(colours, self.steps.site, self.steps.progress)
        self.rhythm.setVisible(organ.has_beats)
        if (sites := sites_taken(exam, organ)) != self._pooled:
            self._pooled, rhythm = sites, organ.rhythm_in_brief(sites)
            words = capital(with_advice(name_words(rhythm)))
            self.rhythm.show_text(words, theme.GREEN if rhythm == REGULAR else theme.YELLOW)
