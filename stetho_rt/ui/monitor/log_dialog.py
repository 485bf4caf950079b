"""The log, from which the sound that an alarm kept is played and saved."""

import time
from datetime import datetime

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QWidget

from stetho_rt.alarms.rules import urgency
from stetho_rt.errors import StethoError
from stetho_rt.live.output import Output
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.clip_player import play_clip
from stetho_rt.live.ward.log import Clip, Entry
from stetho_rt.live.ward.ward import Ward
from stetho_rt.storage.files import file_name
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.clip_view import ClipView
from stetho_rt.ui.theme import PRIORITY_COLOURS
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text, paragraph
from stetho_rt.words.text import printable

_TEND_MS = 100


class LogDialog(QDialog):
    """The newest first. It follows the beds' logs, and so forgets a patient who is discharged."""

    def __init__(self, parent: QWidget, ward: Ward, beds: tuple[Bed, ...]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Log")
        self.resize(min(900, parent.width() - 30), min(600, parent.height() - 40))
        self._ward, self._beds = ward, beds
        self.banner, self.acknowledge = paragraph(), button("Acknowledge", ward.acknowledge)
        self.acknowledge.setAutoDefault(False)  # a stray Enter silences nothing
        self._rows: list[tuple[Bed, Entry]] = []
        self.entry: Entry | None = None
        self._output: Output | None = None
        self._playing_since: float | None = None
        self.lines, self.view, self.told = QListWidget(), ClipView(), Text(colour=theme.DIM)
        self.lines.currentRowChanged.connect(self._choose)
        self.play = button("Play", self._toggle_playing, "Best with headphones", toggle=True)
        self.save = button("Save WAV", self._save)
        buttons = row(self.play, self.save, (self.told, 1), button("Close", self.accept))
        alarms = row((self.banner, 1), self.acknowledge)
        self.setLayout(column(alarms, (self.lines, 1), (self.view, 1), buttons, margin=10))
        self.lines.setFocus()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_TEND_MS)
        self.finished.connect(self._timer.stop)
        self.finished.connect(self._stop_playing)
        self._drawn: object = None
        self.refresh()

    def _show_alarms(self) -> None:
        """Of every bed, since on a small screen the log covers them all."""
        asking = [(bed, each) for bed in self._ward.beds for each in bed.asking(bed.status())]
        asking.sort(key=lambda pair: urgency(pair[1]), reverse=True)
        words = printable("  |  ".join(f"{bed.name}: {each.message}" for bed, each in asking))
        if asking:
            fill = PRIORITY_COLOURS[asking[0][1].priority]
            style = (
                f"color: {theme.BACKGROUND}; background: {fill}; font-weight: bold; padding: 5px"
            )
            if style != self.banner.styleSheet():
                self.banner.setStyleSheet(style)
        self.banner.setText(words)
        for each in (self.banner, self.acknowledge):
            each.setVisible(bool(asking))

    def refresh(self) -> None:
        self._show_alarms()
        rows = [(bed, entry) for bed in self._beds for entry in bed.log.entries.copy()]
        rows = sorted(rows, key=lambda row: row[1].when)[::-1]
        if rows != self._rows:
            self._list(rows)
        clip = self.entry.clip if self.entry else None
        for control in (self.play, self.save):
            control.setEnabled(clip is not None)
        if (self.entry, clip) != self._drawn:
            self._drawn = (self.entry, clip)
            self.view.show_entry(self.entry)
        self._follow_playing(clip)

    def _list(self, rows: list[tuple[Bed, Entry]]) -> None:
        self._rows, entries = rows, [entry for _, entry in rows]
        self.lines.blockSignals(True)
        self.lines.clear()
        for bed, entry in rows:
            text = f"{datetime.fromtimestamp(entry.when):%a %H:%M:%S}   {bed.name}   {entry.words}"
            colour = theme.TEXT if entry.clip else theme.DIM
            colour = PRIORITY_COLOURS[entry.priority] if entry.priority else colour
            QListWidgetItem(printable(text), self.lines).setForeground(QColor(colour))
        newest_alarm = next((index for index, each in enumerate(entries) if each.priority), -1)
        chosen = entries.index(self.entry) if self.entry in entries else newest_alarm
        self.lines.setCurrentRow(chosen)
        self.lines.blockSignals(False)
        self._choose(chosen)

    def _choose(self, index: int) -> None:
        entry = self._rows[index][1] if index >= 0 else None
        if entry is not self.entry:
            self._stop_playing()
            self.entry = entry

    def _toggle_playing(self) -> None:
        if self._output or not (self.entry and self.entry.clip):
            self._stop_playing()
        else:
            self._output = play_clip(self.entry.clip.samples)

    def _follow_playing(self, clip: Clip | None) -> None:
        if not (self._output and clip):
            return
        if fault := self._output.poll():
            self.told.show_text(f"Cannot play: {fault}")
            self._stop_playing()
        elif self._output.device:
            self._playing_since = self._playing_since or time.monotonic()
            self.view.show_playhead(played_s := time.monotonic() - self._playing_since)
            if played_s > clip.seconds:
                self._stop_playing()

    def _stop_playing(self) -> None:
        if self._output:
            self._output.close()
        self._output = self._playing_since = None
        self.play.setChecked(False)
        self.view.show_playhead(None)

    def _save(self) -> None:
        bed, entry = self._rows[self.lines.currentRow()]
        what = "alarm" if entry.priority else "rhythm"
        name = (
            f"{file_name(bed.name)}-{what}-{datetime.fromtimestamp(entry.when):%Y%m%d-%H%M%S}.wav"
        )
        folder = bed.station.record_folder or recordings_folder()
        try:
            self.told.show_text(f"Saved {entry.clip.save(folder / name)}" if entry.clip else "")
        except StethoError as error:
            self.told.show_text(str(error))
