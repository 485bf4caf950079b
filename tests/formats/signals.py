"""The heart that the readers' tests write in many ways, and the check that it came back."""

import numpy as np
import pytest

from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.reading import Reading
from stetho_rt.offline import load
from tests.support import ecg, heart

RATE = 2000
PCG, ECG = heart(8), ecg(8)
TIMES, COUNTS = np.arange(PCG.size) / RATE, np.round(PCG * 1000 + 512).astype(int)


def assert_is_the_heart(path, **options):
    """Warnings are errors in these tests."""
    samples, rate = load(path, **options)
    assert (rate, samples.size) == (RATE, PCG.size)
    assert np.corrcoef(samples, PCG)[0, 1] > 0.99
    assert 1e-3 < np.ptp(samples) <= 2
    with open_audio(path, Reading(**options)) as file:
        file.seek(5)
        np.testing.assert_array_equal(file.read(50), samples[5 * RATE :][:50])


def assert_lacks(path, first, last, words, **options):
    """All else is in its place, these samples are NaN, and one warning says so."""
    with pytest.warns(UserWarning, match=words) as told:
        samples, rate = load(path, **options)
    assert (len(told), rate, samples.size) == (1, RATE, PCG.size)
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(first, last))
    there = np.isfinite(samples)
    assert np.corrcoef(samples[there], PCG[there])[0, 1] > 0.99
    with open_audio(path, Reading(**options)) as file:
        for start in (first - 20, last - 20):
            file.seek(start / RATE)
            np.testing.assert_array_equal(file.read(50), samples[start:][:50])
