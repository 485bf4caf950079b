"""What a recording keeps beside its samples."""

from dataclasses import dataclass
from typing import Any, Literal

from stetho_rt.dsp.input_checks import WIDE_BAND_HZ

Encoding = Literal["int16", "int24", "float32"]


@dataclass(frozen=True)
class Tuning:
    """What a device's profile tells the engine. A recording keeps it, so that a replay agrees."""

    band_hz: tuple[float, float] = WIDE_BAND_HZ
    mains_hz: float | None = None

    def options(self) -> dict[str, Any]:
        return vars(self)
