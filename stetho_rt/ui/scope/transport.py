"""Pause and seek, for a file."""

import math
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QSlider, QWidget

from stetho_rt.live.station import Station
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.source import Source
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import row
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.words.text import clock_text

_STEPS = 10_000


class _JumpSlider(QSlider):
    """A click moves the handle there, where Qt's own would step towards it."""

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event:
            self.setValue(round(_STEPS * (event.position().x() - 7) / (self.width() - 14)))
        super().mousePressEvent(event)


class Transport(QWidget):
    def __init__(
        self, station: Station, background: Background, use: Callable[[Source], object]
    ) -> None:
        super().__init__()
        self._station, self._background, self._use = station, background, use
        self.play = button("Pause", self.toggle_pause, "Pause or play (P)", width=72)
        self.slider = _JumpSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.slider.sliderReleased.connect(self._seek_to_slider)
        self._clock = Text(colour=theme.DIM, align=Align.AlignRight, width=96)
        self.setLayout(row(self.play, (self.slider, 1), self._clock, gap=10))

    @property
    def source(self) -> FileSource | None:
        source = self._station.session.source
        return source if isinstance(source, FileSource) else None

    def toggle_pause(self) -> None:
        if source := self.source:
            if source.ended.is_set():
                self.seek(0)
            else:
                source.paused = not source.paused

    def skip(self, seconds: float) -> None:
        if (source := self.source) and not (seconds > 0 and source.ended.is_set()):
            self.seek(min(source.file.position_s + seconds, source.file.seconds or math.inf))

    def _seek_to_slider(self) -> None:
        if source := self.source:
            self.seek((source.file.seconds or 0) * self.slider.value() / _STEPS)

    def seek(self, seconds: float) -> None:
        if (source := self.source) and source.ended.is_set():
            self._background.run(lambda: source.again_from(seconds), self._use)
        elif source:
            source.seek(seconds)

    def refresh(self) -> None:
        if source := self.source:
            position, length = source.file.position_s, source.file.seconds
            self.play.setText(
                "Replay" if source.ended.is_set() else "Play" if source.paused else "Pause"
            )
            self.slider.setEnabled(bool(length))
            if length and not self.slider.isSliderDown():
                self.slider.setValue(round(_STEPS * min(1, position / length)))
            self._clock.show_text(
                clock_text(position) + (f" / {clock_text(length)}" if length else "")
            )
