from pathlib import Path
from typing import Annotated

from typer import Argument

from stetho_rt.cli.options import Loop, ReadOptions, ScopeOptions, Speed, with_options
from stetho_rt.cli.terminal import say

_FILE_HELP = "A recording, or - for standard input."


@with_options
def replay(
    file: Annotated[Path, Argument(metavar="FILE", help=_FILE_HELP, readable=False)],
    options: ScopeOptions,
    reading: ReadOptions,
    speed: Speed = 1.0,
    loop: Loop = False,
) -> None:
    """Play a file through the live path."""
    from stetho_rt.cli.running import run_scope
    from stetho_rt.organs import chosen_organ
    from stetho_rt.sources.catalogue import SourceOptions, recording_at

    organ = chosen_organ(options.lungs)
    source = recording_at(file, SourceOptions(speed=speed, loop=loop, reading=reading, organ=organ))
    if source.file.choice:
        say(f"{source.name}: using {source.file.choice}")
    run_scope(source, options)
