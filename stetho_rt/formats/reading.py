"""What a user may tell a reader about a file. Light to import."""

from dataclasses import dataclass
from typing import Literal

from stetho_rt.dsp.input_checks import check_sample_rate
from stetho_rt.errors import InvalidValueError

Encoding = Literal["int16", "int24", "float32"]  # of the samples that we record
STANDARD_INPUT = "-"
NEEDS_RATE = "it does not state its sample rate; give it with --sample-rate HZ"
# As ffmpeg names them, with NumPy's types. Three bytes have no such type.
ENCODINGS = {"u8": "u1", "s8": "i1"} | {
    f"{name}{order}": mark + kind
    for name, kind in (
        ("s16", "i2"),
        ("u16", "u2"),
        ("s24", "i3"),
        ("s32", "i4"),
        ("f32", "f4"),
        ("f64", "f8"),
    )
    for order, mark in (("le", "<"), ("be", ">"))
}


@dataclass(frozen=True)
class Reading:
    channel: int | None = None  # from 1; by default the one that holds the organ
    sample_rate: float | None = None  # of input that states none, or a wrong one
    encoding: str | None = None  # of headerless samples

    def __post_init__(self) -> None:
        if self.sample_rate is not None:
            check_sample_rate(self.sample_rate)
        if self.encoding not in (None, *ENCODINGS):
            raise InvalidValueError(
                f"there is no encoding {self.encoding!r}; choose {', '.join(ENCODINGS)}"
            )


AS_STATED = Reading()
