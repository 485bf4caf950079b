"""The log, and the sound that each alarm kept."""

import math
import time
from datetime import datetime

import numpy as np
from PyQt6.QtCore import QRect, QRectF, QTimer
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtWidgets import QDialog, QListWidget, QListWidgetItem, QWidget

from stetho_rt.alarms.rules import RANK
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.errors import StethoError
from stetho_rt.files import file_name
from stetho_rt.folders import recordings_folder
from stetho_rt.live.output import Output
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.clip_player import play_clip
from stetho_rt.live.ward.log import AFTER_S, Clip, Entry
from stetho_rt.live.ward.ward import Ward
from stetho_rt.text import printable
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.sweep import draw_columns
from stetho_rt.ui.theme import PRIORITY_COLOURS
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align, Text, paragraph

_LINES, _LINE_S = 3, 10
_MARGIN = 62  # pixels, for the time of day
_TEND_MS = 100


class ClipView(Drawing):
    """Ten seconds to a line, with a rule at every second and a mark at the alarm."""

    def __init__(self) -> None:
        super().__init__(150)
        self.entry: Entry | None = None
        self.played_s: float | None = None

    def paint(self, painter: QPainter, area: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.fillRect(area, QColor(theme.PANEL))
        painter.setPen(QColor(theme.DIM))
        if not (self.entry and self.entry.clip and self.entry.priority):
            words = f"Choose an alarm to see the sound around it, from {AFTER_S} s after it."
            painter.drawText(area, Align.AlignCenter, words)
            return
        clip, height = self.entry.clip, self.height() // _LINES
        step = math.ceil(_LINE_S * RATE_HZ / (self.width() - _MARGIN - 4))
        width = _LINE_S * RATE_HZ // step
        samples = np.full(_LINES * width * step + 1, np.nan, np.float32)
        kept = clip.samples[: samples.size].astype(np.float32)
        samples[: kept.size] = kept / (1.3 * np.percentile(np.abs(kept), 99.8) or 1)

        def mark(seconds: float, colour: str, thickness: int) -> None:
            line, x = divmod(round(seconds * RATE_HZ / step), width)
            painter.fillRect(_MARGIN + x, line * height + 2, thickness, height - 4, QColor(colour))

        for second in range(math.ceil(clip.seconds)):
            mark(second, theme.LINE, 1)
        painter.setFont(theme.font(11))
        for line in range(min(_LINES, math.ceil(clip.seconds / _LINE_S))):
            start = datetime.fromtimestamp(self.entry.when - clip.alarm_s + line * _LINE_S)
            box = QRect(0, line * height, _MARGIN, height)
            painter.drawText(box, Align.AlignCenter, f"{start:%H:%M:%S}")
            part = samples[line * width * step :][: width * step + 1]
            draw_columns(painter, _MARGIN, part, step, box)
        mark(clip.alarm_s, PRIORITY_COLOURS[self.entry.priority], 2)
        if self.played_s is not None:
            mark(self.played_s, theme.TEXT, 1)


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
        self._drawn: Clip | None = None
        self.refresh()

    def _show_alarms(self) -> None:
        """Of every bed, since on a small screen the log covers them all."""
        asking = [(bed, each) for bed in self._ward.beds for each in bed.asking(bed.status())]
        asking.sort(key=lambda pair: -RANK[pair[1].priority])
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
        clip = self.view.entry.clip if self.view.entry else None
        for control in (self.play, self.save):
            control.setEnabled(clip is not None)
        if clip is not self._drawn or self._output:
            self._drawn = clip
            self._follow_playing(clip)
            self.view.update()

    def _list(self, rows: list[tuple[Bed, Entry]]) -> None:
        self._rows, entries = rows, [entry for _, entry in rows]
        self.lines.blockSignals(True)
        self.lines.clear()
        for bed, entry in rows:
            text = f"{datetime.fromtimestamp(entry.when):%a %H:%M:%S}   {bed.name}   {entry.words}"
            colour = PRIORITY_COLOURS[entry.priority] if entry.priority else theme.DIM
            QListWidgetItem(printable(text), self.lines).setForeground(QColor(colour))
        newest_alarm = next((index for index, each in enumerate(entries) if each.priority), -1)
        chosen = entries.index(self.view.entry) if self.view.entry in entries else newest_alarm
        self.lines.setCurrentRow(chosen)
        self.lines.blockSignals(False)
        self._choose(chosen)

    def _choose(self, index: int) -> None:
        entry = self._rows[index][1] if index >= 0 else None
        if entry is not self.view.entry:
            self._stop_playing()
            self.view.entry = entry
            self.view.update()

    def _toggle_playing(self) -> None:
        if self._output or not self._drawn:
            self._stop_playing()
        else:
            self._output = play_clip(self._drawn.samples)

    def _follow_playing(self, clip: Clip | None) -> None:
        if not (self._output and clip):
            return
        if fault := self._output.poll():
            self.told.show_text(f"Cannot play: {fault}")
            self._stop_playing()
        elif self._output.device:
            self._playing_since = self._playing_since or time.monotonic()
            self.view.played_s = time.monotonic() - self._playing_since
            if self.view.played_s > clip.seconds:
                self._stop_playing()

    def _stop_playing(self) -> None:
        if self._output:
            self._output.close()
        self._output = self._playing_since = self.view.played_s = None
        self.play.setChecked(False)
        self.view.update()

    def _save(self) -> None:
        bed, entry = self._rows[self.lines.currentRow()]
        name = f"{file_name(bed.name)}-alarm-{datetime.fromtimestamp(entry.when):%Y%m%d-%H%M%S}.wav"
        folder = bed.station.record_folder or recordings_folder()
        try:
            self.told.show_text(f"Saved {entry.clip.save(folder / name)}" if entry.clip else "")
        except StethoError as error:
            self.told.show_text(str(error))
