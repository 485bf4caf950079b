"""The scope: one source, its traces and its results."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QCloseEvent

from stetho_rt.alarms.rules import EVERYDAY
from stetho_rt.events import Alarm
from stetho_rt.live.headphones import FEEDBACK_WARNING
from stetho_rt.live.session import Status
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.organs import HEART, Organ
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import ScopeFeed
from stetho_rt.sources.source import Source
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.exam.panel import ExamPanel
from stetho_rt.ui.library.dialog import LibraryDialog
from stetho_rt.ui.review.window import ReviewWindow
from stetho_rt.ui.scope.pickers import DevicePicker, SourcePicker
from stetho_rt.ui.scope.side_panel import SidePanel
from stetho_rt.ui.scope.trace_panel import DRAW_MS, TracePanel
from stetho_rt.ui.scope.transport import Transport
from stetho_rt.ui.sharing.live import LivePageButton
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.details import DetailsButton
from stetho_rt.ui.widgets.footer import Footer
from stetho_rt.ui.widgets.keys import Key, keys_button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.organ_switch import OrganSwitch
from stetho_rt.ui.widgets.sound_menu import SoundMenu
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.ui.widgets.window import Window
from stetho_rt.words.text import clock_text


class ScopeWindow(Window):
    """Whatever comes and goes has its room kept, so that nothing moves under the pointer."""

    def __init__(self, station: Station, age: str = "adult", page: LivePage | None = None) -> None:
        super().__init__("stetho-rt", DRAW_MS)
        self.station, self._background = station, Background(self)
        self._background.failed.connect(self.tell)
        self._acknowledged: set[Alarm] = set()
        self._slips = Settings().warning or ""
        self.reviews: list[ReviewWindow] = []
        guarded = self._background.guarded
        self.picker = SourcePicker(self._background, self.use)
        self.badge = Text(pixels=12, bold=True, align=Align.AlignHCenter)
        self.listen = button("Listen", guarded(self._toggle_listening), "(L)", toggle=True)
        self._output = DevicePicker("output", self._background, station.listen)
        self.sound = SoundMenu(station, self._output)
        self.sound.moved_up.connect(self._warn_of_feedback)
        self.record = button(
            "Record", guarded(self._toggle_recording), "(R)", toggle=True, width=86
        )
        self.record.setObjectName("record")
        self.save = button("Save 30 s", self._save, "Save the 30 s up to what is on show (S)")
        self.transport = Transport(station, self._background, self._replay)
        self.organ = OrganSwitch(lambda organ: guarded(partial(self._choose_organ, organ))())
        self.traces = TracePanel(station, self.transport)
        self.side = SidePanel(station, age)
        self.freeze = button("Freeze", self.traces.toggle_freeze, "(Space)", toggle=True)
        self.notice = Footer()
        self.exam = ExamPanel(station, self._background, self.notice)
        self.exam.patient_changed.connect(self._meet_patient)
        self.exam.begun.connect(guarded(self._begin_with_the_heart))
        self.exam.review_wanted.connect(self.review)
        tip = "Four sites of the heart, and four of the lungs (E)"
        self.exam_button = button("Exam", self._toggle_exam, tip, toggle=True)
        self.open = button("Open", self._open, "Find an exam or a recording, and review it (O)")
        self.acknowledge = button("Acknowledge", self._acknowledge, "(A)")
        self.live_page = LivePageButton(page or LivePage(ScopeFeed(station)))
        self.details = DetailsButton()
        self.details.toggled.connect(self._fit)

        actions = (self.listen, self.sound, self.record, self.save, self.freeze, self.exam_button)
        keys = keys_button(self, self._keys())
        top = row(self.picker, self.organ, self.badge, None, *actions, self.open, keys, gap=4)
        middle = row(self.exam, (self.traces, 1), self.side)
        foot = row(self.live_page, self.details, self.acknowledge, (self.notice, 1))
        self.setLayout(column(top, (middle, 1), foot, margin=6))
        self.exam.hide()
        self.accept_drops(self.picker.open_file)
        self._fit()
        self.refresh()

    def _keys(self) -> list[Key]:
        traces = self.traces
        return [
            ("Space", "Freeze, or go live", self.freeze.click),
            ("Esc", "Go live", self._go_live),
            ("Left", "Scroll back", partial(traces.scroll_back, 0.25)),
            ("Right", "Scroll forward", partial(traces.scroll_back, -0.25)),
            ("+ =", "Zoom in", partial(traces.zoom, 1)),
            ("-", "Zoom out", partial(traces.zoom, -1)),
            ("Drag", "Measure an interval", None),
            ("O Ctrl+O", "Open an exam or a recording", self.open.click),
            ("P", "Pause or play a file", self.transport.toggle_pause),
            ("[", "Back 5 s in a file", partial(self.transport.skip, -5)),
            ("]", "Forward 5 s in a file", partial(self.transport.skip, 5)),
            self.organ.key,
            self.details.key,
            ("R", "Record", self.record.click),
            ("S", "Save the 30 s on show", self.save.click),
            ("L", "Listen", self.listen.click),
            *self.sound.keys,
            ("Up", "Louder", partial(self._change_volume, 3)),
            ("Down", "Quieter", partial(self._change_volume, -3)),
            ("A", "Acknowledge the alarms", self._acknowledge),
            ("Ctrl+L", "Let others watch in a browser", self.live_page.click),
            ("E", "Show or hide the exam", self.exam_button.click),
            *self.exam.keys,
        ]

    def tell(self, message: str) -> None:
        self.notice.tell(message)
        self.refresh()

    def use(self, source: Source, organ: Organ | None = None) -> None:
        """By default the organ stays, unless the source is a recording or a demo of another."""
        before = len(self.station.recordings)
        self.station.switch(source, organ or source.organ or self.station.session.organ)
        self._start_afresh(before)

    def _replay(self, source: Source) -> None:
        self.use(source, self.station.session.organ)

    def _start_afresh(self, recordings_before: int) -> None:
        self.traces.start_afresh()
        self.notice.tell_saved(*self.station.recordings[recordings_before:])
        self.refresh()

    def _choose_organ(self, organ: Organ) -> None:
        self.exam.stop_for_switch()
        file, before = self.transport.source, len(self.station.recordings)
        if file and file.ended.is_set():
            self.use(file.again_from(0), organ)
            return
        self.station.choose_organ(organ)
        if file and file.paused:  # or there would be nothing to see
            file.seek(file.file.position_s)
        self._start_afresh(before)

    def _go_live(self) -> None:
        if not self.traces.still:  # leaving a frozen trace costs no take
            self.exam.escape()
        self.traces.go_live()

    def _open(self) -> None:
        LibraryDialog(self, self.exam.steps.folder, self.review).open()

    def review(self, path: Path) -> None:
        self.reviews = [each for each in self.reviews if each.isVisible()]
        self.reviews.append(ReviewWindow(self.station.session.alarms.limits))
        self.reviews[-1].open(path)
        self.reviews[-1].show()

    def _toggle_listening(self) -> None:
        if self.station.output:
            self.station.mute()
        else:
            self.station.listen(None)
            self.tell(FEEDBACK_WARNING)

    def _warn_of_feedback(self) -> None:
        if self.station.session.source.live:
            self.tell(FEEDBACK_WARNING)

    def _change_volume(self, step_db: int) -> None:
        if self.station.output:
            self.tell(self.sound.change_volume(step_db))

    def _toggle_recording(self) -> None:
        recording = self.station.session.recording
        if recording.seconds is None:
            self.tell(f"Recording to {recording.start(self.station.new_recording_path())}")
        else:
            self.notice.tell_saved(*recording.stop())

    def _save(self) -> None:
        session, still, exam = self.station.session, self.traces.still, self.exam.steps.exam
        person, whose = self.exam.steps.person_heard, ""
        if person:
            whose = f" as the sound of {person.title}:"
        elif exam and self.exam.isVisible():
            whose = f", but not as the sound of {exam.person.title}:"
        path = self.station.new_recording_path(person.file_name if person else None)
        save = partial(session.recording.save_last, path, since_s=session.history.since_s)
        save = partial(still.save, path, self.traces.stretch.end) if still else save
        self._background.run(save, lambda saved: self.notice.tell(f"Saved{whose} {saved}"))

    def _acknowledge(self) -> None:
        self._acknowledged = set(self.station.session.status().alarms)
        self.station.session.acknowledge()
        self.refresh()

    def _toggle_exam(self) -> None:
        self.exam.set_active(self.exam_button.isChecked())
        if self.station.session.summary:  # or it would stay beside the exam, frozen
            self.traces.go_live()
        self.refresh()

    def _begin_with_the_heart(self) -> None:
        session = self.station.session
        if session.organ is not HEART and not session.done.is_set():
            self._choose_organ(HEART)

    def _meet_patient(self, age: str) -> None:
        self.side.age.suggest(age)
        self.traces.start_afresh()
        self.notice.tell("")
        self.refresh()

    def _fit(self) -> None:
        narrow = self.width() < 1050
        others = 1010 if not narrow else 730 if self.width() >= 900 else 700
        self.picker.set_width(max(92, min(200, self.width() - others)))
        self.organ.set_narrow(narrow)
        self.badge.setFixedWidth(70 if narrow else round(175 * self.zoom))
        self.sound.set_width(72 if self.width() < 900 else 104)
        self.side.fit(self.zoom, compact=self.compact, detailed=self.details.isChecked())
        self.exam.set_compact(self.compact, self.zoom)

    def draw(self) -> bool:
        if playing := self.exam.playing:
            return self.traces.draw_played(playing[0].excerpt.recording, playing[1])
        return self.traces.draw()

    def refresh(self) -> None:
        session, output = self.station.session, self.station.output
        status, recorded_s, source = session.status(), session.recording.seconds, session.source
        if self.exam.isVisible() or not session.patient.is_first:  # it is of everyone in the run
            status = replace(status, summary=None)
        if playing := self.exam.playing:
            self.side.show_take(playing[0])
        else:
            if not self.traces.still:
                self.side.show_status(status)
            self.side.show_whose(beside_exam=self.exam.at_rest)
        for of_the_input in (self.save, self.freeze):
            of_the_input.setEnabled(not playing)
        self.side.age.refresh()
        self.details.setEnabled(self.side.cards.has_details)
        for each in (self.organ, self.sound):
            each.show_organ(session.organ)
        self.picker.show_choice(source.name)
        words = source.badge if self.badge.width() < 175 else f"{source.badge}: {source.caution}"
        colours = (theme.BACKGROUND, theme.S2) if source.simulated else (theme.TEXT, theme.LINE)
        self.badge.show_text(*(("",) if source.live else (words, *colours)))
        self.listen.setChecked(output is not None)
        self._output.show_choice(
            output.device.name if output and output.device else "Default output"
        )
        self.record.setChecked(recorded_s is not None)
        self.record.setEnabled(session.summary is None)
        self.record.setText("Record" if recorded_s is None else f"● {clock_text(recorded_s)}")
        self.freeze.setChecked(self.traces.still is not None)
        self.traces.refresh()
        self.exam.refresh()
        self.live_page.refresh()
        self._show_notices(status)

    def _show_notices(self, status: Status) -> None:
        """The alarms stay live while the rest is frozen."""
        alarms = [each for each in status.alarms if each.name not in EVERYDAY]
        asking = [each for each in alarms if each not in self._acknowledged]
        words = [each.message if each in asking else f"✓ {each.message}" for each in alarms]
        fill = theme.PRIORITY_COLOURS[asking[0].priority] if asking else ""
        others = [
            *self.sound.notices,
            *self.station.standing_notices(),
            self._slips,
            self.live_page.page.fault or "",
        ]
        self.notice.show_notices(words, others, fill)
        self.acknowledge.setVisible(bool(asking))

    def closeEvent(self, _event: QCloseEvent | None) -> None:
        self.halt()
        self.live_page.put_away()
        self.exam.put_away()
        for each in self.reviews:  # or the input would run on unseen
            each.close()
