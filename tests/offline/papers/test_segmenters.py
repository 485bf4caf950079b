import numpy as np
import pytest

from stetho_rt import offline
from stetho_rt.offline.papers.gating import band_signals
from stetho_rt.offline.papers.segments import SOUND
from stetho_rt.sources.simulator.heart import Heart, simulate
from tests.support import found_share, heart, noise, rms, tone

SEGMENTERS = [
    offline.segment_springer,
    offline.segment_wavelet,
    offline.segment_peaks,
    offline.segment_homomorphic,
]


@pytest.mark.parametrize("segment", SEGMENTERS)
@pytest.mark.parametrize("rate", [2000, 11025])
def test_each_segmenter_finds_the_sounds_of_a_clean_heart(segment, rate):
    samples, labels = simulate(Heart(), 15, rate)
    sounds = segment(samples, rate)
    assert found_share(labels, sounds.tolist()) > 0.94
    assert len(sounds) <= len(labels) + 1


@pytest.mark.parametrize("segment", SEGMENTERS)
@pytest.mark.parametrize("samples", [np.zeros(9000), np.ones(5)])
def test_each_segmenter_finds_nothing_in_nothing(segment, samples):
    assert offline.cycles(segment(samples, 2000)).shape == (0, 5)


def test_the_wavelet_bands_sum_to_the_signal_and_rise_in_frequency():
    samples = tone(110, 1.001) + 0.01 * noise(2002)
    bands = list(band_signals(samples))
    np.testing.assert_allclose(sum(bands), samples, atol=1e-9)
    assert np.argmax([rms(band) for band in bands]) == 3


def test_subsequences_with_an_artifact_or_without_a_period_are_rejected():
    samples = heart(30)
    samples[22_000:22_800] += noise(800)
    samples[47_000:] = 0.01 * noise(13_000)
    chosen = offline.select_subsequences(samples, 2000)
    assert chosen["start"].tolist() == [0, 4, 8, 12, 16, 20, 24]
    assert chosen["reason"].tolist() == ["", "", "artifact", "", "", "", "not periodic"]
    assert offline.cycle_duration(samples[:12_000], 2000) == pytest.approx(60 / 72, abs=0.03)


def test_the_envelope_feature_puts_each_phase_in_its_standard_place():
    rows, samples = [], np.zeros(0)
    for lengths in ([0.1, 0.2, 0.1, 0.6], [0.12, 0.3, 0.08, 0.4], [0.1, 0.1, 0.1, 0.1]):
        edges = samples.size / 2000 + np.cumsum([0, *lengths])
        rows += [("S1", *edges[:2]), ("S2", *edges[2:4])]
        samples = np.r_[
            samples, np.repeat([1, 0.4, 0.8, 0.1], np.round(np.multiply(lengths, 2000)).astype(int))
        ]
    samples *= np.sin(2 * np.pi * 120 * np.arange(samples.size) / 2000)
    feature = offline.hilbert_envelope_feature(samples, 2000, sounds=np.array(rows, SOUND))
    assert feature.shape == (100,)
    assert feature[[25, 44, 75]] / feature[6] == pytest.approx([0.4, 0.8, 0.1], abs=0.03)
    assert offline.hilbert_envelope_feature(np.zeros(9000), 2000) is None
