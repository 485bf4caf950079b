import pytest

from stetho_rt import Beat, Position, Quality, Rate, StethoError
from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.alarms.rules import Alarms, alarm_words


def changes(rates, alarms=None, state="no_signal"):
    """For one rate a second: (time, name, priority, active)."""
    alarms, found = alarms or Alarms(Limits(50, 120)), []
    for at, bpm in enumerate(rates, start=1):
        now = "good" if bpm else state
        alarms.observe(Quality(at=at, state=now, start=at - 1, end=at, reason=None))
        found += alarms.observe(Rate(at=at, bpm=bpm, reason=None))
    return [(each.at, each.name, each.priority, each.active) for each in found]


def test_a_brief_excursion_raises_nothing():
    assert changes([70, 130, 130, 70, 70, 70, 70, 130, 130, 130, 120.4, 40, 70]) == []


def test_a_rate_alarm_is_raised_escalated_and_cleared_after_its_delays():
    assert changes([130] * 5 + [160] * 5 + [100, 130] + [100] * 6) == [
        (4, "rate_high", "medium", True),
        (8, "rate_high", "medium", False),
        (8, "rate_high", "high", True),
        (18, "rate_high", "high", False),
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
    assert set(alarms.active) == {"rate_low", "no_beats", "no_heart_sounds"}
    assert all("asystole" not in each.message.lower() for each in alarms.active.values())
    alarms.release_unconfirmed(25)
    assert set(alarms.active) == {"no_beats", "no_heart_sounds"}


@pytest.mark.parametrize("limits", [(120, 50), (10, 100), (60, 301)])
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
    assert changes([160] * 5 + [125] * 9) == [(3, "rate_high", "high", True)]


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


def heart_alarms(rates, alarms=None):
    return [each for each in changes(rates, alarms) if each[2] != "technical"]


def test_time_beyond_a_limit_adds_up_through_readings_in_range_and_blanks():
    assert changes([41, 41, 54] * 10) == [(7, "rate_low", "medium", True)]
    assert changes([41, 41, None] * 10) == [(7, "rate_low", "medium", True)]


def test_readings_far_apart_neither_raise_nor_clear():
    assert heart_alarms([160, *[None] * 600, 160]) == []
    assert heart_alarms([160] * 5 + [80, *[None] * 600] * 2 + [80]) == [
        (3, "rate_high", "high", True)
    ]
    alarms = Alarms(Limits(50, 120))
    assert [alarms.observe(Rate(at=at, bpm=160, reason=None)) for at in (1, 600)] == [[], []]


@pytest.mark.parametrize(
    ("course", "name"),
    [
        ([80, 95, 110, 135], "rate_high"),
        ([80, 92, 104, 115], "rate_high"),
        ([70, 60, 50], "rate_low"),
    ],
)
def test_a_rate_that_runs_away_and_is_lost_is_a_red_alarm_until_acknowledged(course, name):
    alarms, rates = Alarms(Limits(50, 120)), [80] * 10 + course
    stopped = [(len(rates) + 3, "no_beats", "high", True)] * (name == "rate_low")
    assert heart_alarms(rates + [None] * 30, alarms) == [
        *stopped,
        (len(rates) + 4, name, "high", True),
    ]
    assert alarms.active[name].bpm == course[-1]
    alarms.release_unconfirmed(50)
    assert alarms.observe(Rate(at=51, bpm=None, reason=None)) == []
    assert set(alarms.active) == {"no_heart_sounds", *(each[1] for each in stopped)}


@pytest.mark.parametrize(
    "course", [[80] * 9, [118] * 9 + [121], [80] * 9 + [160], [70, 78, 86, 90]]
)
def test_a_steady_or_harmless_course_that_is_lost_is_a_slipped_chest_piece(course):
    assert [each[1] for each in changes(course + [None] * 30)] == ["no_heart_sounds"]


def test_two_positions_make_no_course():
    alarms = Alarms(Limits(50, 120))
    changes([60] * 5, alarms)
    alarms.observe(Position(at=5, start=5, reason="changed"))
    rates = enumerate([112, 112, 112, *[None] * 6], start=6)
    assert not any(alarms.observe(Rate(at=at, bpm=bpm, reason=None)) for at, bpm in rates)


@pytest.mark.parametrize(("rr", "names"), [(2.9, []), (3.0, ["pause"]), (9, ["pause"]), (None, [])])
def test_a_pause_is_a_long_interval_and_never_a_break(rr, names):
    raised = Alarms(Limits(50, 120)).observe(Beat(at=30, time=29.6, rr=rr))
    assert [each.name for each in raised if each.priority == "high"] == names


def test_a_pause_stays_for_a_minute_of_heard_rate_or_until_it_is_acknowledged():
    alarms, pause = Alarms(Limits(50, 120)), Beat(at=0, time=0, rr=3.24)
    assert alarms.observe(pause)[0].message == "Pause of 3.2 s"
    assert heart_alarms([None] * 100 + [70] * 70, alarms) == [(161, "pause", "high", False)]
    alarms.observe(pause)
    assert [(each.name, each.active) for each in alarms.release_unconfirmed(171)] == [
        ("pause", False)
    ]


@pytest.mark.parametrize(
    ("age", "bpm", "words"),
    [
        ("adult", 22, "Heart rate very low: 22 bpm, limit 50"),
        ("newborn", 280, "Heart rate very high: 280 bpm, limit 200"),
    ],
)
def test_an_alarm_names_the_rate_and_the_limit(age, bpm, words):
    alarms = Alarms(DEFAULT_LIMITS[age])
    changes([bpm] * 4, alarms)
    assert [alarm_words(each) for each in alarms.active.values()] == [words]


def test_a_fault_that_gets_another_cause_is_never_cleared_in_between():
    alarms = Alarms(Limits(50, 120))
    told = [each for words in ("gone", "gone", "twin") for each in alarms.set("x", words, 0)]
    assert [(each.message, each.active) for each in told] == [("gone", True), ("twin", True)]


def test_a_pause_after_an_acknowledged_one_is_a_new_alarm():
    alarms = Alarms(Limits(50, 120))
    alarms.observe(Beat(at=10, time=10, rr=3.2))
    alarms.release_unconfirmed(11)
    (again,) = alarms.observe(Beat(at=15, time=15, rr=3.2))
    assert (again.name, again.active, again.at) == ("pause", True, 15)


def test_each_pause_is_an_alarm_and_the_longest_stays_in_its_words():
    alarms = Alarms(Limits(50, 120))
    beats = (
        Beat(at=0, time=0, rr=3.2),
        Beat(at=20, time=20, rr=None, pause_s=9),
        Beat(at=30, time=30, rr=3.2),
    )
    assert [each.message for beat in beats for each in alarms.observe(beat)] == [
        "Pause of 3.2 s",
        "Pause of 9.0 s",
        "Pause of 3.2 s, after one of 9.0 s",
    ]


def silence(alarms, start, seconds):
    rates = (Rate(at=start + s, bpm=None, reason=None, silent_s=s) for s in range(3, seconds))
    return [(each.at, each.name, each.active) for rate in rates for each in alarms.observe(rate)]


def test_no_beats_is_raised_in_the_silence_and_stays_until_it_is_over_and_seen():
    alarms = Alarms(Limits(50, 120))
    assert silence(alarms, 0, 60) == [(4, "no_beats", True)]
    assert changes([70] * 200, alarms) == []
    assert silence(alarms, 200, 6) == [(204, "no_beats", True)]
    assert alarms.release_unconfirmed(206) == []
    assert [each[1:] for each in changes([70], alarms)] == [("no_beats", "high", False)]
    silence(alarms, 0, 6)
    changes([70], alarms)
    assert [each.name for each in alarms.release_unconfirmed(9)] == ["no_beats"]


@pytest.mark.parametrize(
    ("course", "raised"),
    [
        ([45] * 3, True),
        ([80] * 9 + [70, 60, 52], True),
        ([52] * 9, False),
        ([70] * 9 + [40], False),
    ],
)
def test_after_a_low_or_falling_rate_a_noisy_loss_is_no_beats_too(course, raised):
    names = [each[1] for each in changes(course + [None] * 30, state="artifact")]
    assert names.count("no_beats") == raised
