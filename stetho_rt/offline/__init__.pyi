from .analysis import Analysis, analyze, load
from .papers.cleaning import (
    high_pass,
    hilbert_envelope,
    homomorphic_envelope,
    low_pass,
    normalize,
    remove_spikes,
)
from .papers.envelope_feature import hilbert_envelope_feature
from .papers.filters import (
    add_noise,
    butterworth_filter,
    despike,
    fir_filter,
    gaussian_filter,
    mean_filter,
    median_filter,
    mse,
    rsnr,
)
from .papers.gating import artifact_energy, cycle_duration, segment_wavelet, select_subsequences
from .papers.line_enhancer import lms_filter, segment_homomorphic, segmental_snr
from .papers.peaks import hilbert_peaks, hrv, interval_ratios, segment_peaks
from .papers.segments import cycles
from .papers.springer import segment_springer

__all__ = [
    "Analysis",
    "add_noise",
    "analyze",
    "artifact_energy",
    "butterworth_filter",
    "cycle_duration",
    "cycles",
    "despike",
    "fir_filter",
    "gaussian_filter",
    "high_pass",
    "hilbert_envelope",
    "hilbert_envelope_feature",
    "hilbert_peaks",
    "homomorphic_envelope",
    "hrv",
    "interval_ratios",
    "lms_filter",
    "load",
    "low_pass",
    "mean_filter",
    "median_filter",
    "mse",
    "normalize",
    "remove_spikes",
    "rsnr",
    "segment_homomorphic",
    "segment_peaks",
    "segment_springer",
    "segment_wavelet",
    "segmental_snr",
    "select_subsequences",
]
