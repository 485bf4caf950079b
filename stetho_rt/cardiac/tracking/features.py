"""What the network is given for each frame, by name, in the order that its weights expect."""

from itertools import accumulate

from stetho_rt.cardiac.tracking import wavelet_energy
from stetho_rt.dsp.envelopes import bands

SIZES = {
    # Log energies, each less its own running mean:
    "bands": bands.COUNT,
    "wavelets": wavelet_energy.SOUND_BANDS,
    "hilbert": 1,
    "spectrum": 4,  # groups of bands against the running total: the shape that the means take out
    # Of the homomorphic envelope:
    "envelope": 1,
    "expected_envelope": 1,
    "periodicity": 1,
    "period": 1,
    # Signs of an artifact:
    "wavelet_ratio": 1,
    "spike": 1,  # 1 for one that the bands still hold, and -1 for a click that was mended
    # Of the last sound's waveform:
    "similarity": 2,
    "alternation": 1,
}
COUNT = sum(SIZES.values())
_FIRST = dict(zip(SIZES, accumulate(SIZES.values(), initial=0), strict=False))


def first(name: str) -> int:
    return _FIRST[name]


def columns(name: str) -> slice:
    return slice(_FIRST[name], _FIRST[name] + SIZES[name])
