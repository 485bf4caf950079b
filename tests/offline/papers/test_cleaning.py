import numpy as np
import pytest
from scipy.signal import butter, filtfilt

from stetho_rt import StethoError, offline
from tests.support import heart, noise, tone


@pytest.mark.parametrize(
    ("function", "kind", "hz"), [(offline.low_pass, "low", 400), (offline.high_pass, "high", 25)]
)
def test_the_filters_are_zero_phase_butterworths(function, kind, hz):
    samples = noise(4000)
    expected = filtfilt(*butter(2, hz, kind, fs=2000), samples)
    np.testing.assert_allclose(function(samples, 2000), expected, atol=1e-9)


def test_a_spike_is_blanked_between_its_zero_crossings_and_nothing_else():
    samples = np.sin(2 * np.pi * 50 * (np.arange(8000) + 0.5) / 2000)
    spiked, expected = samples.copy(), samples.copy()
    spiked[2990:3000] *= 9
    expected[2980:3000] = 0
    np.testing.assert_array_equal(offline.remove_spikes(spiked, 2000), expected)
    assert spiked[2990] != 0


@pytest.mark.parametrize("samples", [np.zeros(9000), np.r_[np.zeros(60_000), heart(4)], np.ones(3)])
def test_spike_removal_ends_on_silence_and_keeps_the_sounds(samples):
    np.testing.assert_array_equal(offline.remove_spikes(samples, 2000), samples)


def test_envelopes_recover_a_known_modulation():
    outline = 1 + 0.5 * tone(1, 4)
    samples = outline * tone(100, 4)
    np.testing.assert_allclose(offline.hilbert_envelope(samples), outline, atol=1e-9)
    np.testing.assert_allclose(
        offline.homomorphic_envelope(samples, 2000)[400:-400], outline[400:-400], rtol=0.03
    )


def test_normalisation_is_a_z_score():
    assert offline.normalize([1, 3]).tolist() == [-1, 1]
    assert offline.normalize([0.1] * 7).tolist() == [0] * 7


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: offline.low_pass([], 2000), "at least one sample"),
        (lambda: offline.low_pass(np.zeros((9, 2)), 2000), "1-D"),
        (lambda: offline.low_pass([1, np.nan], 2000), "NaN"),
        (lambda: offline.low_pass([1, 2], 600), "half the sample rate"),
        (lambda: offline.fir_filter([1, 2], 2000, window="box"), "choose hamming"),
        (lambda: offline.mse([1, 2], [1]), "differ in length"),
        (lambda: offline.lms_filter(100 * noise(900)), "diverged"),
        (lambda: offline.hrv([2, 1]), "rising order"),
        (lambda: offline.analyze(np.zeros(9)), "needs its sample_rate"),
    ],
)
def test_bad_input_names_the_cause(call, words):
    with pytest.raises(StethoError, match=words):
        call()
