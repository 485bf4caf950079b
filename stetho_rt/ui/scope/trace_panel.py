"""The scope's traces: live or frozen, scrolled and zoomed, or of a take that is being played."""

import math
import time
from typing import NamedTuple

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QSlider, QStackedWidget, QWidget

from stetho_rt.dsp.clock import FRAME_S
from stetho_rt.live.history import History
from stetho_rt.live.scale import Scale
from stetho_rt.live.station import Station
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.results.whole import Results
from stetho_rt.review.still import Still
from stetho_rt.ui import theme
from stetho_rt.ui.scope.transport import Transport
from stetho_rt.ui.traces.stack import TraceStack
from stetho_rt.ui.traces.trace import Stretch, Trace, trace_of
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.text import Text

DRAW_MS = 33
_LENGTHS_S = (1.5, 3.0, 6.0, 12.0)
_BACK_S = 60
_SPECTRUM_LATE_S = 0.03  # the newest columns are not complete until then
_PEN_PIXELS = 2  # by which a stroke depends on the values beyond its end
_SCALE_STEPS = 24  # to a doubling; between steps, nothing is painted twice
_MARKS_LATE_S = 2.5


class _Drawn(NamedTuple):
    stretch: Stretch
    changes: int
    size: QSize


class TracePanel(Card):
    def __init__(self, station: Station, transport: Transport | None = None) -> None:
        super().__init__()
        self._station, self._transport = station, transport
        self.stack = TraceStack()
        self.stack.keep_axes()
        self.wave = self.stack.wave
        self.stack.pressed.connect(self.freeze)
        self.stack.selected.connect(self._measure)
        for view in self.stack.views:
            view.clicked.connect(lambda: self.stack.show_selection(None))
            view.panned.connect(lambda screens: self.scroll_back(-screens))
            view.wheeled.connect(self._wheel)
        self._played: tuple[Results, Trace, float] | None = None  # with its reach
        self._lengths_s: dict[TraceStyle, float] = {}  # each organ keeps its own zoom
        self.back = QSlider(Qt.Orientation.Horizontal)  # in milliseconds, 0 or less
        self.back.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._frozen_row, self._live_row, self._foot = QWidget(), QWidget(), QStackedWidget()
        hint = Text("FROZEN  Drag to measure", colour=theme.S1, pixels=12, bold=True, width=180)
        self._frozen_row.setLayout(row(hint, (self.back, 1)))
        hint = Text("Click the trace to freeze it and measure", colour=theme.DIM, pixels=11)
        self._live_row.setLayout(row(hint))
        self._playing_row = Text(colour=theme.S2, pixels=12, bold=True)
        for each in (self._live_row, self._frozen_row, self._playing_row, transport):
            if each:
                self._foot.addWidget(each)
        self._foot.setFixedHeight(28)
        self.setLayout(column((self.stack, 1), self._foot, gap=4, margin=6))
        self.start_afresh()

    def start_afresh(self) -> None:
        self._scale = Scale()
        self.go_live()

    def _show(self, history: History, still: Still | None) -> None:
        self._history, self.still, self._since_s = history, still, history.since_s
        marks = history.marks, history.findings
        self._trace = Trace(history.wave, *marks, history.style, history.envelope)
        self._drawn, self._drawn_at = _Drawn(Stretch(0, 1), -1, QSize()), 0.0
        self._limit_scrolling()
        self.refresh()

    def freeze(self) -> None:
        if not (self.still or self._played):
            still = Still(self._station.session)
            self._show(still.history, still)

    def go_live(self) -> None:
        self.stack.show_selection(None)
        self._show(self._station.session.history, None)

    def toggle_freeze(self) -> None:
        if self.still:
            self.go_live()
        else:
            self.freeze()

    def _measure(self, one_end: float, other_end: float) -> None:
        if self.still:
            self.stack.show_selection((min(one_end, other_end), max(one_end, other_end)))

    def _wheel(self, notches: float, _time: float, zooming: bool) -> None:
        if zooming:
            self.zoom(round(math.copysign(1, notches)))
        else:
            self.scroll_back(notches / 8)

    def _limit_scrolling(self) -> None:
        back_s = min(_BACK_S, max(0.0, self._history.now - self._since_s - self._length_s))
        self.back.setRange(-round(1000 * back_s) if self.still else 0, 0)

    def scroll_back(self, screens: float) -> None:
        self.freeze()
        self.back.setValue(self.back.value() - round(1000 * screens * self._length_s))

    def zoom(self, steps: int) -> None:
        index = min(len(_LENGTHS_S) - 1, max(0, _LENGTHS_S.index(self._length_s) - steps))
        self._lengths_s[self._style] = _LENGTHS_S[index]
        self._limit_scrolling()

    @property
    def _style(self) -> TraceStyle:
        return (self._played[1] if self._played else self._trace).style

    @property
    def _length_s(self) -> float:
        return self._lengths_s.get(self._style, self._style.screen_s)

    @property
    def stretch(self) -> Stretch:
        return Stretch(self._history.now + self.back.value() / 1000, self._length_s)

    def refresh(self) -> None:
        if self._history.since_s != self._since_s:  # what is painted may be the last patient's
            self._show(self._history, self.still)
        transport = self._transport
        playing = transport if transport and transport.source else self._live_row
        own = self._frozen_row if self.still else playing
        self._foot.setCurrentWidget(self._playing_row if self._played else own)
        self.stack.measuring = self.still is not None
        if transport:
            transport.refresh()

    def draw_played(self, take: Results, at_s: float) -> bool:
        """Draws the take in place of the input, up to what is heard now."""
        if not self._played or self._played[0] is not take:
            self._played = (take, trace_of(take), take.waveform.reach(0, take.seconds))
            self._playing_row.show_text(f"PLAYING  {take.name}, as it was taken. Esc stops it")
            self.go_live()
        _, trace, reach = self._played
        self.stack.show_stretch(trace, Stretch(at_s, self._length_s), reach, at_s)
        return True

    def draw(self) -> bool:
        if self._played:
            self._played = None
            self.go_live()
        history, before, moment = self._history, self._drawn, time.monotonic()
        now = _Drawn(self.stretch, history.changes, self.stack.device_size)
        if now == before and self._scale.settled:
            return False
        stretch, origin = now.stretch, history.now
        if not self.still:
            # Input comes in frames and the screen in others. An even pace keeps it from shaking.
            even = self.wave.stretch.end + moment - self._drawn_at
            origin = min(max(even, stretch.end), stretch.end + FRAME_S)
            stretch = Stretch(origin, stretch.length)
        self._drawn, self._drawn_at = now, moment
        steps = round(_SCALE_STEPS * math.log2(self._scale.follow(history)))
        pen_s = _PEN_PIXELS * self.wave.zoom * self.stack.pixel_s
        if not self.still:
            since = before.stretch.end
            self.wave.redraw(since - pen_s, stretch.end)
            self.stack.spectrogram.stale.add(since - _SPECTRUM_LATE_S, stretch.end)
        self.wave.envelope_s = history.envelope_s - pen_s
        self.stack.show_stretch(self._trace, stretch, 2 ** (steps / _SCALE_STEPS), origin)
        if now.changes != before.changes and not self.still:
            self.stack.draw_new_marks(max(stretch.start, before.stretch.end - _MARKS_LATE_S))
        return True
