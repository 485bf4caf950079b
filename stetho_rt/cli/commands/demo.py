from typing import Annotated

from typer import BadParameter, Option

from stetho_rt.cli.options import ScopeOptions, Speed, finite, with_options
from stetho_rt.errors import InvalidValueError
from stetho_rt.sources.simulator.murmur_shapes import SHAPES, murmur_named


@with_options
def demo(
    options: ScopeOptions,
    rate: Annotated[
        float, Option(metavar="BPM", min=20, max=300, callback=finite, help="The heart rate.")
    ] = 72.0,
    murmur: Annotated[
        str, Option(metavar="KIND", help=f"none, {', '.join(SHAPES)}; or AS, MR, MS, MVP, AR.")
    ] = "none",
    irregular: Annotated[bool, Option("--irregular", help="Irregularly irregular.")] = False,
    speed: Speed = 1.0,
) -> None:
    """Run on a simulated heart, or with --lungs on simulated lungs that wheeze now and then."""
    try:
        kind = murmur_named(murmur)
    except InvalidValueError as error:
        raise BadParameter(str(error), param_hint="--murmur") from error

    from stetho_rt.cli.running import run_scope
    from stetho_rt.sources.paced import DemoSource
    from stetho_rt.sources.simulator.heart import Heart

    heart = Heart(bpm=rate, murmur=kind, irregularity=0.2 if irregular else 0.0)
    run_scope(DemoSource(heart, speed=speed), options)
