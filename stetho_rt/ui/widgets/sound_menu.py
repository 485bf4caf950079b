"""The band, volume and noise reduction of what is heard, behind one button."""

from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider, QWidget, QWidgetAction

from stetho_rt.dsp.playback.listening import MODES_HZ
from stetho_rt.live.headphones import LOUDEST_DB, QUIETEST_DB, Listening
from stetho_rt.organs import Organ
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.controls import MenuButton, button
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text


class Ears(Protocol):
    listening: Listening

    def adjust(self, listening: Listening) -> None: ...


class SoundMenu(MenuButton):
    def __init__(self, ears: Ears, *more: QWidget) -> None:
        super().__init__(width=104, tip="Band (B), volume (↑, ↓) and noise reduction (N)")
        self._ears, self._has_modes = ears, True
        self.modes = {
            mode: button(
                mode.title(), partial(self._set, mode=mode), f"{low:g}–{high:g} Hz", toggle=True
            )
            for mode, (low, high) in MODES_HZ.items()
        }
        self.reduce = button("Less hiss", self.toggle_reduction, toggle=True)
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setRange(QUIETEST_DB, LOUDEST_DB)
        self.volume.setValue(round(ears.listening.volume_db))
        self.volume.valueChanged.connect(lambda value: self._set(volume_db=value))
        self._volume_words = Text(colour=theme.DIM, width=105)
        panel, holder = QWidget(), QWidgetAction(self.choices)
        bands, volume = row(*self.modes.values(), self.reduce), row(self._volume_words, self.volume)
        panel.setLayout(column(bands, volume, *more, gap=8, margin=6))
        holder.setDefaultWidget(panel)
        self.choices.addAction(holder)
        self._set()

    def _set(self, **changes: Any) -> None:
        settings = replace(self._ears.listening, **changes)
        self._ears.adjust(settings)
        for mode, choice in self.modes.items():
            choice.setChecked(mode == settings.mode)
        self.reduce.setChecked(settings.reduce_noise)
        self._volume_words.show_text(f"Volume {settings.volume_db:+.0f} dB")
        self.show_choice(settings.mode.title() if self._has_modes else "Volume")

    def show_organ(self, organ: Organ) -> None:
        """An organ with a band of its own has only a volume."""
        if (has_modes := organ.band_hz is None) != self._has_modes:
            self._has_modes = has_modes
            for each in (*self.modes.values(), self.reduce):
                each.setEnabled(has_modes)
            self._set()

    def toggle_reduction(self) -> None:
        if self._has_modes:
            self._set(reduce_noise=not self._ears.listening.reduce_noise)

    def next_mode(self) -> None:
        modes = list(MODES_HZ)
        if self._has_modes:
            self._set(mode=modes[(modes.index(self._ears.listening.mode) + 1) % len(modes)])

    def change_volume(self, step_db: int) -> str:
        """Returns the words for the new one."""
        self.volume.setValue(self.volume.value() + step_db)
        return self._volume_words.text
