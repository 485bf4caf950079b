from typing import Annotated

from typer import BadParameter, Option

from stetho_rt.cli.commands.devices import load_profiles
from stetho_rt.cli.options import Baud, ReadOptions, ScopeOptions, with_options
from stetho_rt.cli.terminal import say

_DEVICE_HELP = (
    "A name, part of one, an index, or serial:PORT. "
    "[default: a stethoscope, else the default input]"
)


@with_options
def live(
    options: ScopeOptions,
    reading: ReadOptions,
    device: Annotated[str | None, Option(metavar="NAME", help=_DEVICE_HELP)] = None,
    profile: Annotated[
        str | None, Option(metavar="NAME", help="A profile's name or file, if none matches.")
    ] = None,
    baud: Baud = None,
) -> None:
    """Run on a sound input, or on a board on a serial port."""
    from stetho_rt.sources.serial_port.ports import SERIAL
    from stetho_rt.sources.sound_card.selection import sound_card

    if device and device.startswith(SERIAL):
        from stetho_rt.sources.catalogue import SourceOptions, source_named

        source_options = SourceOptions(load_profiles, reading=reading, profile=profile, baud=baud)
        source = source_named(device, source_options)
    elif reading.sample_rate or reading.encoding or baud:
        raise BadParameter("a sound card has its own rate and encoding; these are for serial:PORT")
    else:
        source = sound_card(device, load_profiles(), profile=profile, channel=reading.channel)
    if device is None:
        say(f"using {source.name}; choose another input with --device")

    from stetho_rt.cli.running import run_scope

    run_scope(source, options)
