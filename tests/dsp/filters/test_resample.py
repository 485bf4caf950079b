import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stetho_rt.dsp.filters.resample import Resampler
from tests.support import noise, rms, tone

RATES = [1000, 1378, 2000, 4000, 11025, 44100, 48000, 191_999, 192_000]


@pytest.mark.parametrize("rate", RATES)
def test_a_tone_comes_out_whole_after_the_stated_delay(rate):
    resampler = Resampler(rate, 2000)
    out = resampler.process(tone(333, 1, rate))
    exact = np.sin(2 * np.pi * 333 * (np.arange(2000) / 2000 - resampler.delay_s))
    np.testing.assert_allclose(out[200:], exact[200:], atol=1e-3)


@pytest.mark.parametrize(("rate", "hz"), [(4000, 1100), (44100, 1900), (192_000, 50_100)])
def test_nothing_aliases(rate, hz):
    assert rms(Resampler(rate, 2000).process(tone(hz, 1, rate))[200:]) < 2e-4


@given(st.sampled_from(RATES), st.lists(st.integers(0, 3000), max_size=30))
def test_blocks_do_not_matter(rate, cuts):
    samples, resampler = noise(3000), Resampler(rate, 2000)
    pieces = [resampler.process(block) for block in np.split(samples, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pieces), Resampler(rate, 2000).process(samples))


def test_an_offset_makes_no_step_at_the_start():
    np.testing.assert_allclose(Resampler(44100, 2000).process(np.full(4410, 0.4)), 0.4, atol=1e-12)
