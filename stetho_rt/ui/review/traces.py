"""The part of a recording that is on show, and the controls that move through it and play it."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

from stetho_rt.results.marks import Mark
from stetho_rt.review.editor import Editor
from stetho_rt.review.player import Player
from stetho_rt.review.playhead import PHASES, spans_of
from stetho_rt.review.recording import Recording
from stetho_rt.review.viewport import Viewport
from stetho_rt.ui import theme
from stetho_rt.ui.plots.time_axis import precise_clock
from stetho_rt.ui.review.correcting import CorrectingBar
from stetho_rt.ui.review.corrections_layer import CorrectionsLayer
from stetho_rt.ui.review.tracks import Tracks
from stetho_rt.ui.traces.stack import TraceStack
from stetho_rt.ui.traces.trace import Stretch, trace_of
from stetho_rt.ui.widgets.controls import MenuButton, button
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.sound_menu import SoundMenu
from stetho_rt.ui.widgets.text import Align, Text

_STEADY = 1.5  # the scale holds until the sound is this many times louder or softer
_MOST_GAIN = 32
_MARKS_LATE_S = 8.0
_SLACK_PIXELS = 2
_SPEEDS = {1: "1×", 2: "½×", 4: "¼×"}  # by how many times as long it takes
_WHOLE = "all"
_Choice = TypeVar("_Choice")


def _after(chosen: _Choice, choices: list[_Choice]) -> _Choice:
    return choices[(choices.index(chosen) + 1) % len(choices)]


class ReviewTraces(Card):
    def __init__(self) -> None:
        super().__init__()
        self.view, self.player, self.stack = Viewport(1.0), Player(), TraceStack(amplitudes=True)
        self.correcting, self.layer = CorrectingBar(), CorrectionsLayer(self.stack)
        self.layer.moved.connect(
            lambda *span: self.correcting.do(lambda editor: editor.move(*span))
        )
        self.layer.label_clicked.connect(self._pick_label)
        self._recording: Recording | None = None
        self._reach, self._gain = 0.0, 1.0
        self._drawn: object = None
        self._following = True
        self.stack.selected.connect(lambda one, other: self.view.select(one, other))
        self.tracks = Tracks(self._adopt)
        for view in self.tracks.views:
            view.dragged.connect(lambda one, other: self.view.select(one, other))
        for view in (*self.stack.views, *self.tracks.views):
            view.clicked.connect(self._place_cursor)
            view.panned.connect(self.scroll_by)
            view.wheeled.connect(self._wheel)
        self.play = button(
            "Play", self.toggle_play, "From the cursor, or the selection (Space)", width=54
        )
        self.loop = button("Loop", self._set_manner, "Repeat the selection (L)", toggle=True)
        tip = "Half or a quarter speed, at the same pitch (H)"
        self.slow = button(_SPEEDS[1], self._next_speed, tip, toggle=True, width=42)
        self.phase = MenuButton("All", width=78, tip="Hear systole or diastole alone (D)")
        for phase in (_WHOLE, *PHASES):
            words = f"{phase.title()} alone" if phase in PHASES else "All of each beat"
            self.phase.choices.addAction(words, partial(self._choose_phase, phase))
        self._phase, self.sound = _WHOLE, SoundMenu(self.player)
        self.sound.set_width(92)
        self._clock = Text(colour=theme.DIM, pixels=12, align=Align.AlignHCenter)
        zooms = (
            button("−", partial(self.zoom, 0.5), "Zoom out (−)"),
            button("+", partial(self.zoom, 2), "Zoom in (+)"),
            button("Fit", self.fit, "The selection, or everything (F)"),
        )
        playing = self.play, self.loop, self.slow, self.phase, self.sound
        controls = row(*playing, (self._clock, 1), *zooms, gap=4)
        self.setLayout(column(self.correcting, self.tracks, (self.stack, 1), controls, margin=6))

    def use(self, recording: Recording) -> None:
        self.player.halt()
        self._recording, self._read_s, self._reach, self._gain = recording, 0.0, 0.0, 1.0
        self.view = Viewport(recording.seconds)
        self.correcting.use(None)
        self.sound.show_organ(recording.organ)
        self.phase.setVisible(recording.organ.has_beats)
        self._choose_phase(_WHOLE)
        self.take_in()

    def take_in(self) -> None:
        """Takes in what has been read or corrected, and paints again only what may have changed."""
        if (recording := self._recording) is None:
            return
        waveform, self.view.total = recording.waveform, recording.seconds
        if recording.done or self._read_s < self.view.end + _MARKS_LATE_S:
            self._trace = trace_of(recording, from_afar=True)
        self._read_s = waveform.seconds
        self._set_manner()
        if recording.done:
            self.view.scroll(0)

    @property
    def untouched(self) -> bool:
        fresh = Viewport(self.view.total)
        fresh.scroll(0)
        return self.view == fresh and self.player.position_s is None

    @property
    def line(self) -> float:
        return self.view.cursor if (playing := self.player.position_s) is None else playing

    def _wheel(self, notches: float, time: float, zooming: bool) -> None:
        if zooming:
            self.view.zoom(1.3**notches, time)
        else:
            self.scroll_by(-notches / 8)

    def scroll_by(self, screens: float) -> None:
        self._following = False
        self.view.scroll(screens)

    def look_at(self, time: float) -> None:
        self._following = False
        self.view.centre_on(time)

    def zoom(self, factor: float) -> None:
        self.view.zoom(factor)

    def fit(self) -> None:
        self.view.fit(*self.view.chosen)

    def magnify(self, factor: float) -> None:
        self._gain = min(_MOST_GAIN, max(0.25, self._gain * factor))

    def _place_cursor(self, time: float) -> None:
        self.view.place_cursor(time)
        if editor := self.correcting.active:
            editor.pick(time, _SLACK_PIXELS * self.stack.pixel_s)
            self.correcting.do(Editor.describe)
        self.play_on()

    def _adopt(self) -> None:
        if reference := self.tracks.reference:
            if not self.correcting.active:
                self.correcting.switch.click()
            self.correcting.do(lambda editor: editor.adopt(reference))

    def _pick_label(self, label: Mark) -> None:
        self.view.select(label.start, label.end)
        if self.correcting.active:
            self.view.selection, self.view.picked = None, label

    def play_on(self) -> None:
        """Plays from the cursor's new place, if it was playing."""
        if self.player.position_s is not None:
            self._start_playing()

    def _set_manner(self) -> None:
        spans = None
        if self._recording and self._phase in PHASES:
            spans = spans_of(self._phase, self._recording.timeline)
        self.player.manner = replace(self.player.manner, loop=self.loop.isChecked(), spans=spans)

    def _next_speed(self) -> None:
        times = _after(self.player.manner.times_as_long, list(_SPEEDS))
        self.player.manner = replace(self.player.manner, times_as_long=times)
        self.slow.setText(_SPEEDS[times])
        self.slow.setChecked(times > 1)

    def _choose_phase(self, phase: str) -> None:
        self._phase = phase
        self.phase.show_choice(phase.title())
        self._set_manner()

    def next_phase(self) -> None:
        if self._recording and self._recording.organ.has_beats:
            self._choose_phase(_after(self._phase, [_WHOLE, *PHASES]))

    @property
    def notices(self) -> list[str]:
        """Says how what is heard differs from the recording."""
        if (spans := self.player.manner.spans) is None:
            return self.sound.notices
        start, end = self.view.chosen
        words = f"Only {self._phase} is played at full level"
        if not ((spans[:, 0] < end) & (spans[:, 1] > start)).any():
            words = f"No {self._phase} is marked here, so all is turned down"
        return [words, *self.sound.notices]

    def go_to_start(self) -> None:
        self.look_at(0)
        self.view.place_cursor(0)
        self.play_on()

    def _start_playing(self) -> None:
        if self._recording:
            (start, end), self._following = self.view.chosen, True
            at = self.view.cursor if start <= self.view.cursor < end else start
            self.player.play(self._recording.waveform, self._recording.organ, start, end, at)

    def toggle_play(self) -> None:
        if self.player.position_s is None:
            self._start_playing()
        else:
            self.player.halt()

    def draw(self) -> bool:
        if self._recording is None:
            return False
        view, line, playing = self.view, self.line, self.player.position_s is not None
        if playing and self._following:
            view.follow(line)
        self.play.setText("Stop" if playing else "Play")
        self._clock.show_text(precise_clock(line, 2))
        self.stack.show_line(line)
        self.tracks.show_view(view, line)
        view.picked = view.picked if self.correcting.active else None
        self.layer.show_picked(view.picked)
        self.stack.show_selection(view.selection)
        sizes = self.stack.view.size(), self.stack.device_size
        drawn = (self._trace, view.start, view.length, self._gain, sizes)
        if drawn == self._drawn:
            return False
        self._drawn, reach = drawn, self._recording.waveform.reach(view.start, view.end)
        if not reach / _STEADY < self._reach < reach * _STEADY:
            self._reach = reach
        self.stack.show_stretch(
            self._trace, Stretch(view.end, view.length), self._reach / self._gain
        )
        self.layer.show_corrections(self._recording.timeline.corrections)
        return True
