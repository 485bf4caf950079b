"""What is listened to, and so how its sound is kept and drawn."""

from typing import NamedTuple

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.resample import CUTOFF
from stetho_rt.dsp.input_checks import WIDE_BAND_HZ


class Organ(NamedTuple):
    rate_hz: int  # of its trace
    top_hz: int  # of its spectrogram


HEART, LUNGS = Organ(RATE_HZ, 640), Organ(2 * RATE_HZ, 1800)
LUNG_BAND_HZ = (110.0, 1800.0)  # the heart's thumps lie below it
LOWEST_LUNG_RATE_HZ = 1000


def organ_of(lungs: bool | None) -> Organ:
    return LUNGS if lungs else HEART


def is_too_narrow_for_lungs(sample_rate: float) -> bool:
    return sample_rate < LOWEST_LUNG_RATE_HZ


def narrow_warning(sample_rate: float, band_hz: tuple[float, float]) -> str | None:
    """For an input that lacks part of the lungs' band, by its rate or by its profile's band."""
    if is_too_narrow_for_lungs(sample_rate):
        return (
            f"The input is too narrow for the lungs: it is sampled at {sample_rate:g} Hz, "
            f"and they need {LOWEST_LUNG_RATE_HZ} Hz or more"
        )
    top_hz = min(CUTOFF * sample_rate, band_hz[1] if band_hz[1] < WIDE_BAND_HZ[1] else sample_rate)
    if top_hz >= LUNGS.top_hz:
        return None
    return f"The input is narrow: it ends at {round(top_hz, -1):.0f} Hz, and higher sounds are lost"
