from dataclasses import replace
from typing import Annotated

import typer

from stetho_rt._version import __version__
from stetho_rt.cli.commands.devices import load_profiles
from stetho_rt.cli.display import has_display
from stetho_rt.cli.options import ScopeOptions, with_options
from stetho_rt.cli.terminal import say
from stetho_rt.errors import StethoError


@with_options
def default(
    context: typer.Context,
    options: ScopeOptions,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Heart sounds, heart rate and murmurs from a digital stethoscope, live.

    Without a command, it opens the scope on a connected stethoscope, or else on the demo.
    With the path of a recording or an exam, it reviews that.
    Not a certified medical device.
    """
    if version:
        print(f"stetho-rt {__version__}")
        raise typer.Exit
    if command := context.invoked_subcommand:
        if options != ScopeOptions():
            raise typer.BadParameter(f"options go after the command: stetho-rt {command} --...")
        return
    from stetho_rt.sources.sound_card.devices import list_devices
    from stetho_rt.sources.sound_card.selection import connected_stethoscope, sound_card

    if not (options.headless or options.screenshot or has_display()):
        say("there is no display, so the results show here; Ctrl-C stops")
        options = replace(options, headless=True)
    profiles, why = load_profiles(), "no stethoscope is connected"
    try:
        device = connected_stethoscope(list_devices("input"), profiles)
    except StethoError as error:
        device, why = None, str(error)
    if device is None:
        say(f"showing the demo, a simulated heart: {why}")
    source = sound_card(device, profiles) if device else None

    from stetho_rt.cli.running import run_scope
    from stetho_rt.sources.paced import DemoSource
    from stetho_rt.sources.simulator.heart import Heart

    run_scope(source or DemoSource(Heart()), options)
