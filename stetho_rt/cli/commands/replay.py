from pathlib import Path
from typing import Annotated

from typer import Argument

from stetho_rt.cli.options import Channel, Loop, ScopeOptions, Speed, with_options


@with_options
def replay(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording.", readable=False)],
    options: ScopeOptions,
    speed: Speed = 1.0,
    loop: Loop = False,
    channel: Channel = None,
) -> None:
    """Play a file through the live path."""
    from stetho_rt.cli.running import run_scope
    from stetho_rt.sources.paced import FileSource

    run_scope(FileSource(file, speed=speed, loop=loop, channel=channel), options)
