import numpy as np
import pytest

from stetho_rt.dsp import spikes
from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from tests.support import frames, heart, noise


def banded(samples):
    sos.process(sos.new_state(high_then_low_pass(25, 400, 2000)), samples)
    return samples


def despiked(samples):
    """Aligned with the input, and the times of the frames that held a spike."""
    state, out = spikes.new_state(), np.r_[samples, np.zeros(spikes.DELAY)]
    flags = [spikes.process(state, frame) for frame in frames(out)]
    return out[spikes.DELAY :], np.flatnonzero(flags) * 0.02


@pytest.mark.parametrize("place", [15_995, 16_020])
def test_a_spike_is_blanked_between_its_zero_crossings(place):
    samples = banded(heart(12))
    samples[place - 1 : place + 12] = [-0.001, *(3 * np.hanning(13)[1:-1]), -0.001]
    expected = samples.copy()
    expected[place : place + 11] = 0
    out, times = despiked(samples)
    np.testing.assert_array_equal(out, expected)
    assert times == pytest.approx(8.0, abs=0.03)


@pytest.mark.parametrize("bpm", [30, 40, 72, 200])
@pytest.mark.parametrize("quiet", [0, 1e-4])
def test_heart_sounds_after_silence_are_kept(bpm, quiet):
    samples = banded(np.r_[quiet * noise(20_000), heart(20, bpm=bpm)])
    np.testing.assert_array_equal(despiked(samples)[0], samples)


def test_it_follows_a_change_of_gain_both_ways():
    samples = banded(heart(36)) * np.repeat([0.05, 1, 0.05], 24_000)
    samples[68_000] = 0.2
    _, times = despiked(samples)
    assert times[times > 15].tolist() == [34.0]
