"""How the sound is heard, behind one button."""

from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QSlider, QWidget, QWidgetAction

from stetho_rt.hearing.listening import MODES_HZ, Listening
from stetho_rt.live.headphones import LOUDEST_DB, QUIETEST_DB
from stetho_rt.organs import Organ
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.controls import MenuButton, button
from stetho_rt.ui.widgets.keys import Key
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text

_REDUCING = "Noise reduction is on, and can hide a soft murmur"
_MOVED_UP = "The sound is moved up for a small speaker"


class Ears(Protocol):
    listening: Listening

    def adjust(self, listening: Listening) -> None: ...


class SoundMenu(MenuButton):
    """It is lit while the sound is changed beyond its band. A window shows its `notices`."""

    moved_up = pyqtSignal(arguments=[])

    def __init__(self, ears: Ears, *more: QWidget) -> None:
        super().__init__(width=104, tip="Band (B), volume (↑, ↓), noise (N) and small speaker (V)")
        self._ears, self._has_modes = ears, True
        self.modes = {
            mode: button(
                mode.title(), partial(self._set, mode=mode), f"{low:g}–{high:g} Hz", toggle=True
            )
            for mode, (low, high) in MODES_HZ.items()
        }
        tip = "Turn the room down, for the ears alone (N)"
        self.reduce = button("Less noise", self.toggle_reduction, tip, toggle=True)
        tip = "Move the sound up to where a laptop, a phone or a hearing aid can play it (V)"
        self.small = button("Small speaker", self.toggle_shift, tip, toggle=True)
        self.keys: list[Key] = [
            ("B", "Bell, diaphragm or wide", self.next_mode),
            ("N", "Less noise", self.toggle_reduction),
            ("V", "Move the sound up, for a small speaker", self.toggle_shift),
        ]
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setRange(QUIETEST_DB, LOUDEST_DB)
        self.volume.setValue(round(ears.listening.volume_db))
        self.volume.valueChanged.connect(lambda value: self._set(volume_db=value))
        self._volume_words = Text(colour=theme.DIM, width=105)
        panel, holder = QWidget(), QWidgetAction(self.choices)
        bands, volume = row(*self.modes.values()), row(self._volume_words, self.volume)
        panel.setLayout(column(bands, row(self.small, self.reduce), volume, *more, gap=8, margin=6))
        holder.setDefaultWidget(panel)
        self.choices.addAction(holder)
        self._set()

    def _set(self, **changes: Any) -> None:
        self.choose(replace(self._ears.listening, **changes))

    def choose(self, settings: Listening) -> None:
        self._ears.adjust(settings)
        for mode, choice in self.modes.items():
            choice.setChecked(mode == settings.mode)
        self.reduce.setChecked(reducing := settings.reduce_noise and self._has_modes)
        self.small.setChecked(settings.small_speaker)
        changes = {_REDUCING: reducing, _MOVED_UP: settings.small_speaker}
        self.notices = [words for words, is_on in changes.items() if is_on]
        lit = f"#menu {{ border-color: {theme.S2}; color: {theme.S2}; }}"
        self.setStyleSheet(lit if self.notices else "")
        self._volume_words.show_text(f"Volume {settings.volume_db:+.0f} dB")
        self.show_choice(settings.mode.title() if self._has_modes else "Sound")

    def show_organ(self, organ: Organ) -> None:
        """An organ with a band of its own has no modes, and no noise reduction."""
        if (has_modes := organ.band_hz is None) != self._has_modes:
            self._has_modes = has_modes
            for each in (*self.modes.values(), self.reduce):
                each.setEnabled(has_modes)
            self._set()

    def toggle_reduction(self) -> None:
        if self._has_modes:
            self._set(reduce_noise=not self._ears.listening.reduce_noise)

    def toggle_shift(self) -> None:
        self._set(small_speaker=not self._ears.listening.small_speaker)
        if self._ears.listening.small_speaker:
            self.moved_up.emit()

    def next_mode(self) -> None:
        modes = list(MODES_HZ)
        if self._has_modes:
            self._set(mode=modes[(modes.index(self._ears.listening.mode) + 1) % len(modes)])

    def change_volume(self, step_db: int) -> str:
        """Returns the words for the new one."""
        self.volume.setValue(self.volume.value() + step_db)
        return self._volume_words.text
