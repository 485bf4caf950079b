import numpy as np
import pytest
from scipy.signal import butter, filtfilt, hilbert

from stetho_rt.cardiac.tracking import frontend
from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.envelopes import bands, homomorphic, periodicity
from tests.support import frames, heart, needs_corpus, tone
from tools.lab.data.corpus import recordings


def correlations(samples):
    out = frontend.frames_of(samples)
    offline = np.abs(hilbert(out["clean"].ravel()[frontend.CLEAN_DELAY_FRAMES * FRAME :]))
    smooth = np.exp(filtfilt(*butter(1, 8, fs=2000), np.log(offline + 1e-12)))
    pairs = (
        (out["hilbert"][frontend.HILBERT_DELAY_FRAMES :], offline),
        (out["envelope"][frontend.ENVELOPE_DELAY_FRAMES :], smooth[5 :: homomorphic.STRIDE]),
    )
    settled = 10  # frames; the offline forms invent a past by mirroring, and a stream has none
    return [
        np.corrcoef(live[settled:].ravel(), whole[live[:settled].size : live.size])[0, 1]
        for live, whole in pairs
    ]


def test_envelopes_follow_the_offline_forms():
    assert min(correlations(heart(murmur="diamond"))) > 0.995


@needs_corpus
@pytest.mark.parametrize("collection", ["children", "adults"])
def test_envelopes_follow_the_offline_forms_on_real_recordings(collection):
    for recording in recordings(collection, "test")[::20]:
        assert min(correlations(recording.samples())) >= 0.98, recording.name


@pytest.mark.parametrize("band", [0, 4, 9, 15])
def test_a_tone_has_its_power_in_its_own_band(band):
    state, energies = bands.new_state(), []
    for frame in frames(tone(bands.EDGES_HZ[band : band + 2].mean(), 2)):
        bands.process(state, frame)
        energies.append(state["energy"].copy())
    mean = np.mean(energies[50:], axis=0)
    assert mean.argmax() == band
    assert mean[band] == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("level", [1e-4, 1e4])
def test_running_normalisation_and_period_ignore_the_level(level):
    state, scores = periodicity.new_state(), []
    for frame in range(1000):
        periodicity.process(state, level * (2 + np.sin(2 * np.pi * frame / 60)))
        scores.append(state["score"])
    assert state["period"] == pytest.approx(60, abs=1)
    assert np.std(scores[400:]) == pytest.approx(1, abs=0.05)
    assert np.mean(scores[400:]) == pytest.approx(0, abs=0.05)
