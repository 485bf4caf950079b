"""The sound devices that PortAudio lists, and choosing among them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, Literal

from stetho_rt.errors import StethoError
from stetho_rt.sources.sound_card import host_apis
from stetho_rt.sources.sound_card.child_process import Child

Direction = Literal["input", "output"]
_CARD_NUMBER = re.compile(r" \(hw:\d+,\d+\)$|(?<=\()\d+- ")  # ALSA's and Windows'


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    host_api: str
    inputs: int
    outputs: int
    sample_rate: int
    default: bool = False
    has_twin: bool = False  # another device differs only in its card number
    namesakes: int = 1  # how many have this very name, itself included
    latency_s: float = 0.0

    @property
    def model(self) -> tuple[str, str]:
        return _CARD_NUMBER.sub("", self.name), self.host_api

    def among(self, devices: list["Device"]) -> "Device | None":
        """This device in a later list, in which its index may have changed."""
        same = [each for each in devices if (each.name, each.model) == (self.name, self.model)]
        if len(same) != self.namesakes:  # one came or went, so which is which is not known
            return None
        return next((each for each in same if len(same) == 1 or each.index == self.index), None)


def _own_rate(sounddevice: Any, index: int, api: str, direction: Direction, default_hz: int) -> int:
    """For an ALSA device that takes any rate, PortAudio names 44.1 kHz. The sound servers and
    cards behind such devices mostly run at 48, and would resample.
    """
    if (api, default_hz) == ("ALSA", 44_100):
        with suppress(sounddevice.PortAudioError):
            getattr(sounddevice, f"check_{direction}_settings")(index, 1, samplerate=48_000)
            return 48_000
    return default_hz


def scan(sounddevice: Any, direction: Direction) -> list[Device]:
    apis = sounddevice.query_hostapis()
    default = sounddevice.default.device[0 if direction == "input" else 1]
    listed = [
        (index, info, apis[info["hostapi"]]["name"])
        for index, info in enumerate(sounddevice.query_devices())
        if info[f"max_{direction}_channels"] > 0
    ]
    names = [(info["name"], api) for _, info, api in listed]
    models = [(_CARD_NUMBER.sub("", name), api) for name, api in names]
    return [
        Device(
            index,
            info["name"],
            api,
            info["max_input_channels"],
            info["max_output_channels"],
            _own_rate(sounddevice, index, api, direction, round(info["default_samplerate"])),
            default=index == default,
            has_twin=models.count(model) > 1,
            namesakes=names.count((info["name"], api)),
            latency_s=host_apis.own_latency_s(info, api, direction),
        )
        for (index, info, api), model in zip(listed, models, strict=True)
    ]


def rescan(sounddevice: Any, direction: Direction) -> list[Device]:
    with suppress(sounddevice.PortAudioError):
        sounddevice._terminate()
    sounddevice._initialize()
    return scan(sounddevice, direction)


def _send_list(sounddevice: Any, parent: Connection, direction: Direction) -> None:
    parent.send(scan(sounddevice, direction))


def list_devices(direction: Direction) -> list[Device]:
    """What is plugged in now."""
    child = Child(_send_list, direction)
    try:
        devices: list[Device] = child.answer()
    finally:
        child.end()
    return devices


def preferred(device: Device, devices: list[Device]) -> Device:
    """Windows lists a device under several host APIs, and first under the worst."""
    if device.host_api not in host_apis.OLDER_WINDOWS:
        return device
    kept = host_apis.MME_NAME_LENGTH if device.host_api == "MME" else None
    same = [e for e in devices if e.host_api == host_apis.WASAPI and e.name[:kept] == device.name]
    return same[0] if len(same) == 1 else device


def choose(devices: list[Device], wanted: str | None, direction: Direction) -> Device:
    """By index, name or part of a name; without one, the system's default."""
    lister = "stetho-rt devices" if direction == "input" else "stetho-rt devices --outputs"
    if wanted is None:
        if not devices:
            raise StethoError(f"there is no sound {direction}; plug one in")
        return preferred(next((each for each in devices if each.default), devices[0]), devices)
    text = wanted.strip().casefold()
    if text.isdecimal():
        found = [each for each in devices if each.index == int(text)]
    else:
        found = [each for each in devices if each.name.casefold() == text]
        found = found or [each for each in devices if text in each.name.casefold()]
    if not found:
        raise StethoError(  # ALSA does not list a device that is in use
            f"no sound {direction} matches {wanted!r}; it is unplugged, or busy in another "
            f"program. See `{lister}`"
        )
    # One device may be listed under several host APIs; two under one are two devices.
    if len({each.host_api for each in found}) < len(found):
        names = ", ".join(f"{each.index} ({each.name})" for each in found)
        raise StethoError(f"{wanted!r} matches several {direction}s: {names}; give the index")
    return found[0] if text.isdecimal() else preferred(found[0], devices)
