"""A source as plain data, from which a later run can find the same input again."""

from dataclasses import asdict, replace
from enum import IntEnum
from pathlib import Path
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.formats.reading import Reading
from stetho_rt.sources.catalogue import SourceOptions, source_named
from stetho_rt.sources.paced import DemoSource, FileSource
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.serial_port.ports import port_at
from stetho_rt.sources.serial_port.source import SerialSource
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.sound_card.identity import Identity
from stetho_rt.sources.sound_card.sound_server import ServerInput
from stetho_rt.sources.sound_card.source import SoundCardSource
from stetho_rt.sources.source import Source

Address = dict[str, Any]  # with at least a "kind" and a "place"
NO_INPUT: Address = {"kind": "", "place": "no input"}
HARDWARE = ("device", "serial")
_STEP_S = 0.1


class Likeness(IntEnum):
    OTHER = 0
    TWIN = 1  # the same model of device
    SAME = 2


class MissingSource(Source):
    """It stands for an input that cannot be opened, and keeps its address for the next try."""

    live = True
    encoding = "int16"

    def __init__(self, address: Address, fault: str) -> None:
        super().__init__(address["place"], 2000)
        self.address, self.fault = address, fault

    def _run(self) -> None:
        while not self._stopping.wait(_STEP_S):  # the clock runs on, as for a device that is gone
            self.ring.lose(round(_STEP_S * self.sample_rate), Loss.UNPLUGGED)


def address_of(source: Source) -> Address:
    if isinstance(source, SoundCardSource):
        place, channel = source.device.model[0], source.told_channel
        return {"kind": "device", "place": place, "channel": channel, **asdict(source.identity)}
    if isinstance(source, SerialSource):
        about = {
            "reading": asdict(source.reading),
            "baud": source.baud,
            "identity": source.identity,
        }
        return {"kind": "serial", "place": source.path, **about}
    if isinstance(source, DemoSource):
        return {
            "kind": "demo",
            "place": f"demo:{source.simulator.heart.bpm:.0f}",
            "speed": source.speed,
        }
    if isinstance(source, FileSource):
        about = {"reading": asdict(source.file.reading), "speed": source.speed, "loop": source.loop}
        return {"kind": "file", "place": str(source.file.path.absolute()), **about}
    return (
        source.address if isinstance(source, MissingSource) else {"kind": "", "place": source.name}
    )


def checked_address(stored: Address) -> Address:
    """Raises KeyError, TypeError or ValueError for one that is damaged."""
    if stored["kind"] not in ("", "demo", "file", *HARDWARE) or not isinstance(
        stored["place"], str
    ):
        raise ValueError(stored)
    if stored["kind"] == "device":
        Device(**stored["device"])
    return stored


def place_words(address: Address) -> str:
    if address["kind"] == "device":
        return f"device:{address['device']['name']}"
    return f"serial:{address['place']}" if address["kind"] == "serial" else str(address["place"])


def likeness(one: Address, other: Address) -> Likeness:
    if not one["kind"] or (one["kind"], one["place"]) != (other["kind"], other["place"]):
        return Likeness.OTHER
    if one["kind"] != "device":
        return Likeness.SAME
    if len({one.get("channel"), other.get("channel")} - {None}) > 1:
        return Likeness.OTHER
    ours, theirs = one["device"], other["device"]
    numbered = ours["index"] == theirs["index"] or ours["namesakes"] == 1
    return Likeness.SAME if ours["name"] == theirs["name"] and numbered else Likeness.TWIN


def source_at(address: Address, options: SourceOptions) -> Source:
    """It never fails. Hardware is waited for, and told from a twin, as if it had been unplugged."""
    kind, place = address["kind"], address["place"]
    try:
        if kind == "device":
            device, server = Device(**address["device"]), address["server_input"]
            lost = Identity(device, address["has_twin"], server and ServerInput(**server), True)
            profile = options.profiles().matching(device.name)
            return SoundCardSource(device, profile, address["channel"], options.step_s, lost=lost)
        if kind == "serial":
            profile = options.profiles().matching(port_at(place).title)
            source = SerialSource(place, Reading(**address["reading"]), address["baud"], profile)
            source.await_board(tuple(address["identity"]))
            return source
        if kind == "demo":
            return source_named(place, replace(options, speed=address["speed"]))
        if kind == "file":
            reading = Reading(**address["reading"])
            return FileSource(
                Path(place), speed=address["speed"], loop=address["loop"], reading=reading
            )
        why = "it has none" if address == NO_INPUT else f"{place} cannot be opened twice"
    except StethoError as error:
        why = str(error)
    except (KeyError, TypeError, ValueError):
        why = "what was stored of it is damaged"
    return MissingSource(address, f"Input lost: choose it again; {why}")
