import numpy as np
import pytest

from stetho_rt.dsp import clicks
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from tests.support import frames, heart, tone

SHAPES = {
    "one sample": np.ones(1),
    "decaying": np.exp(-np.arange(8) / 1.5),
    "round": np.hanning(12),
    "ringing": np.exp(-np.arange(14) / 2.5) * np.cos(1.2 * np.arange(14)),
}


def mended(samples):
    """Aligned with the input, and the number of frames that held a click."""
    state = clicks.new_state(high_then_low_pass(25, 400, 2000))
    out = np.pad(samples, (0, clicks.DELAY), "edge")
    found = sum(clicks.process(state, frame, np.zeros(frame.size)) for frame in frames(out))
    return out[clicks.DELAY :], found


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("offset", [0, 0.5])
def test_clicks_are_mended_however_often_they_come(shape, offset):
    clean = heart(20) + offset
    peak, samples = np.abs(clean - offset).max(), clean.copy()
    places = range(300, 39_900, 401)  # five a second, at every place in a frame
    for place in places:
        samples[place : place + SHAPES[shape].size] += 12 * peak * (-1) ** place * SHAPES[shape]
    out, found = mended(samples)
    assert found == len(places)
    assert np.abs(out - offset).max() < 1.5 * peak
    assert np.mean(out == clean) > 0.93


@pytest.mark.parametrize("bpm", [30, 72, 280])
def test_a_heart_is_left_exactly_as_it_was(bpm):
    samples = np.r_[np.zeros(4000), heart(12, bpm=bpm, murmur="plateau")]
    np.testing.assert_array_equal(mended(samples)[0], samples)


def test_a_sound_that_is_sharp_but_of_the_hearts_own_size_stays():
    samples = heart(12)
    samples[4000::700] += 2.5 * np.abs(samples).max()
    np.testing.assert_array_equal(mended(samples)[0], samples)


def test_a_loud_sound_that_lasts_is_no_click():
    samples = heart(12)
    samples[10_000:10_080] += 5 * tone(150, 0.04)
    np.testing.assert_array_equal(mended(samples)[0], samples)
