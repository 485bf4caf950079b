"""What input is accepted. Light to import, so that a refusal comes at once."""

from collections.abc import Sized
from dataclasses import dataclass
from numbers import Real

from stetho_rt.errors import InvalidValueError

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 300, 384_000
MOST_CHANNELS = 32
WIDE_BAND_HZ = (20.0, 800.0)  # what is analysed, unless a profile says otherwise


@dataclass(frozen=True)
class Tuning:
    """What a device's profile tells the engine. A recording keeps it, so that a replay agrees."""

    band_hz: tuple[float, float] = WIDE_BAND_HZ
    mains_hz: float | None = None
    named_ecg: bool = False  # a file's own name for the signal says so; this is not kept


UNTUNED = Tuning()


def check_sample_rate(rate_hz: object) -> None:
    if not isinstance(rate_hz, Real):
        raise InvalidValueError(f"the sample rate must be a number, not {rate_hz!r}")
    if not LOWEST_RATE_HZ <= float(rate_hz) <= HIGHEST_RATE_HZ:
        raise InvalidValueError(
            f"a sample rate of {rate_hz:g} Hz is not supported; "
            f"it must be from {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz"
        )


def check_band(band_hz: tuple[float, float]) -> tuple[float, float]:
    if not isinstance(band_hz, Sized):
        raise InvalidValueError(f"band_hz must be a low and a high edge, not {band_hz!r}")
    if len(band_hz) != 2 or not (5 <= band_hz[0] <= 150 and 200 <= band_hz[1] <= 950):
        raise InvalidValueError(
            f"band_hz is {list(band_hz)}; it must start at 5 to 150 Hz and end at 200 to 950 Hz"
        )
    return float(band_hz[0]), float(band_hz[1])


def check_mains(mains_hz: float | None) -> float | None:
    if mains_hz not in (None, 50, 60):
        raise InvalidValueError(f"mains_hz is {mains_hz!r}; it must be 50 or 60, or left out")
    return mains_hz
