"""What a recording keeps beside its samples."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from stetho_rt.dsp.input_checks import WIDE_BAND_HZ

Encoding = Literal["int16", "int24", "float32"]


@dataclass(frozen=True)
class Tuning:
    """What a device's profile and the user tell the engine. A recording keeps it, so that a
    replay agrees.
    """

    band_hz: tuple[float, float] = WIDE_BAND_HZ
    mains_hz: float | None = None
    lungs: bool | None = None  # None if nobody has said

    def choosing(self, lungs: bool | None) -> "Tuning":
        """The user's choice, or else its own, or else the heart."""
        return replace(self, lungs=bool(self.lungs if lungs is None else lungs))

    def options(self) -> dict[str, Any]:
        return vars(self)
