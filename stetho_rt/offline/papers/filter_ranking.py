"""The experiment of `filters-and-hrv` on any recording: add noise, filter, compare."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.papers import filters
from stetho_rt.offline.papers.cleaning import high_pass
from stetho_rt.offline.papers.signals import resampled, unit_peak

RATE_HZ = 4000  # the paper's lengths are in samples, so every recording is brought to one rate
_SUBSONIC_HZ = 20.0
Filter = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Ranked:
    name: str
    rsnr_db: list[float]  # at each noise level
    mse: float  # the mean over them
    apply: Filter


def _candidates() -> dict[str, Filter]:
    fir = partial(filters.fir_filter, sample_rate=RATE_HZ)
    butterworth = partial(filters.butterworth_filter, sample_rate=RATE_HZ)
    return {
        "no filter": np.copy,
        **{f"mean, {n}": partial(filters.mean_filter, length=n) for n in (5, 11, 15, 21, 25)},
        **{
            f"Gaussian, sigma {n}": partial(filters.gaussian_filter, sigma=n) for n in (4, 6, 8, 10)
        },
        **{f"median, {n}": partial(filters.median_filter, length=n) for n in (11, 21, 31, 41)},
        **{f"FIR, {name.title()}": partial(fir, window=name) for name in filters.WINDOWS},
        **{f"Butterworth, order {n}": partial(butterworth, order=n) for n in (2, 4, 6, 8)},
    }


def reference_of(samples: np.ndarray, sample_rate: float) -> Floats:
    """Without what lies below hearing, which would count against every band-pass."""
    signal = resampled(samples, sample_rate, RATE_HZ)
    return unit_peak(high_pass(signal, RATE_HZ, cutoff_hz=_SUBSONIC_HZ, order=4))


def rank_filters(reference: Floats, snrs_db: Sequence[float]) -> list[Ranked]:
    """The best mean RSNR first."""
    noisy = [filters.add_noise(reference, snr_db, seed=0) for snr_db in snrs_db]
    ranked = []
    for name, apply in _candidates().items():
        outputs = [apply(each) for each in noisy]
        error = float(np.mean([filters.mse(reference, each) for each in outputs]))
        ranked.append(
            Ranked(name, [filters.rsnr(reference, each) for each in outputs], error, apply)
        )
    return sorted(ranked, key=lambda each: -sum(each.rsnr_db))
