from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from stetho_rt.cli.commands.devices import load_profiles
from stetho_rt.cli.options import Loop, RunOptions, Speed, with_options
from stetho_rt.errors import InvalidValueError

if TYPE_CHECKING:
    from stetho_rt.sources.source import Source

_MOST_BEDS = 8
_SOURCES_HELP = "One to eight of: a file, device:NAME, demo, or demo:BPM."


def _source(text: str, bed: int, speed: float, loop: bool) -> "Source":
    from stetho_rt.sources.catalogue import Wishes, source_named

    try:
        return source_named(text, Wishes(load_profiles, speed, loop, seed=bed + 1))
    except InvalidValueError as error:
        raise BadParameter(str(error)) from error


@with_options
def monitor(
    sources: Annotated[list[str], Argument(metavar="SOURCE...", help=_SOURCES_HELP)],
    options: RunOptions,
    name: Annotated[
        list[str] | None, Option(metavar="TEXT", help="A bed's name; give one for each, in order.")
    ] = None,
    speed: Speed = 1.0,
    loop: Loop = False,
) -> None:
    """The bedside display, with alarms: one panel for each source."""
    names = name or []
    if len(sources) > _MOST_BEDS:
        raise BadParameter(f"there are {len(sources)} sources; the most is {_MOST_BEDS}")
    if len(names) > len(sources) or len(set(names)) < len(names):
        raise BadParameter(
            "give each source at most one name, and no name twice", param_hint="--name"
        )
    beds: dict[str, Source] = {}
    for bed, text in enumerate(sources):
        source = _source(text, bed, speed, loop)
        label = names[bed] if bed < len(names) else source.name
        while label in beds:
            label = f"{label} ({bed + 1})"
        beds[label] = source

    from stetho_rt.cli.running import run_monitor

    run_monitor(beds, options)
