"""The log, beside the beds: its notes, and the sound that an alarm kept, to play and save."""

import time
from datetime import datetime

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QHideEvent
from PyQt6.QtWidgets import QComboBox, QLineEdit, QListWidget, QListWidgetItem, QSizePolicy

from stetho_rt.errors import StethoError
from stetho_rt.live.output import Output
from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.clip_player import play_clip
from stetho_rt.live.ward.log import BedLog, Clip, Entry
from stetho_rt.live.ward.ward import Ward
from stetho_rt.storage.files import file_name
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.clip_view import ClipView
from stetho_rt.ui.theme import PRIORITY_COLOURS
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.words.text import joined, printable

_TEND_MS = 100
_LONGEST_NOTE = 500


class LogPane(Card):
    """The newest first. It follows the beds' logs, and so forgets a patient who is discharged."""

    def __init__(self, ward: Ward) -> None:
        super().__init__()
        self._ward, self._offered = ward, tuple[Bed, ...]()
        self._rows: list[tuple[Bed, Entry]] = []
        self.entry: Entry | None = None
        self._output: Output | None = None
        self._playing_since: float | None = None
        self._noting: BedLog | None = None  # that the note is being written for
        self.whose, self.note = QComboBox(), QLineEdit()
        self.whose.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.whose.activated.connect(self._ready_for_note)
        self.note.setMaxLength(_LONGEST_NOTE)
        self.note.returnPressed.connect(self._add_note)
        self.add_note = button("Add note", self._add_note)
        self.lines, self.view, self.told = QListWidget(), ClipView(), Text(colour=theme.DIM)
        self.lines.setWordWrap(True)
        self.lines.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.lines.currentRowChanged.connect(self._choose)
        self.play = button("Play", self._toggle_playing, "Best with headphones", toggle=True)
        self.save = button("Save WAV", self._save)
        head = row((self.whose, 1), button("Close", self.hide, "(G or Esc)"))
        note, foot = row((self.note, 1), self.add_note), row(self.play, self.save, (self.told, 1))
        self.setLayout(column(head, note, (self.lines, 3), (self.view, 2), foot, gap=4, margin=6))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._drawn: object = None
        self.hide()

    @property
    def bed(self) -> Bed | None:
        """It is None while all are listed."""
        place = self.whose.currentIndex() - (len(self._offered) > 1)
        return self._offered[place] if 0 <= place < len(self._offered) else None

    def _offer(self, chosen: Bed | None) -> None:
        self._offered = beds = self._ward.beds
        self.whose.clear()
        every = ["All beds"] if beds[1:] else []
        self.whose.addItems([*every, *(printable(each.name) for each in beds)])
        self.whose.setCurrentIndex(len(every) + beds.index(chosen) if chosen in beds else 0)

    def open(self, bed: Bed | None = None, near: float | None = None) -> None:
        """Opens at the entry that is nearest to that time of day, or else at the newest alarm."""
        self._offer(bed)
        self._rows, self.entry = [], None
        self.lines.clear()
        self.told.show_text("")
        if bed and near:
            entries = bed.log.entries.copy()
            self.entry = min(entries, key=lambda each: abs(each.when - near), default=None)
        self.show()
        self.lines.setFocus()
        self._timer.start(_TEND_MS)
        if bed:
            self._ready_for_note()
        else:
            self.refresh()

    def _ready_for_note(self) -> None:
        """Letters that were meant for a note would otherwise acknowledge and pause alarms."""
        self.refresh()
        self.note.setFocus()

    def hideEvent(self, _event: QHideEvent | None) -> None:
        if self.isHidden():  # and not only its window
            self._timer.stop()
        self._stop_playing()

    def _tend_note(self, bed: Bed | None) -> None:
        """Half a note must not pass to another patient."""
        log = bed.log if bed and bed.state != State.EMPTY else None
        if log is not self._noting:
            self.note.clear()
        self._noting = log
        words = f"A note on {bed.patient or 'this bed'}" if bed else "For a note, choose a bed"
        self.note.setPlaceholderText(printable(words))
        for each in (self.note, self.add_note):
            each.setEnabled(log is not None)

    def _add_note(self) -> None:
        if self._noting and (words := self.note.text().strip()):
            self._noting.write_note(words)
            self.note.clear()
            self.refresh()
            self.lines.scrollToTop()

    def refresh(self) -> None:
        if self._ward.beds != self._offered:
            self._offer(self.bed)
        self._tend_note(self.bed)
        beds = [self.bed] if self.bed else self._offered
        rows = [(bed, entry) for bed in beds for entry in bed.log.entries.copy()]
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
            when = f"{datetime.fromtimestamp(entry.when):%a %H:%M:%S}"
            text = joined("   ", when, self.bed is None and bed.name, entry.shown_words)
            colour = theme.TEXT if entry.clip else theme.PINK if entry.is_note else theme.DIM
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
