import numpy as np
import pytest

from stetho_rt.pulmonary.rate import BreathRate, RateTally


def rate_after(starts, length=1.0, way=1, wait_s=0.0):
    """The arrow turns once from each start, and rests until the next."""
    meter, turn_s = BreathRate(), min(6, *np.diff(starts))
    for time in np.arange(0, starts[-1] + turn_s + wait_s, 0.04):
        turns = (time - max(each for each in starts if each <= time)) / turn_s
        meter.take(time, length * (turns < 1) * np.exp(2j * np.pi * way * turns), 1.0)
    return meter.per_minute


@pytest.mark.parametrize(
    ("starts", "rate"),
    [
        ([0, 3], None),
        ([0, 3, 6], 20),
        ([0, 3, 6, 12], None),  # one was missed
        ([0, 3, 6, 7.2], None),  # one was split
        ([0, 1.6, 3.2, 6.2, 9.2], 20),
        ([0, 12, 24], 5),
        ([0, 15, 30], None),
        (np.arange(8) * 0.75, 80),
        (np.arange(8) * 0.6, None),
    ],
)
def test_a_rate_needs_three_even_breaths_within_its_range(starts, rate):
    assert rate_after(starts) == (rate and pytest.approx(rate, rel=0.02))


def test_faint_breaths_need_a_longer_run():
    assert [bool(rate_after(np.arange(count) * 3, 0.45)) for count in (3, 8)] == [False, True]


def test_an_arrow_that_turns_backwards_counts_no_breaths():
    assert rate_after(np.arange(6) * 3, way=-1) is None


def test_the_rate_goes_once_the_next_breath_is_overdue():
    assert [bool(rate_after([0, 3, 6], wait_s=each)) for each in (0.5, 3)] == [True, False]


@pytest.mark.parametrize(
    ("rates", "median", "ends"),
    [
        ([20] * 60, 20, (None, None)),
        ([19, 21, 22] * 20, 21, (None, None)),
        ([20] * 30 + [40] * 3 + [20] * 30, 20, (None, None)),  # too brief to have been a change
        ([20] * 3600 + [5] * 30, 20, (5, 20)),
    ],
)
def test_a_range_is_given_only_for_a_change_that_lasted(rates, median, ends):
    tally = RateTally()
    for second, rate in enumerate(rates, 1):
        tally.add(rate, second)
    assert (tally.median, tally.range, tally.seconds) == (median, ends, len(rates))
