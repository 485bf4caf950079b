from typing import Annotated

from typer import Option

from stetho_rt.cli.commands.devices import load_profiles
from stetho_rt.cli.options import ScopeOptions, with_options
from stetho_rt.cli.terminal import say

_DEVICE_HELP = "A name, part of one, or an index. [default: a stethoscope, else the default input]"


@with_options
def live(
    options: ScopeOptions,
    device: Annotated[str | None, Option(metavar="NAME", help=_DEVICE_HELP)] = None,
    profile: Annotated[
        str | None, Option(metavar="NAME", help="A profile's name or file, if none matches.")
    ] = None,
    channel: int | None = None,
) -> None:
    """Run on a sound input."""
    from stetho_rt.sources.sound_card.selection import sound_card

    source = sound_card(device, load_profiles(), profile=profile, channel=channel)
    if device is None:
        say(f"using {source.name}; choose another input with --device")

    from stetho_rt.cli.running import run_scope

    run_scope(source, options)
