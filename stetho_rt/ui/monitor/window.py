"""The bedside monitor: up to eight beds, and their alarms."""

import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial

from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QDialog, QGridLayout

from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.ward import MOST_BEDS, Ward
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.monitor.bed_dialogs import AddBedDialog, AdmitDialog, DischargeDialog, InputDialog
from stetho_rt.ui.monitor.forms import Question
from stetho_rt.ui.monitor.log_dialog import LogDialog
from stetho_rt.ui.monitor.panel import BedPanel
from stetho_rt.ui.monitor.settings_dialogs import LimitsDialog, SettingsDialog
from stetho_rt.ui.monitor.sweep import FRAME_S
from stetho_rt.ui.widgets.controls import button, shortcut
from stetho_rt.ui.widgets.footer import Footer
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.readouts import span_words
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.ui.widgets.window import Window
from stetho_rt.words.text import clock_text, printable

_REFRESH_MS = 250  # a rate changes once a second, and there may be eight
_TRENDS_S = (720, 3600, 8 * 3600, 24 * 3600)


class MonitorWindow(Window):
    def __init__(self, ward: Ward, stop: threading.Event) -> None:
        """Once `stop` is set, it closes without asking."""
        super().__init__("stetho-rt monitor", round(1000 * FRAME_S))
        self.ward, self._stop, self._background = ward, stop, Background()
        self.notice = Footer()
        self._background.failed.connect(self.notice.tell)
        self._refreshing.setInterval(_REFRESH_MS)
        self.panels: list[BedPanel] = []
        self.dialog: QDialog | None = None
        self._trend_s, self._clock = _TRENDS_S[0], Text(pixels=20, bold=True, width=70)
        self._grid = QGridLayout()
        self._vacant = Text("No beds yet. Press Add bed.", pixels=20, align=Align.AlignHCenter)
        self.acknowledge = button("Acknowledge", ward.acknowledge, "All beds (A)")
        self.pause = button("Pause audio", ward.toggle_audio_pause, "(M)", toggle=True)
        self.trend = button("", self._next_trend, "The length of the trends (T)")
        self.limits = button("Limits", lambda: self._open(LimitsDialog(self, ward)), "(L)")
        self.log = button("Log", lambda: self._open(LogDialog(self, ward, ward.beds)), "(G)")
        self.add = button("Add bed", lambda: self._open(AddBedDialog(self, ward)), "(N)")
        self.settings = button("Settings", lambda: self._open(SettingsDialog(self, ward)), "(S)")
        buttons = (self.acknowledge, self.pause, self.trend, self.limits, self.log, self.add)
        for key, control in zip("AMTLGNS", (*buttons, self.settings), strict=True):
            shortcut(self, key, control.click)
        for changing in (self.pause, self.trend):
            changing.setFixedWidth(112)
        top = row(self._clock, None, *buttons, self.settings)
        self.setLayout(
            column(top, (self._vacant, 1), (self._grid, 1), self.notice, gap=4, margin=6)
        )
        self.refresh()

    def _lay_out(self, beds: tuple[Bed, ...]) -> None:
        old = {panel.bed: panel for panel in self.panels}
        for panel in self.panels:
            self._grid.removeWidget(panel)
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
        return panel

    def _fill_menu(self, panel: BedPanel) -> None:
        bed, ward = panel.bed, self.ward
        actions: dict[str, Callable[[], object]] = {}
        if bed.state == State.EMPTY:
            actions["Admit…"] = lambda: self._open(AdmitDialog(self, ward, bed))
            actions["Remove this bed"] = partial(self._do, partial(ward.remove, bed))
        else:
            if bed.unwatched_s is not None:
                actions["It is the same patient"] = bed.confirm_patient
            if bed.state == State.STANDBY:
                actions["Resume"] = partial(self._do, bed.resume)
            else:
                actions["Stand by"] = partial(self._do, bed.stand_by)
            actions["Limits…"] = self.limits.click
            actions["Log…"] = lambda: self._open(LogDialog(self, ward, (bed,)))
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

    def _next_trend(self) -> None:
        self._trend_s = _TRENDS_S[(_TRENDS_S.index(self._trend_s) + 1) % len(_TRENDS_S)]
        self.refresh()

    def _open(self, dialog: QDialog) -> None:
        """One at a time, so that none is left open on a patient who has gone."""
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
        for panel in self.panels:
            panel.trend_s = self._trend_s
            panel.refresh()
        self._vacant.setVisible(not beds)
        self.add.setEnabled(len(beds) < MOST_BEDS)
        self._clock.show_text(f"{datetime.now():%H:%M}")
        self.trend.setText(f"Trend {span_words(self._trend_s)}")
        paused_s = ward.pause_left_s
        self.pause.setChecked(bool(paused_s))
        self.pause.setText(f"Paused {clock_text(paused_s)}" if paused_s else "Pause audio")
        self._show_notice(paused_s)
        ward.window_answers()

    def _show_notice(self, paused_s: float) -> None:
        paused = [f"Audio paused {clock_text(paused_s)}"] if paused_s else []
        ward = self.ward
        urgent = paused or ward.sound_fault or ward.keeping_fault or ward.settings.warning
        # In full, since a bed has room for only a few words.
        watched = (bed.station for bed in self.ward.beds if bed.watching)
        of_beds = dict.fromkeys(each for post in watched for each in post.standing_notices())
        others = [*self.ward.notices(), *of_beds]
        self.notice.show_notices(paused, others, theme.CYAN if urgent else "")

    def closeEvent(self, event: QCloseEvent | None) -> None:
        watched = [bed.name for bed in self.ward.beds if bed.watching]
        if event and watched and not self._stop.is_set():
            event.ignore()
            words = f"Nothing will alarm any more for {printable(', '.join(watched))}."
            self._open(Question(self, "Stop monitoring?", words, "Stop and close", self._quit))
            return
        self.halt()
        if self.dialog:
            self.dialog.close()

    def _quit(self) -> None:
        self._stop.set()
        self.close()
