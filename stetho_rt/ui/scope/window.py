"""The scope: one source, its traces and its results."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PyQt6.QtWidgets import QDialog, QGridLayout

from stetho_rt.alarms.rules import DEVICE_LOST, ENGINE_STOPPED, RECORDING_FAILED
from stetho_rt.errors import StethoError
from stetho_rt.live.headphones import FEEDBACK_WARNING
from stetho_rt.live.session import Status
from stetho_rt.live.station import Station
from stetho_rt.sources.source import Source
from stetho_rt.text import DISCLAIMER, clock_text, printable
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.exam.panel import ExamPanel
from stetho_rt.ui.scope.cards import SidePanel
from stetho_rt.ui.scope.listen_bar import ListenBar
from stetho_rt.ui.scope.pickers import SourcePicker
from stetho_rt.ui.scope.trace_panel import TracePanel
from stetho_rt.ui.scope.transport import Transport
from stetho_rt.ui.widgets.controls import button, shortcut
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Align, Text, paragraph
from stetho_rt.ui.widgets.window import Window

_LOOK_MS = 5  # for a new frame of the engine, so that the trace moves in step with the input
_NOTICE_S = 8.0
_FAULTS = (DEVICE_LOST, RECORDING_FAILED, ENGINE_STOPPED)


class ScopeWindow(Window):
    def __init__(self, station: Station) -> None:
        super().__init__("stetho-rt", _LOOK_MS)
        self.station, self._background = station, Background()
        self._background.failed.connect(self.tell)
        self._told, self._told_at = "", 0.0
        self.picker = SourcePicker(self._background, self.use)
        self.badge = Text(pixels=12, bold=True, width=175, align=Align.AlignHCenter)
        self.listen = button("Listen", self._guarded(self._toggle_listening), "(L)", toggle=True)
        self.record = button("Record", self._guarded(self._toggle_recording), "(R)", toggle=True)
        self.record.setObjectName("record")
        self.save = button("Save 30 s", self._save_last, "Save the last 30 seconds (S)")
        self.traces, self.side = TracePanel(station.session.history), SidePanel()
        self.freeze = button("Freeze", self.traces.toggle_freeze, "(Space)", toggle=True)
        self.exam = ExamPanel(station, self._background, self.tell)
        self.exam_button = button(
            "Exam", self._toggle_exam, "Four sites and a report (E)", toggle=True
        )
        self.listen_bar = ListenBar(station, self._background)
        self.transport = Transport(station, self._background, self.use)
        self.notice = paragraph()
        station.add_listener(self.side.beat.take)

        actions = (self.listen, self.record, self.save, self.freeze, self.exam_button)
        top = row(self.picker, self.badge, None, *actions, button("?", self.show_keys, "Keys (F1)"))
        middle = row(self.exam, (column((self.traces, 1), self.transport), 1), self.side, gap=8)
        footer = Text(DISCLAIMER, colour=theme.DIM, pixels=11)
        self.setLayout(column(top, self.listen_bar, (middle, 1), self.notice, footer, margin=8))
        self.exam.hide()
        self.setAcceptDrops(True)
        for keys, _, action in self._keys():
            shortcut(self, keys, action)
        self.refresh()

    def _keys(self) -> list[tuple[str, str, Callable[[], object]]]:
        traces, bar = self.traces, self.listen_bar
        return [
            ("Space", "Freeze, or go live", self.freeze.click),
            ("Esc", "Go live", traces.go_live),
            ("Left", "Scroll back", partial(traces.scroll_back, 0.25)),
            ("Right", "Scroll forward", partial(traces.scroll_back, -0.25)),
            ("+ =", "Zoom in", partial(traces.zoom, 1)),
            ("-", "Zoom out", partial(traces.zoom, -1)),
            ("O Ctrl+O", "Open a file", self.picker.ask_for_file),
            ("P", "Pause or play a file", self.transport.toggle_pause),
            ("[", "Back 5 s in a file", partial(self.transport.skip, -5)),
            ("]", "Forward 5 s in a file", partial(self.transport.skip, 5)),
            ("R", "Record", self.record.click),
            ("S", "Save the last 30 s", self.save.click),
            ("L", "Listen", self.listen.click),
            ("B", "Bell, diaphragm or wide", bar.next_mode),
            ("N", "Less hiss", bar.reduce.click),
            ("Up", "Louder", partial(bar.change_volume, 3)),
            ("Down", "Quieter", partial(bar.change_volume, -3)),
            ("E", "Exam", self.exam_button.click),
            ("F1 ?", "This list", self.show_keys),
        ]

    def show_keys(self) -> None:
        dialog = QDialog(self)
        dialog.setWindowTitle("Keys")
        grid = QGridLayout(dialog)
        listed = [(keys.split()[0], words) for keys, words, _ in self._keys()]
        listed += [("F11", "Full screen"), ("Ctrl+Q", "Quit"), ("Drag", "Measure an interval")]
        for index, (key, words) in enumerate(listed):
            side, line = divmod(index, (len(listed) + 1) // 2)
            grid.addWidget(Text(key, colour=theme.S1, bold=True, width=56), line, 2 * side)
            grid.addWidget(Text(words, width=190), line, 2 * side + 1)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def tell(self, message: str) -> None:
        self._told, self._told_at = message, time.monotonic()
        self.refresh()

    def _guarded(self, action: Callable[[], None]) -> Callable[[], None]:
        def attempt() -> None:
            try:
                action()
            except StethoError as error:
                self.tell(str(error))
            self.refresh()

        return attempt

    def use(self, source: Source) -> None:
        before = len(self.station.recordings)
        self.station.switch(source)
        self.traces.use(self.station.session.history)
        self._tell_saved(self.station.recordings[before:])

    def _tell_saved(self, paths: list[Path]) -> None:
        if paths:
            self.tell(f"Saved {paths[0]}" + (f" and {len(paths) - 1} more" if paths[1:] else ""))

    def _toggle_listening(self) -> None:
        if self.station.output:
            self.station.mute()
        else:
            self.station.listen(None)
            self.tell(FEEDBACK_WARNING)

    def _toggle_recording(self) -> None:
        recording = self.station.session.recording
        if recording.seconds is None:
            self.tell(f"Recording to {recording.start(self.station.new_recording_path())}")
        else:
            self._tell_saved(recording.stop())

    def _save_last(self) -> None:
        save = partial(self.station.session.recording.save_last, self.station.new_recording_path())
        self._background.run(save, lambda path: self._tell_saved([path]))

    def _toggle_exam(self) -> None:
        self.exam.set_active(self.exam_button.isChecked())
        self._fit()
        self.refresh()

    def _fit(self) -> None:
        compact = self.width() < 1050 or self.height() < 640
        self.side.set_compact(compact)
        self.side.setVisible(not (self.width() < 1050 and self.exam_button.isChecked()))

    def draw(self) -> bool:
        return self.traces.draw()

    def refresh(self) -> None:
        session = self.station.session
        status, recorded_s = session.status(), session.recording.seconds
        self.side.show_status(session, status)
        self.picker.show_choice(session.source.name)
        source = session.source
        self.badge.setVisible(not source.live)
        colours = (theme.BACKGROUND, theme.S2) if source.simulated else (theme.TEXT, theme.LINE)
        self.badge.show_text(f"{source.badge}: {source.caution}", *colours)
        self.listen.setChecked(self.station.output is not None)
        self.listen_bar.setVisible(self.station.output is not None)
        self.listen_bar.show_settings()
        self.record.setChecked(recorded_s is not None)
        self.record.setEnabled(status.summary is None)
        self.record.setText("Record" if recorded_s is None else f"● {clock_text(recorded_s)}")
        self.freeze.setChecked(self.traces.frozen)
        self.transport.refresh()
        self.exam.refresh()
        self._show_notice(status)

    def _show_notice(self, status: Status) -> None:
        faults = [alarm.message for alarm in status.alarms if alarm.name in _FAULTS]
        told = [self._told] if self._told and time.monotonic() - self._told_at < _NOTICE_S else []
        text = "\n".join(map(printable, [*faults, *told, *self.station.standing_notices()][:3]))
        if text != self.notice.text():
            ink, fill = (theme.BACKGROUND, theme.CYAN) if faults else (theme.TEXT, theme.LINE)
            self.notice.setStyleSheet(
                f"color: {ink}; background: {fill}; padding: 5px; border-radius: 6px"
            )
            self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._fit()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped_file(event)):
            self.picker.open_file(path)

    def closeEvent(self, _event: QCloseEvent | None) -> None:
        self.halt()
        self.exam.set_active(False)


def _dropped_file(event: QDropEvent) -> Path | None:
    urls = data.urls() if (data := event.mimeData()) else []
    return Path(urls[0].toLocalFile()) if urls and urls[0].isLocalFile() else None
