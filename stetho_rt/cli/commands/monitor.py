from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.commands.devices import load_profiles
from stetho_rt.cli.options import Baud, Loop, ReadOptions, RunOptions, Speed, with_options
from stetho_rt.errors import InvalidValueError, StethoError

if TYPE_CHECKING:
    from stetho_rt.sources.catalogue import Wishes
    from stetho_rt.sources.source import Source

_MOST_BEDS = 8
_SOURCES_HELP = "Up to eight of: a file, device:NAME, serial:PORT, demo, or demo:BPM."


def _sources(texts: list[str], wishes: "Wishes") -> list["Source | StethoError"]:
    """With the error in place of a device that is not there."""
    from stetho_rt.sources.catalogue import source_named

    # One list for all: ALSA leaves out a device once it is open, which shifts the indices.
    wishes = replace(wishes, devices=cache(wishes.devices))
    sources: list[Source | StethoError] = []
    for bed, text in enumerate(texts):
        try:
            source = source_named(text, replace(wishes, seed=bed + 1))
            # One by one: ALSA's cards are busy while another process lists them.
            if "(hw:" in source.name:
                source.open()
            sources.append(source)
        except InvalidValueError as error:
            raise BadParameter(str(error)) from error
        except StethoError as error:
            if not text.startswith("device:"):
                raise
            sources.append(error)
    return sources


@with_options
def monitor(
    options: RunOptions,
    reading: ReadOptions,
    sources: Annotated[
        list[str] | None, Argument(metavar="[SOURCE]...", help=_SOURCES_HELP)
    ] = None,
    name: Annotated[
        list[str] | None, Option(metavar="TEXT", help="A bed's name; give one for each, in order.")
    ] = None,
    speed: Speed = 1.0,
    loop: Loop = False,
    baud: Baud = None,
) -> None:
    """The bedside display, with alarms: one panel for each source."""
    names, sources = name or [], sources or []
    if len(sources) > _MOST_BEDS:
        raise BadParameter(f"there are {len(sources)} sources; the most is {_MOST_BEDS}")
    if len(names) > len(sources) or len(set(names)) < len(names):
        raise BadParameter(
            "give each source at most one name, and no name twice", param_hint="--name"
        )
    from stetho_rt.sources.catalogue import Wishes
    from stetho_rt.sources.source import BED_STEP_S

    profiles = cache(load_profiles)
    wishes = Wishes(profiles, speed, loop, step_s=BED_STEP_S, reading=reading, baud=baud)
    beds: dict[str, Source] = {}
    missing = []
    for bed, source in enumerate(_sources(sources, wishes)):
        if isinstance(source, StethoError):
            missing.append(source)
            continue
        label = names[bed] if bed < len(names) else source.name
        numbered = (f"{label} ({number})" for number in range(2, len(beds) + 2))
        beds[next(each for each in (label, *numbered) if each not in beds)] = source

    from stetho_rt.cli.running import run_monitor

    run_monitor(beds, missing, options, wishes)
