"""The controls for listening, which show while it is on."""

from dataclasses import replace
from functools import partial
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider, QWidget

from stetho_rt.dsp.playback.listening import MODES_HZ
from stetho_rt.live.headphones import LOUDEST_DB, QUIETEST_DB
from stetho_rt.live.station import Station
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.scope.pickers import DevicePicker
from stetho_rt.ui.widgets.controls import button
from stetho_rt.ui.widgets.layout import Part, row
from stetho_rt.ui.widgets.text import Text


class ListenBar(QWidget):
    def __init__(self, station: Station, background: Background) -> None:
        super().__init__()
        self._station = station
        self.modes = {
            mode: button(
                mode.title(), partial(self._set, mode=mode), f"{low:g}–{high:g} Hz (B)", toggle=True
            )
            for mode, (low, high) in MODES_HZ.items()
        }
        self.reduce = button(
            "Less hiss", self._toggle_reduction, "Noise reduction (N)", toggle=True
        )
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setRange(QUIETEST_DB, LOUDEST_DB)
        self.volume.setMinimumWidth(90)
        self.volume.setMaximumWidth(220)
        self.volume.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.volume.setValue(round(station.listening.volume_db))
        self.volume.valueChanged.connect(lambda value: self._set(volume_db=value))
        self._volume_words = Text(colour=theme.DIM, width=105)
        self.output = DevicePicker("output", background, station.listen)
        controls: tuple[Part, ...] = (
            *self.modes.values(),
            self.reduce,
            (self.volume, 2),
            self._volume_words,
        )
        self.setLayout(row(*controls, None, self.output))
        self.show_settings()

    def _set(self, **changes: Any) -> None:
        self._station.adjust(replace(self._station.listening, **changes))
        self.show_settings()

    def _toggle_reduction(self) -> None:
        self._set(reduce_noise=not self._station.listening.reduce_noise)

    def next_mode(self) -> None:
        modes = list(MODES_HZ)
        self._set(mode=modes[(modes.index(self._station.listening.mode) + 1) % len(modes)])

    def change_volume(self, step_db: int) -> None:
        if self.isVisible():
            self.volume.setValue(self.volume.value() + step_db)

    def show_settings(self) -> None:
        settings, output = self._station.listening, self._station.output
        for mode, choice in self.modes.items():
            choice.setChecked(mode == settings.mode)
        self.reduce.setChecked(settings.reduce_noise)
        self._volume_words.show_text(f"Volume {settings.volume_db:+.0f} dB")
        self.output.show_choice(
            output.device.name if output and output.device else "Default output"
        )
