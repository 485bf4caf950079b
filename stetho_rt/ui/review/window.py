"""The review window."""

import time
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QCloseEvent, QFontMetrics
from PyQt6.QtWidgets import QWidget

from stetho_rt.alarms.limits import Limits
from stetho_rt.compiling import is_compiled
from stetho_rt.exam.opening import Opened
from stetho_rt.organs import HEART, Organ
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.findings import Entry
from stetho_rt.results.murmurs import CallSpan, best_strip
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.editor import Editor
from stetho_rt.review.recording import Recording
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.library.dialog import LibraryDialog
from stetho_rt.ui.library.sample_rate import open_asking_for_rate
from stetho_rt.ui.organs import VIEWS
from stetho_rt.ui.review.exporting import ExportMenu
from stetho_rt.ui.review.findings import FindingsCard
from stetho_rt.ui.review.strip import Legend, Strip
from stetho_rt.ui.review.traces import ReviewTraces
from stetho_rt.ui.screenshot import save_screenshot
from stetho_rt.ui.traces.trace import Stretch
from stetho_rt.ui.widgets.age_menu import AgeMenu
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.details import DetailsButton
from stetho_rt.ui.widgets.footer import Footer
from stetho_rt.ui.widgets.keys import Key, keys_button
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.organ_switch import OrganSwitch
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.ui.widgets.window import Window
from stetho_rt.words.kinds import rank_of
from stetho_rt.words.text import printable

_DRAW_MS = 20
_FILL_IN_EVERY_S = 0.6


class ReviewWindow(Window):
    """It shows at once, and fills in as the recording is read on another thread.

    What it opens is shown as of the `organ`, or by default as it was recorded. Its alarms go by
    the `age`; or else by one that was published with it; or else by the `limits`.
    """

    def __init__(self, limits: Limits, organ: Organ | None = None, age: str | None = None) -> None:
        super().__init__("stetho-rt review", _DRAW_MS)
        self._limits, self._background = limits, Background(self)
        self._background.failed.connect(self._fail)
        self._chosen, self.organ = organ, OrganSwitch(self._choose_organ)
        self.opened: Opened | None = None
        self.failure: str | None = None
        self._complete = self._summing = False
        self._filled_at = 0.0
        self._summed: object = None
        self._timeline: object = None  # that is on show; a correction makes a new one
        self.title, self._facts = Text(pixels=16, bold=True), Text(colour=theme.DIM, pixels=12)
        self.progress = Text(colour=theme.S1, pixels=12, align=Align.AlignRight, width=110)
        self._given_age, self.age, self._age = age, AgeMenu(self._choose_age), age
        self.strip, self.traces, self.notice = Strip(), ReviewTraces(), Footer()
        self.export = ExportMenu(self.traces, self._background, self.notice, self._picture)
        self.traces.tracks.failed.connect(self.notice.tell)
        self.traces.tracks.changed.connect(
            lambda: self.opened and self._show_timeline(self.opened.recording)
        )
        self.strip.pointed.connect(self.traces.look_at)
        self.correcting = self.traces.correcting
        self.correcting.told.connect(self._corrected)
        self.findings = FindingsCard()
        self.details = DetailsButton()
        self.details.toggled.connect(self._fit)
        self._selections = {each.organ: each.selection(each.organ) for each in VIEWS}
        self.findings.chosen.connect(self.jump)
        whole, self._side, self._legend = Card(), QWidget(), Legend()
        whole.setLayout(
            column(row(None, (self._legend, 99), self.age), self.strip, gap=2, margin=6)
        )
        self._side.setLayout(column((self.findings, 1), *self._selections.values()))
        self._show_organ(HEART)
        self.age.hide()
        self.export.setEnabled(False)
        actions = (
            self.organ,
            self.correcting.switch,
            self.export,
            button("Open", self.browse, "(O)"),
            keys_button(self, self._keys()),
        )
        top = row(self.title, (self._facts, 1), self.progress, *actions)
        middle = row((column(whole, (self.traces, 1)), 1), self._side)
        self.setLayout(column(top, (middle, 1), row(self.details, (self.notice, 1)), margin=6))
        self.accept_drops(self.open)
        self.setFocus()
        self._fit()

    def _keys(self) -> list[Key]:
        traces, sound = self.traces, self.traces.sound
        return [
            ("Space", "Play or stop", traces.play.click),
            ("L", "Loop the selection", traces.loop.click),
            ("H", "Half, a quarter or full speed", traces.slow.click),
            ("D", "Hear systole, diastole or all", traces.next_phase),
            *sound.keys,
            ("Up", "Louder", lambda: self.notice.tell(sound.change_volume(3))),
            ("Down", "Quieter", lambda: self.notice.tell(sound.change_volume(-3))),
            ("]", "The next finding", partial(self.findings.step, 1)),
            ("[", "The finding before", partial(self.findings.step, -1)),
            ("Drag", "Select", None),
            ("Shift+drag", "Pan (or drag the time axis)", None),
            ("S", "The spectrum, or the beats", lambda: self.selection.turn_page()),
            ("Esc", "Select nothing", lambda: traces.view.place_cursor(traces.view.cursor)),
            ("Left", "Scroll back (or the wheel)", partial(traces.scroll_by, -0.25)),
            ("Right", "Scroll forward", partial(traces.scroll_by, 0.25)),
            ("Home", "The start", traces.go_to_start),
            ("End", "The end", lambda: traces.look_at(traces.view.total)),
            ("+ =", "Zoom in (or Ctrl and the wheel)", partial(traces.zoom, 2)),
            ("-", "Zoom out", partial(traces.zoom, 0.5)),
            ("F", "Fit the selection, or everything", traces.fit),
            ("Ctrl+Up", "A taller trace", partial(traces.magnify, 2)),
            ("Ctrl+Down", "A lower trace", partial(traces.magnify, 0.5)),
            self.organ.key,
            self.details.key,
            ("Ctrl+E", "Share it as a case", self.export.share),
            ("O Ctrl+O", "Open", self.browse),
            *self.correcting.keys,
        ]

    def _fail(self, message: str) -> None:
        self.failure, self._summing = message, False
        self.notice.tell(message)

    def _corrected(self, message: str) -> None:
        self.notice.tell(message)
        if self.opened and self.opened.recording.timeline is not self._timeline:
            self._show_timeline(self.opened.recording)
        self.refresh()

    def browse(self, folder: Path | None = None) -> None:
        LibraryDialog(self, folder or recordings_folder(), self.open).open()

    def open(self, path: Path) -> None:
        self.progress.show_text("Opening…")
        read = partial(Opened.at, path, limits=self._limits, organ=self._chosen)
        open_asking_for_rate(self, self._background, read, self.use)

    def _show_organ(self, organ: Organ) -> None:
        self.organ.show_organ(organ)
        self.export.show_organ(organ)
        for each in self._selections.values():
            each.hide()
        self.selection = self._selections[organ]
        self.selection.clear()
        self.selection.show()
        self.details.setEnabled(self.selection.has_details)

    def _choose_organ(self, organ: Organ) -> None:
        if opened := self.opened:
            again = partial(opened.again, self._limits, organ)
            self._background.run(again, partial(self.use, age=self._age))

    def _choose_age(self, age: str) -> None:
        """The alarms rest on events that are not kept, so the recording is heard again."""

        def use(again: Opened) -> None:
            view = self.traces.view
            self.use(again, age)
            self.traces.view.show(view.start, view.length)

        if opened := self.opened:
            self._background.run(partial(opened.again, self._limits, opened.recording.organ), use)

    def use(self, opened: Opened, age: str | None = None) -> None:
        if self.opened:
            self.opened.recording.abandon()
        self.opened, recording = opened, opened.recording
        self.export.opened, self._age = opened, age or self._given_age or opened.age
        recording.limits = recording.limits and self.age.limits.get(self._age or "", self._limits)
        self.age.hide()
        self._complete, self._filled_at, self.failure = False, 0.0, None
        self.setWindowTitle(f"{printable(recording.name)} – stetho-rt review")
        self.title.show_text(recording.name)
        self.traces.use(recording)
        self.traces.tracks.use(recording, opened.reference)
        self._show_organ(recording.organ)
        self.findings.show_kind("All")
        self.notice.tell("")
        self._fit()
        self._background.run(recording.load, lambda _: self.refresh())
        self.refresh()

    @property
    def settled(self) -> bool:
        """True once all is read, and all that is shown is up to date."""
        is_summed = not self._summing and self._summed == self._to_sum()
        return self._complete and is_summed and self.traces.tracks.settled

    def jump(self, finding: Entry) -> None:
        if self.opened:
            recording, look_at = self.opened.recording, finding.start
            if finding.call:
                span = CallSpan(finding.start, finding.end, finding.call)
                look_at = best_strip(recording.waveform, recording.timeline, span)
            self.traces.view.jump(finding.start, finding.end, look_at)
            self.traces.play_on()

    def _picture(self, path: Path) -> Path:
        view = self.traces.view
        before = view.start, view.length
        self.traces.fit()
        self._corrected("")
        self.draw()
        try:
            return save_screenshot(self, path)
        finally:
            view.show(*before)

    def _fit(self) -> None:
        self.strip.setFixedHeight(round(self.zoom * (74 if self.compact else 124)))
        self._legend.setVisible(self.height() >= 520)
        self._side.setFixedWidth(round(self.zoom * (250 if self.compact else 350)))
        for each in self._selections.values():
            each.fit(self.zoom, compact=self.compact, detailed=self.details.isChecked())
        self.traces.tracks.set_compact(self.compact)
        metrics = QFontMetrics(theme.font(16 * self.zoom, bold=True))
        wanted = metrics.horizontalAdvance(self.title.text) + 8
        self.title.setFixedWidth(min(wanted, self.width() // 3))

    def draw(self) -> bool:
        drawn = self.traces.draw()
        self.strip.show_view(self.traces.view, self.traces.line)
        return drawn

    def refresh(self) -> None:
        if fault := self.traces.player.poll():
            self.notice.tell(fault)
        self.organ.setEnabled(self.opened is not None)
        editor = self.correcting.editor
        warnings = self.opened.recording.warnings if self.opened else []
        corrections = editor.corrections.notices if editor else []
        self.notice.show_notices([], [*self.traces.notices, *corrections, *warnings])
        if self.opened is None:
            self.progress.show_text("" if self.failure else self.progress.text)
            self._facts.show_text(self.failure or "Open a recording or an exam, or drop it here")
            return
        recording = self.opened.recording
        done = recording.done
        words = f"Reading… {min(0.99, recording.progress):.0%}"
        words = words if recording.progress or is_compiled(recording.organ) else "Compiling…"
        self.progress.show_text("" if done else words)
        if not self._complete and (done or time.monotonic() - self._filled_at > _FILL_IN_EVERY_S):
            self._fill_in(self.opened, done=done)
        self.export.setEnabled(self._complete)
        if not self._summing and (wanted := self._to_sum()) and wanted != self._summed:
            self._summing, self._summed = True, wanted
            self._background.run(partial(_summed_up, *wanted[:2]), self._show_excerpt)

    def _show_timeline(self, recording: Recording) -> list[Entry]:
        self._timeline, organ, seconds = recording.timeline, recording.organ, recording.seconds or 1
        found = organ.findings(recording) + self.traces.tracks.findings(recording)
        found.sort(key=lambda each: rank_of(each.kind))
        self.traces.take_in()
        self.strip.show_recording(recording, Stretch(seconds, seconds), found, organ.unit)
        self.findings.show_findings(found)
        self._legend.show_findings(found)
        return found

    def _fill_in(self, opened: Opened, *, done: bool) -> None:
        recording = opened.recording
        if done and recording.organ.marks:
            self.correcting.use(Editor(Corrections(recording), self.traces.view))
        found = self._show_timeline(recording)
        self._facts.show_text(opened.facts)
        if (
            done
            and recording.limits
            and recording.organ.has_beats
            and not recording.has_stored_alarms
        ):
            self.age.show_limits(self._age, recording.limits)
            self.age.show()
        self._complete, self._filled_at = done, time.monotonic()
        murmurs = {each: each.call.probability or 0 for each in found if each.call}
        labelled = opened.reference.spans if opened.reference else ()
        if done and labelled and self.traces.untouched:
            self.traces.view.show(labelled[0][0] - 0.5, self.traces.view.length)
        elif done and murmurs and self.traces.untouched:
            self.jump(surest := max(murmurs, key=murmurs.__getitem__))
            if opened.exam or 2 * (surest.end - surest.start) > recording.seconds:
                self.traces.view.place_cursor(self.traces.view.cursor)  # the whole says more
        elif done and self.traces.untouched:
            first = next((each.start for each in found if each.kind == recording.organ.sought), 0)
            if first > self.traces.view.end:
                self.traces.look_at(first)
        self.draw()

    def _to_sum(self) -> tuple[Recording, tuple[float, float] | None, object] | None:
        selection = self.traces.view.selection
        if self.opened and (selection or self._complete):
            return self.opened.recording, selection, self._complete and self._timeline
        return None

    def _show_excerpt(self, summed: Excerpt) -> None:
        self._summing = False
        if self.opened and summed.recording is self.opened.recording:
            whole = (summed.start, summed.end) == (0, summed.recording.seconds)
            self.selection.show_excerpt(summed, whole=whole)

    def closeEvent(self, _event: QCloseEvent | None) -> None:
        self.halt()
        self.traces.player.close()
        if self.opened:
            self.opened.recording.abandon()


def _summed_up(recording: Recording, selection: tuple[float, float] | None) -> Excerpt:
    summed = recording.excerpt(selection)
    summed.work_out()  # here, off the GUI thread
    return summed
