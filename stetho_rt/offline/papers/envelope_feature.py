"""The feature of `hilbert-envelope-features`, from a recording."""

from numpy.typing import ArrayLike

from stetho_rt.cardiac.averaged_beat import averaged_beat
from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.papers.cleaning import cleaned
from stetho_rt.offline.papers.segments import cycles
from stetho_rt.offline.papers.signals import resampled
from stetho_rt.offline.papers.springer import RATE_HZ, segment_springer


def hilbert_envelope_feature(
    samples: ArrayLike, sample_rate: float, *, sounds: ArrayLike | None = None
) -> Floats | None:
    """100 values: the mean envelope of all whole cycles, with S1, systole, S2 and diastole
    stretched to 1/8, 1/4, 1/8 and 1/2 of it. None if there is no whole cycle.

    `sounds` is any segmenter's result, by default that of `segment_springer`.
    """
    signal = resampled(samples, sample_rate, RATE_HZ)
    found = cycles(segment_springer(signal, RATE_HZ) if sounds is None else sounds)
    return averaged_beat(cleaned(signal, RATE_HZ), RATE_HZ, found.tolist())
