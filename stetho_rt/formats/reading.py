"""What a user may tell a reader about a file. Light to import."""

import re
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
DEFAULT_ENCODING = "s16le"
LINES = "lines"  # the encoding of text in which the values of a line are samples of one signal
_PACKETS = re.compile(
    r"(?:0x((?:[0-9a-f]{2}){1,8})\+)?(?:(\d{1,3})\+)?([1-9]\d{0,3})x(\w+)(?:\+(\d{1,3}))?"
)


@dataclass(frozen=True)
class Packing:
    """How headerless samples lie. A packet is `sync`, `head` bytes, samples and `tail` bytes."""

    encoding: str
    sync: bytes = b""
    head: int = 0
    count: int = 1
    tail: int = 0

    @property
    def kind(self) -> str:
        return ENCODINGS[self.encoding]

    @property
    def is_framed(self) -> bool:
        return bool(self.sync or self.head or self.tail)

    @property
    def size(self) -> int:
        return len(self.sync) + self.head + self.count * int(self.kind[-1]) + self.tail

    @property
    def words(self) -> str:
        name = self.encoding
        bits, kind = 8 * int(self.kind[-1]), {"f": "floats"}.get(name[0], "samples")
        words = f"{'unsigned ' if name[0] == 'u' else ''}{bits}-bit {kind}"
        words += " with the high byte first" if name.endswith("be") else ""
        return f"packets with a header and {self.count} {words}" if self.is_framed else words

    def __str__(self) -> str:
        samples = f"{self.count}x{self.encoding}" if self.is_framed else self.encoding
        parts = self.sync and f"0x{self.sync.hex()}", self.head, samples, self.tail
        return "+".join(str(each) for each in parts if each)


def packing_of(encoding: str) -> Packing:
    if encoding in ENCODINGS:
        return Packing(encoding)
    if (match := _PACKETS.fullmatch(str(encoding))) and match[4] in ENCODINGS:
        head, count, tail = (int(match[n] or 0) for n in (2, 3, 5))
        return Packing(match[4], bytes.fromhex(match[1] or ""), head, count, tail)
    raise InvalidValueError(
        f"there is no encoding {encoding!r}; choose {', '.join(ENCODINGS)}, {LINES}, "
        "or packets as in 0xaa55+2+20xs16le"
    )


@dataclass(frozen=True)
class Reading:
    channel: int | None = None  # from 1; by default the one that holds the organ
    sample_rate: float | None = None  # of input that states none, or a wrong one
    encoding: str | None = None  # of headerless samples, or `LINES`

    def __post_init__(self) -> None:
        if self.sample_rate is not None:
            check_sample_rate(self.sample_rate)
        if self.encoding not in (None, LINES):
            packing_of(self.encoding or "")


AS_STATED = Reading()
