"""The feature sets that a classifier can be trained on, alone or fused."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.averaged_beat import VALUES
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.errors import StethoError
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.offline.classifiers import cycle_features, spectral
from stetho_rt.offline.papers.envelope_feature import hilbert_envelope_feature
from stetho_rt.offline.papers.signals import resampled, unit_peak

FEATURE_SETS = ("hef", "mfcc-dwt", "is09", "resnet", "cycle")
_SHORTEST_S, _LONGEST_S = 1.0, 60.0


def feature_set(name: str, samples: np.ndarray, sample_rate: float, resnet: Path | None) -> Floats:
    """A set that rests on cycles is all zeros where there is none."""
    if name == "hef":
        envelope = hilbert_envelope_feature(samples, sample_rate)
        return np.zeros(VALUES) if envelope is None else envelope
    if name == "cycle":
        found = cycle_features.cycle_features(unit_peak(resampled(samples, sample_rate, RATE_HZ)))
        return np.zeros(cycle_features.COUNT) if found is None else found
    signal = unit_peak(resampled(samples, sample_rate, spectral.RATE_HZ))
    if name == "resnet":
        return spectral.resnet(signal, resnet)
    return spectral.mfcc_dwt(signal) if name == "mfcc-dwt" else spectral.is09(signal)


def check_available(names: Sequence[str], resnet: Path | None) -> None:
    """Raises now what every file would raise."""
    for name in names:
        if name not in FEATURE_SETS:
            raise StethoError(f"there are no features {name!r}; choose {', '.join(FEATURE_SETS)}")
        if name in ("is09", "resnet"):
            feature_set(name, np.sin(np.arange(spectral.RATE_HZ)), spectral.RATE_HZ, resnet)


def fused(names: Sequence[str], file: AudioFile, resnet: Path | None) -> Floats | None:
    """Of the first minute. None if the clip is too short, or has no cycle where one is needed."""
    samples = file.beginning(_LONGEST_S)
    if samples.size < _SHORTEST_S * file.sample_rate or samples.min() == samples.max():
        return None
    parts = [feature_set(name, samples, file.sample_rate, resnet) for name in names]
    return np.concatenate(parts) if all(part.any() for part in parts) else None
