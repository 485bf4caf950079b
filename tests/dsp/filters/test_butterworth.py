import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from stetho_rt.dsp.filters.butterworth import band_pass, high_then_low_pass
from tests.support import noise


def assert_same_filter(ours, *theirs):
    np.testing.assert_allclose(
        sosfilt(ours, noise(4000)), sosfilt(np.vstack(theirs), noise(4000)), atol=1e-9
    )


@pytest.mark.parametrize(("rate", "orders"), [(2000, (2, 2)), (2000, (2, 4)), (48_000, (4, 4))])
def test_the_cascade_equals_scipys(rate, orders):
    assert_same_filter(
        high_then_low_pass(25, 400, rate, *orders),
        butter(orders[0], 25, "high", fs=rate, output="sos"),
        butter(orders[1], 400, "low", fs=rate, output="sos"),
    )


@pytest.mark.parametrize("band", [(15, 38), (140, 190), (676, 805)])
def test_the_band_pass_equals_scipys(band):
    assert_same_filter(band_pass(*band, 2000), butter(2, band, "band", fs=2000, output="sos"))
