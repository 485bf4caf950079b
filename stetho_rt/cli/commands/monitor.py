from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.commands.devices import load_profiles
from stetho_rt.cli.options import Baud, Loop, ReadOptions, RunOptions, Speed, with_options
from stetho_rt.errors import InvalidValueError, StethoError

if TYPE_CHECKING:
    from stetho_rt.sources.catalogue import SourceOptions
    from stetho_rt.sources.source import Source

_MOST_BEDS = 8
_DISCARD_HELP = "Erase the kept ward that nobody is watching, and exit. Of several, --name a bed."
_SOURCES_HELP = "Up to eight of: a file, device:NAME, serial:PORT, demo, or demo:BPM."


def _sources(texts: list[str], source_options: "SourceOptions") -> list["Source | StethoError"]:
    """An error stands in place of a device that is not there."""
    from stetho_rt.sources.catalogue import source_named

    # One list for all: ALSA leaves out a device once it is open, which shifts the indices.
    source_options = replace(source_options, devices=cache(source_options.devices))
    sources: list[Source | StethoError] = []
    for bed, text in enumerate(texts):
        try:
            source = source_named(text, replace(source_options, seed=bed + 1))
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
    discard: Annotated[bool, Option("--discard", help=_DISCARD_HELP)] = False,
) -> None:
    """The bedside display, with alarms: one panel for each source."""
    names, sources = name or [], sources or []
    if len(sources) > _MOST_BEDS:
        raise BadParameter(f"there are {len(sources)} sources; the most is {_MOST_BEDS}")
    if len(names) > len(sources) > 0 or len(set(names)) < len(names):
        raise BadParameter(
            "give each source at most one name, and no name twice", param_hint="--name"
        )
    if discard and sources:
        raise BadParameter("it takes no source", param_hint="--discard")
    from stetho_rt.cli import monitoring
    from stetho_rt.live.ward.comeback import Given
    from stetho_rt.sources.catalogue import SourceOptions
    from stetho_rt.sources.source import BED_STEP_S

    if discard:
        monitoring.discard(names)
        return
    profiles = cache(load_profiles)
    source_options = SourceOptions(
        profiles, speed, loop, step_s=BED_STEP_S, reading=reading, baud=baud
    )
    given = [] if sources else [Given(each, True, "", None) for each in names]
    for bed, (text, found) in enumerate(
        zip(sources, _sources(sources, source_options), strict=True)
    ):
        source, missing = (None, found) if isinstance(found, StethoError) else (found, None)
        label = names[bed] if bed < len(names) else source.name if source else text
        numbered = (f"{label} ({number})" for number in range(2, len(given) + 2))
        label = next(e for e in (label, *numbered) if all(e != other.name for other in given))
        given.append(Given(label, bed < len(names), text, source, missing))
    monitoring.run_monitor(given, options, source_options)
