import numpy as np
import pytest

from stetho_rt.cardiac.tracking import wavelet_energy
from tests.support import frames, heart, tone


def ratios(samples):
    """On the input's clock."""
    state, found = wavelet_energy.new_state(), []
    for frame in frames(samples):
        wavelet_energy.process(state, frame)
        found.append(float(state["ratio"]))
    return np.array(found[wavelet_energy.DELAY_FRAMES :])


@pytest.mark.parametrize("murmur", [None, "plateau"])
@pytest.mark.parametrize("level", [1e-3, 1e3])
def test_what_comes_with_every_beat_stays_under_the_gates_threshold(murmur, level):
    assert 0.8 < ratios(level * heart(20, murmur=murmur))[300:].max() < 2


@pytest.mark.parametrize("hz", [270, 450, 700])
def test_a_noise_no_louder_than_the_heart_stands_out_at_its_own_time(hz):
    samples = heart(14)
    samples[20_000:20_200] += 0.3 * np.hanning(200) * tone(hz, 0.1)
    found = ratios(samples)
    assert found[300:].max() > 2
    assert (300 + found[300:].argmax()) * 0.02 == pytest.approx(10.05, abs=0.05)


def test_the_band_that_holds_the_heart_has_no_weight():
    pulses = np.tile(np.r_[np.hanning(400) * tone(47, 0.2), np.zeros(600)], 28)
    clicks = np.roll(np.tile(np.r_[np.hanning(400) * tone(400, 0.2), np.zeros(600)], 28), 500)
    found = ratios(pulses + 0.6 * clicks)[500:675].reshape(-1, 25).mean(axis=0)
    assert found[17] > 1.5 * found[5]


@pytest.mark.parametrize("band", range(wavelet_energy.SOUND_BANDS))
def test_each_sound_band_has_its_own_energy(band):
    state, energies = wavelet_energy.new_state(), []
    for frame in frames(tone((band + 0.45) * 31.25, 4)):
        wavelet_energy.process(state, frame)
        energies.append(state["sound_energy"].copy())
    mean = np.mean(energies[50:], axis=0)
    assert (mean.argmax(), mean.sum()) == (band, pytest.approx(0.5, rel=0.2))
