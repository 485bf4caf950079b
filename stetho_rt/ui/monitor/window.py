"""The bedside monitor: one to eight beds, and their alarms."""

from datetime import datetime
from functools import partial

from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QDialog, QGridLayout

from stetho_rt.live.alarm_sound import AlarmSound
from stetho_rt.live.annunciator import Annunciator
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.text import DISCLAIMER, clock_text
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.bed import Bed
from stetho_rt.ui.monitor.dialogs import LimitsDialog, LogDialog
from stetho_rt.ui.widgets.controls import button, shortcut
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.readouts import span_words
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.ui.widgets.window import Window

_DRAW_MS = 40
_TRENDS_S = (720, 3600, 8 * 3600, 24 * 3600)


class MonitorWindow(Window):
    def __init__(self, stations: list[Station], ages: list[str], settings: Settings) -> None:
        super().__init__("stetho-rt monitor", _DRAW_MS)
        self._sessions, self._settings = [station.session for station in stations], settings
        self.annunciator = Annunciator(self._sessions)
        self.alarm_sound = AlarmSound(self.annunciator)
        self.beds = [
            Bed(each, age, self.annunciator) for each, age in zip(stations, ages, strict=True)
        ]
        grid, across = QGridLayout(), 1 if len(self.beds) <= 3 else 2
        for index, bed in enumerate(self.beds):
            line, place = divmod(index, across)
            grid.addWidget(bed, line, place)
            grid.setRowStretch(line, 1)
            grid.setColumnStretch(place, 1)
            bed.clicked.connect(partial(self.annunciator.acknowledge, bed.station.session))
        self.dialog: QDialog | None = None
        self._trend = -1
        self._clock = Text(pixels=20, bold=True, width=70)
        self.sound = Text(pixels=15, bold=True, align=Align.AlignHCenter)
        self.acknowledge = button("Acknowledge", self.annunciator.acknowledge, "All beds (A)")
        self.pause = button("Pause audio", self.annunciator.toggle_audio_pause, "(M)", toggle=True)
        self.trend = button("", self._next_trend, "The length of the trends (T)")
        self.limits, self.log = (
            button("Limits", self._edit_limits, "(L)"),
            button("Log", self._show_log, "(G)"),
        )
        controls = {
            "A": self.acknowledge,
            "M": self.pause,
            "T": self.trend,
            "L": self.limits,
            "G": self.log,
        }
        for key, control in controls.items():
            shortcut(self, key, control.click)
        top = row(self._clock, (self.sound, 1), *controls.values())
        self.setLayout(
            column(top, (grid, 1), Text(DISCLAIMER, colour=theme.DIM, pixels=11), margin=6)
        )
        self._next_trend()

    def _next_trend(self) -> None:
        self._trend = (self._trend + 1) % len(_TRENDS_S)
        self.trend.setText(f"Trend {span_words(_TRENDS_S[self._trend])}")
        for bed in self.beds:
            bed.trend_s = _TRENDS_S[self._trend]

    def _open(self, dialog: QDialog) -> None:
        """It does not block: alarms can be acknowledged while it is open."""
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = dialog
        dialog.show()

    def _edit_limits(self) -> None:
        self._open(LimitsDialog(self, self.beds, self._settings))

    def _show_log(self) -> None:
        self._open(LogDialog(self, self._sessions))

    def draw(self) -> bool:
        for bed in self.beds:
            bed.draw()
        return True

    def refresh(self) -> None:
        for bed in self.beds:
            bed.refresh()
        self._clock.show_text(f"{datetime.now():%H:%M}")
        silent, paused_s = self.alarm_sound.tend(), self.annunciator.pause_left_s
        self.pause.setChecked(bool(paused_s))
        if paused_s:
            self.sound.show_text(
                f"Audio paused {clock_text(paused_s)}", theme.BACKGROUND, theme.TEXT
            )
        elif silent:
            self.sound.show_text("No sound output: alarms are silent", theme.BACKGROUND, theme.CYAN)
        else:
            self.sound.show_text("")

    def closeEvent(self, _event: QCloseEvent | None) -> None:
        self.halt()
        self.alarm_sound.close()
