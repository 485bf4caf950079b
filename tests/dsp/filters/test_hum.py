import numpy as np
import pytest

from stetho_rt.dsp.filters import hum
from tests.support import frames, heart, rms, tone


def cleaned(samples, mains_hz=None):
    state, out = hum.new_state(mains_hz), samples.copy()
    for frame in frames(out):
        hum.process(state, frame)
    return out, state


@pytest.mark.parametrize("hz", [50, 60, 49.8, 60.15])
def test_hum_and_its_harmonics_go(hz):
    mains = 0.3 * tone(hz, 8) + 0.1 * tone(2 * hz, 8) + 0.1 * tone(3 * hz, 8)
    sounds = heart(8)
    out, state = cleaned(sounds + mains)
    assert state["mains_hz"] == round(hz, -1)
    assert rms((out - sounds)[4000:]) < 0.05 * rms(mains)


@pytest.mark.parametrize("bpm", [60, 75, 120, 150])
def test_a_heart_without_hum_is_untouched(bpm):
    sounds = heart(20, bpm=bpm, breathing=0)
    np.testing.assert_array_equal(cleaned(sounds)[0], sounds)


def test_the_notch_lets_go_when_the_hum_stops():
    samples = heart(10)
    samples[:8000] += tone(50, 4)
    out, state = cleaned(samples)
    assert state["mains_hz"] == 0
    np.testing.assert_array_equal(out[16000:], samples[16000:])


def test_a_fixed_mains_frequency_leaves_the_other_alone():
    assert rms(cleaned(tone(60, 4), 50)[0][4000:]) > 0.65
