"""Breaths are not shown as a slow heart, and a slow heart is not put down to breathing."""

import numpy as np
import pytest

from stetho_rt.reasons import LIKE_BREATHING
from tests.support import beating, heart, needs_corpus, noise, only, rubbing, run
from tools.lab.data import lung_sounds
from tools.lab.data.corpus import recordings
from tools.lab.evaluation.alarms import heart_alarms
from tools.lab.evaluation.engine_runs import events_of


def breaths(seconds, seed=0):
    return 0.05 * lung_sounds.breathing(np.random.default_rng(seed), seconds * 2000)[0]


def reasons_in(events):
    return {each.reason for each in only(events, "rate")}


@pytest.mark.parametrize("seed", range(4))
def test_gasps_have_no_rate_and_raise_no_alarm_of_the_heart(seed):
    events = run(0.1 * lung_sounds.gasping(np.random.default_rng(seed), 60_000))
    assert {each.bpm for each in only(events, "rate")} == {None}
    assert events[-1].reason == only(events, "rate")[-1].reason == LIKE_BREATHING
    assert heart_alarms(events, "adult") == []


@pytest.mark.parametrize("sound", [0.01 * noise(40_000), rubbing(20), np.zeros(40_000)])
def test_other_sounds_without_a_heart_are_not_called_breathing(sound):
    events = run(sound)
    assert LIKE_BREATHING not in reasons_in(events) | {events[-1].reason}


def test_a_heart_at_30_alarms_through_the_breaths():
    slow = heart(40, bpm=30)
    events = run(slow + 0.5 * slow.std() * breaths(40) / breaths(40).std())
    assert events[-1].bpm == pytest.approx(30, abs=2)
    assert "rate_low" in {each.name for each in heart_alarms(events, "adult")}


def test_breaths_that_outlast_a_heart_are_no_reason_to_leave_it():
    stopping = beating([0.8] * 20 + [20])[: 34 * 2000]
    events = run(stopping + 0.4 * stopping.std() * breaths(34) / breaths(34).std())
    assert "no_beats" in {each.name for each in heart_alarms(events, "adult")}
    assert LIKE_BREATHING not in reasons_in(events)


@needs_corpus
def test_adults_lungs_are_seldom_a_slow_heart():
    runs = [
        events_of(each) for name in ("icbhi", "adult_lungs") for each in recordings(name, "test")
    ]
    slow = [any(each.bpm and each.bpm < 45 for each in only(events, "rate")) for events in runs]
    assert np.mean(slow) <= 0.02
