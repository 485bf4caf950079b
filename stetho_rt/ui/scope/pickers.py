"""Menus of what is plugged in now: the source, and the output to listen on."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog

from stetho_rt.errors import StethoError
from stetho_rt.organs import LUNGS
from stetho_rt.sources.paced import DemoSource, FileSource
from stetho_rt.sources.profiles import Profiles
from stetho_rt.sources.simulator.heart import Heart
from stetho_rt.sources.sound_card.devices import Device, Direction, list_devices
from stetho_rt.sources.sound_card.selection import sound_card
from stetho_rt.sources.source import Source
from stetho_rt.storage.folders import recordings_folder
from stetho_rt.ui.background import Background
from stetho_rt.ui.library.sample_rate import open_asking_for_rate
from stetho_rt.ui.widgets.controls import MenuButton, literal

_DEMOS = {
    "Demo: normal heart": partial(DemoSource, Heart()),
    "Demo: systolic murmur": partial(DemoSource, Heart(bpm=80, murmur="diamond")),
    "Demo: irregular rhythm": partial(DemoSource, Heart(bpm=95, irregularity=0.2)),
    "Demo: wheezing lungs": partial(DemoSource, Heart(), LUNGS),
}


class DevicePicker(MenuButton):
    """Looks for devices each time that it is opened."""

    def __init__(
        self, direction: Direction, background: Background, choose: Callable[[Device], object]
    ) -> None:
        super().__init__(width=290)
        self._direction, self._background, self._choose = direction, background, choose
        self.choices.aboutToShow.connect(self.rescan)

    def add_fixed_choices(self) -> None:
        """Adds those that come before the devices."""

    def rescan(self) -> None:
        self._fill("Looking for devices…")
        self._background.run(self._devices, self._fill)

    def _devices(self) -> list[Device] | str:
        try:
            return list_devices(self._direction) or f"No sound {self._direction} found"
        except StethoError as error:
            self._background.failed.emit(str(error))
            return "No devices"

    def _fill(self, found: list[Device] | str) -> None:
        self.choices.clear()
        self.add_fixed_choices()
        if isinstance(found, str):
            if note := self.choices.addAction(found):
                note.setEnabled(False)
            return
        several = len({device.host_api for device in found}) > 1
        for device in found:
            text = literal(device.name) + (f" ({device.host_api})" if several else "")
            self.choices.addAction(text, partial(self._choose, device))


class SourcePicker(DevicePicker):
    def __init__(self, background: Background, use: Callable[[Source], object]) -> None:
        super().__init__("input", background, self._open_device)
        self._use = use
        self.setToolTip("Choose the source")

    def add_fixed_choices(self) -> None:
        self.choices.addAction("Replay a file…", self.ask_for_file)
        for name, made in _DEMOS.items():
            self.choices.addAction(name, partial(self._background.run, made, self._use))
        self.choices.addSeparator()

    def ask_for_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self.window(), "Replay a recording", str(recordings_folder())
        )
        if name:
            self.open_file(Path(name))

    def open_file(self, path: Path) -> None:
        open_asking_for_rate(
            self, self._background, lambda reading: FileSource(path, reading=reading), self._use
        )

    def _open_device(self, device: Device) -> None:
        def opened() -> Source:
            profiles = Profiles()
            source = sound_card(device, profiles)
            source.warnings += profiles.warnings
            source.open()
            return source

        self._background.run(opened, self._use)
