"""Every kind of source that can be named in text, as in `device:2`. Anything else is a file."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.formats import standard_input
from stetho_rt.formats.decoders.stream import NotStreamableError
from stetho_rt.formats.reading import AS_STATED, STANDARD_INPUT, Reading
from stetho_rt.organs import Organ
from stetho_rt.sources.paced import DemoSource, FileSource
from stetho_rt.sources.piped import PipedSource
from stetho_rt.sources.profiles import Profiles
from stetho_rt.sources.serial_port.ports import port_at
from stetho_rt.sources.serial_port.source import SerialSource
from stetho_rt.sources.simulator.heart import Heart
from stetho_rt.sources.sound_card.devices import Device, choose, list_devices
from stetho_rt.sources.sound_card.selection import sound_card
from stetho_rt.sources.source import Source


@dataclass(frozen=True)
class SourceOptions:
    """Each kind of source takes those that apply to it."""

    profiles: Callable[[], Profiles] = Profiles
    speed: float = 1.0
    loop: bool = False
    seed: int = 1
    step_s: float = Source.step_s
    reading: Reading = AS_STATED
    organ: Organ | None = None  # whose channel is wanted, if the user has said
    profile: str | None = None  # by default, the one that matches
    baud: int | None = None
    devices: Callable[[], list[Device]] = field(default=partial(list_devices, "input"))


def _demo(bpm: str, options: SourceOptions) -> Source:
    if not (bpm.isdecimal() and 20 <= int(bpm) <= 300):
        raise InvalidValueError(f"demo:{bpm}: the rate must be a whole number from 20 to 300")
    return DemoSource(Heart(bpm=int(bpm)), speed=options.speed, seed=options.seed)


def _device(name: str, options: SourceOptions) -> Source:
    device = choose(options.devices(), name, "input")
    return sound_card(
        device, options.profiles(), channel=options.reading.channel, step_s=options.step_s
    )


def _serial(path: str, options: SourceOptions) -> Source:
    profiles, name = options.profiles(), port_at(path).title
    profile = profiles.named(options.profile) if options.profile else profiles.matching(name)
    return SerialSource(path, options.reading, options.baud, profile)


def recording_at(path: Path, options: SourceOptions) -> FileSource | PipedSource:
    """Standard input is played as it comes, unless it is to loop or needs to be whole."""
    if str(path) == STANDARD_INPUT and not options.loop:
        try:
            return PipedSource(options.reading, options.speed, options.organ)
        except NotStreamableError as taken:
            path = standard_input.saved(taken.receive, taken.start)
    return FileSource(
        path, speed=options.speed, loop=options.loop, reading=options.reading, organ=options.organ
    )


_KINDS = {"demo": _demo, "device": _device, "serial": _serial}


def source_named(text: str, options: SourceOptions) -> Source:
    kind, colon, rest = ("demo:72" if text == "demo" else text).partition(":")
    if colon and kind in _KINDS:
        return _KINDS[kind](rest, options)
    if text != STANDARD_INPUT and not (os.path.lexists(text) or "." in text or os.sep in text):
        raise StethoError(
            f"{text}: no such file; for a sound device, write device:{text} "
            "(see `stetho-rt devices`)"
        )
    return recording_at(Path(text), options)
