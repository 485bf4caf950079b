"""Options that several commands share."""

import functools
import inspect
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from stetho_rt.dsp.input_checks import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from stetho_rt.errors import StethoError
from stetho_rt.formats.reading import Reading
from stetho_rt.storage import output

if TYPE_CHECKING:
    from stetho_rt.hearing.listening import Listening


_SERVE_HELP = (
    "Show a read-only page in browsers. The host is 127.0.0.1 unless given; 0 is any port."
)


class Age(StrEnum):
    NEWBORN = "newborn"
    CHILD = "child"
    ADULT = "adult"


class Mode(StrEnum):
    BELL = "bell"
    DIAPHRAGM = "diaphragm"
    WIDE = "wide"


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number")
    return value


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < 1e9:
        raise typer.BadParameter("it must be above 0")
    return value


def _channel(value: str) -> int:
    number = {"left": "1", "right": "2"}.get(value.lower(), value)
    if not number.isdecimal() or int(number) < 1:
        raise typer.BadParameter("it must be left, right, or a number from 1")
    return int(number)


def _encoding(value: str) -> str:
    try:
        return Reading(encoding=value.lower().replace("_", "")).encoding or ""
    except StethoError as error:
        raise typer.BadParameter(str(error)) from error


def _number(help: str, metavar: str, **limits: Any) -> Any:
    return Option(help=help, metavar=metavar, callback=finite, **limits)


@dataclass(frozen=True)
class ReadOptions(Reading):
    channel: Annotated[
        int | None,
        Option(
            parser=_channel, metavar="N", help="From 1, or left or right. [default: the heart's]"
        ),
    ] = None
    sample_rate: Annotated[
        float | None,
        _number(
            "Of input that states no rate, or a wrong one.",
            "HZ",
            min=LOWEST_RATE_HZ,
            max=HIGHEST_RATE_HZ,
        ),
    ] = None
    encoding: Annotated[
        str | None,
        Option(
            parser=_encoding,
            metavar="NAME",
            help="Of headerless samples. [default: s16le]",
        ),
    ] = None


Baud = Annotated[int | None, Option(metavar="N", min=1, help="Of a serial port. [default: 115200]")]
Speed = Annotated[float, _number("1 is its own pace; 0 is as fast as possible.", "X", min=0)]
Loop = Annotated[bool, Option("--loop", help="Start a file again when it ends.")]
Lungs = Annotated[
    bool | None,
    Option(
        "--lungs/--heart",
        help="What to listen to. [default: the heart, or what a recording was made of]",
        show_default=False,
    ),
]
WithCorrections = Annotated[
    bool, Option("--corrections", help="Work in what was corrected in the review window.")
]
WithNames = Annotated[
    bool, Option("--with-names", help="Let others see the names of patients and files, and IDs.")
]
Resnet = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="For resnet features: an ONNX network, or a copy of the ResNet-50's safetensors. "
        "[default: microsoft/resnet-50, downloaded once]",
    ),
]


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    headless: Annotated[bool, Option("--headless", help="No window; a status line instead.")] = (
        False
    )
    events: Annotated[
        str | None, Option(metavar="FILE", help="Write events as JSON Lines; - is standard output.")
    ] = None
    seconds: Annotated[
        float | None,
        Option(metavar="N", callback=_above_zero, help="Stop after N seconds of input."),
    ] = None
    screenshot: Annotated[
        Path | None, Option(metavar="FILE", help="Save the window as a PNG just before it closes.")
    ] = None
    record: Annotated[
        Path | None,
        Option(metavar="PATH", help="Save the raw input as WAV (monitor: to a folder)."),
    ] = None
    age: Annotated[
        Age | None, Option(help="Whose rate limits the alarms use. [default: adult]")
    ] = None
    limits: Annotated[
        tuple[int, int] | None, Option(metavar="LOW HIGH", help="Rate limits in bpm for this run.")
    ] = None
    full_screen: Annotated[bool, Option("--full-screen", help="Fill the screen.")] = False
    serve: Annotated[str | None, Option(metavar="[HOST:]PORT", help=_SERVE_HELP)] = None
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Serve over HTTPS, with this PEM certificate.")
    ] = None
    key: Annotated[
        Path | None, Option(metavar="FILE", help="Its key, if that is not in the same file.")
    ] = None
    with_names: WithNames = False


@dataclass(frozen=True, kw_only=True)
class HearingOptions:
    mode: Annotated[Mode, Option(help="The band to listen to.")] = Mode.WIDE
    reduce_noise: Annotated[
        bool, Option("--reduce-noise", help="Turn the room down in what is heard of a heart.")
    ] = False
    small_speaker: Annotated[
        bool, Option("--small-speaker", help="Move what is heard up, for a laptop or hearing aid.")
    ] = False

    def listening(self, volume_db: float = 0.0) -> "Listening":
        from stetho_rt.hearing.listening import Listening

        return Listening(self.mode.value, volume_db, self.reduce_noise, self.small_speaker)


@dataclass(frozen=True, kw_only=True)
class ScopeOptions(HearingOptions, RunOptions):
    lungs: Lungs = None
    listen: Annotated[bool, Option("--listen", help="Play the sound. Use headphones.")] = False
    output: Annotated[
        str | None, Option(metavar="NAME", help="The output to listen on: a name, part, or index.")
    ] = None
    volume: Annotated[float, _number("Listening volume.", "DB", min=-30, max=30)] = 0.0

    @property
    def listens(self) -> bool:
        return self.listen or self.output is not None


def check_output(path: Path, kind: output.Kind, flag: str) -> None:
    """Before any work is done: the name may be there by a slip, as after a forgotten argument."""
    if os.path.isdir(path):
        raise StethoError(f"cannot write {path}: it is a folder; name a file")
    try:
        output.check(path, kind)
    except StethoError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from error


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Spreads each parameter that is one of the classes above into single options."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        n: p.annotation for n, p in parameters.items() if is_dataclass(p.annotation)
    }
    own = [each for name, each in parameters.items() if name not in groups]
    shared = [
        inspect.Parameter(
            f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=f.type
        )
        for group in groups.values()
        for f in fields(group)
    ]

    @functools.wraps(command)
    def spread(**values: Any) -> None:
        if values.get("headless") and values.get("screenshot"):
            raise typer.BadParameter("--screenshot needs a window; leave out --headless")
        for name, group in groups.items():
            values[name] = group(**{each.name: values.pop(each.name) for each in fields(group)})
        command(**values)

    signature = inspect.Signature([*own, *shared])
    vars(spread)["__signature__"] = signature
    spread.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    return spread
