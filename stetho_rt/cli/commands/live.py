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
    from stetho_rt.dsp.clock import FRAME_S
    from stetho_rt.sources.serial_port.ports import SERIAL
    from stetho_rt.sources.sound_card.selection import sound_card
    from stetho_rt.sources.source import Source

    if device and device.startswith(SERIAL):
        from stetho_rt.sources.catalogue import SourceOptions, source_named

        source_options = SourceOptions(load_profiles, reading=reading, profile=profile, baud=baud)
        source = source_named(device, source_options)
    elif reading.sample_rate or reading.encoding or baud:
        raise BadParameter("a sound card has its own rate and encoding; these are for serial:PORT")
    else:
        # Only the ears need their sound sooner than the engine, and a window can turn them on.
        step_s = FRAME_S if options.headless and not options.listens else Source.step_s
        source = sound_card(
            device, load_profiles(), profile=profile, channel=reading.channel, step_s=step_s
        )
    if device is None:
        say(f"using {source.name}; choose another input with --device")

    from stetho_rt.cli.running import run_scope

    run_scope(source, options)
