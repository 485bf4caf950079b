import statistics

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from stetho_rt import offline
from tests.support import noise, rms, tone

SAMPLES = noise(400)


def test_the_time_domain_filters_follow_their_formulas():
    windows, bell = sliding_window_view(SAMPLES, 33), np.exp(-(np.arange(-16, 17) ** 2) / 32)
    for out, expected in (
        (offline.mean_filter(SAMPLES), windows[:, 14:19].mean(axis=1)),
        (offline.median_filter(SAMPLES), np.median(windows[:, 11:22], axis=1)),
        (offline.gaussian_filter(SAMPLES), windows @ bell / bell.sum()),
    ):
        np.testing.assert_allclose(out[16:-16], expected, atol=1e-12)


def test_despiking_zeroes_what_is_beyond_the_threshold():
    samples = np.repeat([0.1, 0.9, 0.1], 40)
    assert offline.despike(samples)[[10, 60, 110]].tolist() == [0.1, 0, 0.1]


@pytest.mark.parametrize("window", [None, "hamming", "hann", "blackman", "bartlett"])
def test_the_band_passes_keep_the_band_without_delay(window):
    wanted = tone(70, 3)
    mixed = wanted + tone(3, 3) + tone(600, 3)
    out = (
        offline.fir_filter(mixed, 2000, window=window)
        if window
        else offline.butterworth_filter(mixed, 2000)
    )
    assert rms((out - wanted)[1000:-1000]) < 0.03


@pytest.mark.parametrize("source", [None, noise(90, seed=4), noise(9000, seed=4)])
def test_noise_is_added_at_exactly_the_ratio_asked_for(source):
    clean = tone(50, 1)
    noisy = offline.add_noise(clean, 7, noise=source, seed=1)
    assert offline.rsnr(clean, noisy) == pytest.approx(7)
    assert offline.mse(clean, noisy) == pytest.approx(0.5 / 10**0.7)


def test_the_lms_filter_follows_the_papers_recursion():
    samples, weights, expected = 0.3 * SAMPLES, np.zeros(10), []
    padded = np.r_[np.zeros(19), samples]
    for index, sample in enumerate(samples):
        past = padded[index : index + 10][::-1]
        expected.append(weights @ past)
        weights = (1 - 0.1 * 0.1) * weights + 0.1 * (sample - expected[-1]) * past
    np.testing.assert_allclose(offline.lms_filter(samples), expected, atol=1e-12)


def test_segmental_snr_compares_with_what_was_taken_out():
    raw = np.ones(200)
    filtered = np.repeat([0.9, 0.99], 100)
    assert offline.segmental_snr(raw, filtered, 100, [[0, 1], [1, 2]]) == pytest.approx([20, 40])


def test_intervals_and_hrv_of_known_times():
    assert offline.interval_ratios([0, 0.3, 0.9, 1.2]) == pytest.approx([0.5, 2])
    rates = [60, 75, 50, 60]
    assert offline.hrv([0, 1, 1.8, 3, 4]) == pytest.approx(
        {
            "mean_bpm": 61.25,
            "min_bpm": 50,
            "max_bpm": 75,
            "sd_bpm": statistics.stdev(rates),
            "ci95_bpm": 1.96 * statistics.stdev(rates) / 2,
            "sdnn_ms": statistics.stdev([1000, 800, 1200, 1000]),
            "rmssd_ms": (240_000 / 3) ** 0.5,
        },
        rel=0.001,
    )
    assert set(offline.hrv([3]).values()) == {None}
