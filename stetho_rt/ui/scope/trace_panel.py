"""The scope's waveform and spectrogram together: live or frozen, scrolled and zoomed."""

import time

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider

from stetho_rt.live.history import History
from stetho_rt.ui import theme
from stetho_rt.ui.scope.spectrogram import Spectrogram, TimeAxis
from stetho_rt.ui.scope.wave_view import Stretch, WaveView
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.ui.widgets.traces import Scale

_LENGTHS_S = (1.5, 3.0, 6.0, 12.0)
_BACK_S = 60
_WAVE_APART_S, _SPECTROGRAM_APART_S = 0.012, 0.032


class TracePanel(Card):
    def __init__(self, history: History) -> None:
        super().__init__()
        self.wave, self.spectrogram, self._axis = WaveView(), Spectrogram(), TimeAxis()
        self.wave.pressed.connect(self.freeze)
        self.wave.scrolled.connect(lambda notches: self.scroll_back(notches / 8))
        self._zoom = _LENGTHS_S.index(6.0)
        self.back = QSlider(Qt.Orientation.Horizontal)  # in milliseconds, 0 or less
        self.back.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._hint = Text(
            "FROZEN  Drag to measure", colour=theme.S1, pixels=12, bold=True, width=180
        )
        frozen_row = row(self._hint, (self.back, 1))
        self.setLayout(
            column(frozen_row, (self.wave, 5), self._axis, (self.spectrogram, 2), gap=2, margin=6)
        )
        self._shown = history
        self.use(history)

    def use(self, history: History) -> None:
        self._live, self._scale = history, Scale()
        self.go_live()

    @property
    def frozen(self) -> bool:
        return self._shown is not self._live

    def freeze(self) -> None:
        if not self.frozen:
            self._shown = self._live.frozen()
            self._limit_scrolling()
            self._hint.show()
            self.back.show()

    def go_live(self) -> None:
        self._shown = self._live
        self._wave: object = None  # what was last drawn
        self._spectrogram: Stretch | None = None
        self._wave_at = self._spectrogram_at = 0.0
        self.wave.measured = None
        self.back.setRange(0, 0)
        self._hint.hide()
        self.back.hide()

    def toggle_freeze(self) -> None:
        self.go_live() if self.frozen else self.freeze()

    def _limit_scrolling(self) -> None:
        back_s = min(_BACK_S, max(0.0, self._shown.now - _LENGTHS_S[self._zoom]))
        self.back.setRange(-round(1000 * back_s), 0)

    def scroll_back(self, screens: float) -> None:
        self.freeze()
        self.back.setValue(self.back.value() - round(1000 * screens * _LENGTHS_S[self._zoom]))

    def zoom(self, steps: int) -> None:
        self._zoom = min(len(_LENGTHS_S) - 1, max(0, self._zoom - steps))
        if self.frozen:
            self._limit_scrolling()

    def draw(self) -> bool:
        history, back_s, now = self._shown, -self.back.value() / 1000, time.monotonic()
        stretch = Stretch(history.now - back_s, _LENGTHS_S[self._zoom])
        wave = (stretch, self.wave.measured, self.wave.size(), history.changes)
        drawn = False
        if wave != self._wave and now - self._wave_at >= _WAVE_APART_S:
            self._wave, self._wave_at, drawn = wave, now, True
            self.wave.show_stretch(history, stretch, self._scale.follow(history))
            self._axis.show_stretch(back_s, stretch.length)
        if stretch != self._spectrogram and now - self._spectrogram_at >= _SPECTROGRAM_APART_S:
            self._spectrogram, self._spectrogram_at = stretch, now
            self.spectrogram.show_stretch(history, stretch, self._scale.reach or 1.0)
        return drawn
