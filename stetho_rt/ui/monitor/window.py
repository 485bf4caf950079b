"""The bedside monitor: up to eight beds, and their alarms."""

import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial

from PyQt6.QtGui import QAction, QCloseEvent
from PyQt6.QtWidgets import QDialog, QGridLayout

from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.ward import MOST_BEDS, Ward
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import WardFeed
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.monitor.bed_dialogs import (
    AddBedDialog,
    AdmitDialog,
    DischargeDialog,
    InputDialog,
    PatientDialog,
    SettleDialog,
)
from stetho_rt.ui.monitor.forms import Question
from stetho_rt.ui.monitor.log_pane import LogPane
from stetho_rt.ui.monitor.panel import BedPanel
from stetho_rt.ui.monitor.settings_dialogs import LimitsDialog, SettingsDialog
from stetho_rt.ui.monitor.sweep import FRAME_S
from stetho_rt.ui.report.log_pdf import write_handover
from stetho_rt.ui.sharing.live import LivePageButton
from stetho_rt.ui.widgets.controls import MenuButton, button, shortcut
from stetho_rt.ui.widgets.details import DetailsButton
from stetho_rt.ui.widgets.footer import Footer
from stetho_rt.ui.widgets.keys import Key, keys_button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.readouts import span_words
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.ui.widgets.window import Window
from stetho_rt.words.short_names import short_names
from stetho_rt.words.text import clock_text, printable

_REFRESH_MS = 250  # a rate changes once a second, and there may be eight
_LOG_WIDTH = 400  # pixels, at least
_TRENDS_S = (720, 3600, 8 * 3600, 24 * 3600)


class MonitorWindow(Window):
    def __init__(self, ward: Ward, stop: threading.Event, page: LivePage | None = None) -> None:
        """Once `stop` is set, it closes without asking."""
        super().__init__("stetho-rt monitor", round(1000 * FRAME_S))
        self.ward, self._stop, self._background = ward, stop, Background(self)
        self.notice = Footer()
        self._background.failed.connect(self.notice.tell)
        self._refreshing.setInterval(_REFRESH_MS)
        self.panels: list[BedPanel] = []
        self.dialog: QDialog | None = None
        self._trend_s, self._clock = _TRENDS_S[0], Text(pixels=20, bold=True, width=66)
        self._grid = QGridLayout()
        self._vacant = Text("No beds yet. Press Add bed.", pixels=20, align=Align.AlignHCenter)
        self.log_pane, self._named_for, self._close_asked = LogPane(ward), object(), False
        self.acknowledge = button("Acknowledge", ward.acknowledge, "All beds (A)")
        tip = "All beds (M). A bed's ••• menu pauses that one alone"
        self.pause = button("Pause audio", ward.toggle_audio_pause, tip, toggle=True)
        self.trend = button("", self._next_trend, "The length of the trends (T)")
        self.log = button("Log", self._toggle_log, "With notes (G)", toggle=True)
        self.add = button("Add bed", lambda: self._open(AddBedDialog(self, ward)), "(N)")
        self.details = DetailsButton()
        buttons = (self.acknowledge, self.pause, self.trend, self.log, self.add)
        self.more = MenuButton("More", width=70)
        self.limits = self._offer("Limits…", "L", lambda: self._open(LimitsDialog(self, ward)))
        self.handover = self._offer("Save a handover sheet", "H", self._save_handover)
        self.settings = self._offer(
            "Settings…", "S", lambda: self._open(SettingsDialog(self, ward))
        )
        self.live_page = LivePageButton(page or LivePage(WardFeed(ward)))
        shortcut(self, "Esc", self.log_pane.hide)
        for changing in (self.pause, self.trend):
            changing.set_width(106)
        top = row(self._clock, None, *buttons, self.more, keys_button(self, self._keys()), gap=4)
        self._middle = row((self._vacant, 1), (self._grid, 1), (self.log_pane, 0), gap=4)
        foot = row(self.live_page, self.details, (self.notice, 1))
        self.setLayout(column(top, (self._middle, 1), foot, gap=4, margin=6))
        self.refresh()

    def _keys(self) -> list[Key]:
        return [
            ("A", "Acknowledge all beds", self.acknowledge.click),
            ("M", "Pause the audio of all beds", self.pause.click),
            ("T", "The length of the trends", self.trend.click),
            ("G", "The log, and notes", self.log.click),
            ("N", "Add a bed", self.add.click),
            ("L", "Limits", self.limits.trigger),
            ("H", "Save a handover sheet", self.handover.trigger),
            ("S", "Settings", self.settings.trigger),
            self.details.key,
            ("Ctrl+L", "Let others watch in a browser", self.live_page.click),
        ]

    def _offer(self, words: str, key: str, action: Callable[[], object]) -> QAction:
        made = QAction(f"{words}\t{key}", self)
        made.triggered.connect(lambda: action())
        self.more.choices.addAction(made)
        return made

    def _lay_out(self, beds: tuple[Bed, ...]) -> None:
        old = {panel.bed: panel for panel in self.panels}
        for panel in self.panels:
            self._grid.removeWidget(panel)
        self._named_for = None
        self.panels = [old.pop(bed) if bed in old else self._new_panel(bed) for bed in beds]
        for panel in old.values():
            panel.hide()
            panel.deleteLater()
        across = 1 if len(beds) <= 3 else 2
        for index, panel in enumerate(self.panels):
            self._grid.addWidget(panel, *divmod(index, across))
        for index in range(MOST_BEDS):
            self._grid.setRowStretch(index, index * across < len(beds))
        for index in range(2):
            self._grid.setColumnStretch(index, index < across)

    def _new_panel(self, bed: Bed) -> BedPanel:
        panel = BedPanel(bed)
        panel.menu.aboutToShow.connect(partial(self._fill_menu, panel))
        panel.other_patient.connect(partial(self._ask_to_discharge, bed, then_admit=True))
        panel.settling.connect(self._ask_to_settle)
        panel.trend.clicked.connect(partial(self.log_pane.open, bed))
        return panel

    def _fill_menu(self, panel: BedPanel) -> None:
        bed, ward = panel.bed, self.ward
        actions: dict[str, Callable[[], object]] = {}
        if bed.dispute:
            actions["Settle the inputs…"] = self._ask_to_settle
        if bed.state == State.EMPTY:
            actions["Admit…"] = lambda: self._open(AdmitDialog(self, ward, bed))
            actions["Remove this bed"] = partial(self._do, partial(ward.remove, bed))
        else:
            if bed.unwatched:
                actions["It is the same patient"] = bed.confirm_patient
            if bed.state == State.STANDBY:
                actions["Resume"] = partial(self._do, bed.resume)
            else:
                if bed.attention.pause_left_s:
                    actions["End the audio pause"] = partial(bed.pause_audio, False)
                else:
                    actions["Pause its audio for 2 min"] = partial(bed.pause_audio, True)
                actions["Stand by"] = partial(self._do, bed.stand_by)
            actions["Patient and limits…"] = lambda: self._open(PatientDialog(self, ward, bed))
            actions["Log and notes…"] = partial(self.log_pane.open, bed)
            actions["Discharge…"] = partial(self._ask_to_discharge, bed)
        actions["Choose the input…"] = lambda: self._open(InputDialog(self, ward, bed))
        panel.menu.clear()
        for words, action in actions.items():
            panel.menu.addAction(words, action)

    def _do(self, work: Callable[[], object]) -> None:
        """Off the GUI thread, since it may wait for a disk or a device."""
        self._background.run(work, lambda _: self.refresh())

    def _ask_to_discharge(self, bed: Bed, *, then_admit: bool = False) -> None:
        self._open(dialog := DischargeDialog(self, self.ward, bed))
        dialog.saved.connect(self.notice.tell_saved)
        if then_admit:
            dialog.accepted.connect(lambda: self._open(AdmitDialog(self, self.ward, bed)))

    def _ask_to_settle(self) -> None:
        self._open(SettleDialog(self, self.ward))

    def _toggle_log(self) -> None:
        if self.log_pane.isHidden():
            self.log_pane.open()
        else:
            self.log_pane.hide()

    def _save_handover(self) -> None:
        beds = [bed for bed in self.ward.beds if bed.state != State.EMPTY]
        folder = self.ward.run.record_folder or recordings_folder()
        path = folder / f"handover-{datetime.now():%Y%m%d-%H%M%S}.pdf"
        self._background.run(partial(write_handover, path, beds), self.notice.tell_saved)

    def _fit(self) -> None:
        self.log_pane.setFixedWidth(max(_LOG_WIDTH, self.width() // 3))

    def _shorten_names(self) -> None:
        if not self.panels:
            return
        room = min((panel.name for panel in self.panels), key=Text.width)
        names = [panel.bed.name for panel in self.panels]
        more = " ·…" if any(panel.bed.patient for panel in self.panels) else ""
        if (named_for := (names, more, room.size())) != self._named_for:
            self._named_for = named_for
            short = short_names(list(map(printable, names)), lambda name: room.fits(name + more))
            for panel, name in zip(self.panels, short, strict=True):
                panel.short_name = name

    def _next_trend(self) -> None:
        self._trend_s = _TRENDS_S[(_TRENDS_S.index(self._trend_s) + 1) % len(_TRENDS_S)]
        self.refresh()

    def _open(self, dialog: QDialog) -> None:
        """Opens one at a time, so that none is left open on a patient who has gone."""
        if self.dialog:
            self.dialog.close()
            self.dialog.deleteLater()
        self.dialog = dialog
        dialog.show()

    def draw(self) -> bool:
        for panel in self.panels:
            panel.draw()
        return True

    def refresh(self) -> None:
        ward = self.ward
        if (beds := ward.beds) != tuple(panel.bed for panel in self.panels):
            self._lay_out(beds)
        self._shorten_names()
        for panel in self.panels:
            panel.trend_s, panel.detailed = self._trend_s, self.details.isChecked()
            panel.refresh()
        self._vacant.setVisible(not beds)
        self.add.setEnabled(len(beds) < MOST_BEDS)
        self.handover.setEnabled(any(bed.state != State.EMPTY for bed in beds))
        self.log.setChecked(not self.log_pane.isHidden())
        self._clock.show_text(f"{datetime.now():%H:%M}")
        self.trend.setText(f"Trend {span_words(self._trend_s)}")
        paused_s = ward.pause_left_s
        self.pause.setChecked(bool(paused_s))
        self.pause.setText(f"Paused {clock_text(paused_s)}" if paused_s else "Pause audio")
        self.live_page.refresh()
        self._show_notice(paused_s)
        ward.window_answers()

    def _show_notice(self, paused_s: float) -> None:
        ward = self.ward
        some = sum(bool(bed.attention.pause_left_s) for bed in ward.beds)
        how = clock_text(paused_s) if paused_s else f"for {some} of {len(ward.beds)} beds"
        paused = [f"Audio paused {how}"] if some else []
        urgent = paused or ward.sound_fault or ward.keeping_fault or ward.settings.warning
        # In full, since a bed has room for only a few words.
        watched = (bed.station for bed in self.ward.beds if bed.watching)
        of_beds = dict.fromkeys(each for post in watched for each in post.standing_notices())
        others = [*self.ward.notices(), *of_beds, self.live_page.page.fault or ""]
        self.notice.show_notices(paused, others, theme.CYAN if urgent else "")

    def close(self) -> bool:
        """Only our own keys call this. Qt's ending of the program does not."""
        self._close_asked = True
        try:
            return super().close()
        finally:
            self._close_asked = False

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """A person is asked first. The system's Quit is never refused, and keeps the ward."""
        if event and (event.spontaneous() or self._close_asked) and not self._stop.is_set():
            if occupied := [bed.name for bed in self.ward.beds if bed.is_occupied]:
                event.ignore()
                words = (
                    f"Nothing will alarm any more for {printable(', '.join(occupied))}. Their "
                    "names, limits, notes, logs and trends will be erased. To keep a record, first "
                    "choose More, then Save a handover sheet."
                )
                self._open(Question(self, "Stop monitoring?", words, "Stop and close", self._quit))
                return
            self.ward.dismissed = True
        self._stop.set()
        self.halt()
        self.live_page.put_away()
        self.log_pane.hide()
        if self.dialog:
            self.dialog.close()

    def _quit(self) -> None:
        self.ward.dismissed = True
        self._stop.set()
        self.close()
