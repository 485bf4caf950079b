import pytest

from stetho_rt import Quality, Rate, StethoError
from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.alarms.rules import Alarms


def changes(rates, alarms=None, state="no_signal"):
    """For one rate a second: (time, name, priority, active)."""
    alarms, found = alarms or Alarms(Limits(50, 120)), []
    for at, bpm in enumerate(rates, start=1):
        now = "good" if bpm else state
        alarms.observe(Quality(at=at, state=now, start=at - 1, end=at, reason=None))
        found += alarms.observe(Rate(at=at, bpm=bpm, reason=None))
    return [(each.at, each.name, each.priority, each.active) for each in found]


def test_a_brief_excursion_raises_nothing():
    assert changes([70, 130, 130, 70, 130, 130, 130, 120.4, 40, 70]) == []


def test_a_rate_alarm_is_raised_escalated_and_cleared_after_its_delays():
    assert changes([130] * 5 + [160] * 5 + [100, 130] + [100] * 4) == [
        (4, "rate_high", "medium", True),
        (9, "rate_high", "medium", False),
        (9, "rate_high", "high", True),
        (16, "rate_high", "high", False),
    ]


@pytest.mark.parametrize(
    ("age", "names"), [("adult", []), ("child", []), ("newborn", ["rate_low"])]
)
def test_limits_go_by_age(age, names):
    assert [name for _, name, _, _ in changes([95] * 9, Alarms(DEFAULT_LIMITS[age]))] == names


@pytest.mark.parametrize(
    ("state", "name"), [("no_signal", "no_heart_sounds"), ("artifact", "lasting_artifact")]
)
def test_a_blank_rate_is_a_technical_alarm(state, name):
    assert changes([70] * 2 + [None] * 10 + [70], state=state) == [
        (11, name, "technical", True),
        (13, name, "technical", False),
    ]


def test_a_low_rate_alarm_outlasts_the_heart_sounds_until_it_is_acknowledged():
    alarms = Alarms(Limits(50, 120))
    changes([35] * 5 + [None] * 20, alarms)
    assert set(alarms.active) == {"rate_low", "no_heart_sounds"}
    assert all("asystole" not in each.message.lower() for each in alarms.active.values())
    alarms.release_unconfirmed(25)
    assert set(alarms.active) == {"no_heart_sounds"}


@pytest.mark.parametrize("limits", [(120, 50), (10, 100), (60, 400)])
def test_limits_that_could_never_work_are_refused(limits):
    with pytest.raises(StethoError, match="cannot be used"):
        Limits(*limits)


@pytest.mark.parametrize(
    ("bpm", "expected"),
    [
        (120, None),
        (121, ("rate_high", "medium")),
        (140, ("rate_high", "medium")),
        (141, ("rate_high", "high")),
        (50, None),
        (49, ("rate_low", "medium")),
        (40, ("rate_low", "medium")),
        (39, ("rate_low", "high")),
    ],
)
def test_each_limit_and_priority_has_its_exact_edge(bpm, expected):
    assert [each[1:3] for each in changes([bpm] * 9)] == ([expected] if expected else [])


def test_high_priority_stays_while_the_rate_is_beyond_the_limit():
    assert changes([160] * 5 + [125] * 9) == [(4, "rate_high", "high", True)]


@pytest.mark.parametrize("bpm", [30, 160])
def test_acknowledging_clears_a_rate_alarm_only_once_the_rate_is_blank(bpm):
    alarms = Alarms(Limits(50, 120))
    changes([bpm] * 5, alarms)
    assert alarms.release_unconfirmed(5) == []
    alarms.observe(Rate(at=6, bpm=None, reason="artifact"))
    assert [each.active for each in alarms.release_unconfirmed(6)] == [False]


def test_a_lost_device_is_not_also_called_no_heart_sounds():
    alarms = Alarms(Limits(50, 120))
    alarms.set("device_lost", "Input lost", 0)
    assert changes([None] * 20, alarms) == []


def test_a_lasting_artifact_stays_one_through_a_quiet_moment():
    alarms = Alarms(Limits(50, 120))
    changes([None] * 12, alarms, "artifact")
    for at in range(13, 20):
        alarms.observe(Quality(at=at, state="no_signal", start=at - 1, end=at, reason=None))
        assert alarms.observe(Rate(at=at, bpm=None, reason=None)) == []
