import numpy as np
import pytest
from scipy.signal import sosfilt, sosfilt_zi

from stetho_rt.dsp.filters import sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from tests.support import noise

BAND = high_then_low_pass(25, 400, 2000)


@pytest.mark.parametrize("block", [1, 7, 40, 5000])
@pytest.mark.parametrize("sections", [BAND, high_then_low_pass(20, 800, 2000, 2, 4)])
def test_equals_scipy_started_at_steady_state(sections, block):
    samples = noise(5000) + 3
    expected, _ = sosfilt(sections, samples, zi=sosfilt_zi(sections) * samples[0])
    state = sos.new_state(sections)
    for first in range(0, samples.size, block):
        sos.process(state, samples[:0])
        sos.process(state, samples[first : first + block])
    np.testing.assert_allclose(samples, expected, atol=1e-9, rtol=0)


def test_an_offset_makes_no_thump():
    samples = np.full(500, 0.9)
    sos.process(sos.new_state(BAND), samples)
    assert np.abs(samples).max() < 1e-12


def test_long_silence_leaves_no_denormals():
    samples, state = np.r_[0.0, 1.0, np.zeros(200_000)], sos.new_state(BAND)
    sos.process(state, samples)
    tail = np.abs(state["memory"][: len(BAND)])
    assert ((tail == 0) | (tail > np.finfo(float).tiny)).all()
    assert tail.any()
