"""From real sounds, through the engine, to an alarm."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from tests.support import beating, heart, needs_corpus, noise, only, rubbing, run, tone
from tools.lab.data.corpus import CORPUS, script_beside_corpus
from tools.lab.evaluation.alarms import (
    ALARMS_DUE_S,
    DANGERS,
    delay_s,
    heart_alarms,
    hearts,
    is_timely,
)


@needs_corpus
@pytest.mark.parametrize("name", DANGERS)
def test_a_dangerous_rhythm_raises_its_alarm_in_time(name):
    danger = DANGERS[name]
    delays = [delay_s(heart, danger, "plain") for heart in hearts(danger.age, "test")[:8]]
    assert sum(each <= danger.within_s for each in delays) >= 7


def alarms_in(samples):
    events = run(samples)
    return events, [(each.name, each.at) for each in heart_alarms(events, "adult")]


@pytest.mark.parametrize("seconds", [3.2, 6, 9, 10.5, 20, 60])
def test_the_longer_the_silence_the_louder_the_alarm_and_never_a_rate(seconds):
    events, raised = alarms_in(beating([0.8] * 15 + [seconds] + [0.8] * 8))
    assert [name for name, _ in raised] == ["no_beats"] * (seconds > 4) + ["pause"]
    assert raised[0][1] < 12.3 + 5.5
    assert max(each.pause_s or 0 for each in only(events, "beat")) == pytest.approx(
        seconds, abs=0.1
    )
    assert not any(each.bpm for each in only(events, "rate") if 17 < each.at < 12.3 + seconds)
    assert seconds < 4 or {round(each.bpm or 75) for each in only(events, "rate")} == {75}


def puffs(count):
    """Loud breaths, every 3 s."""
    air = sosfilt(butter(4, (150, 500), "bandpass", fs=2000, output="sos"), noise(count, 1))
    return air * np.sin(np.pi * np.arange(count) / 6000) ** 8


@pytest.mark.parametrize(
    "other", [puffs, lambda count: tone(170, count / 2000)], ids=["air", "hum"]
)
def test_a_sound_that_outlasts_the_heart_does_not_hide_its_stop(other):
    samples = beating([0.8] * 15 + [12, 0.8])
    sound = other(samples.size)
    raised = alarms_in(samples + 0.7 * np.abs(samples).max() * sound / np.abs(sound).max())[1]
    assert raised[0][0] == "no_beats"
    assert 16 < raised[0][1] < 20


def test_a_heart_that_only_grows_softer_raises_nothing():
    softer = heart(15, seed=1, noise_level=0) / 5
    samples = np.r_[heart(15, noise_level=0), softer]
    assert alarms_in(samples + 0.003 * noise(samples.size))[1] == []


@pytest.mark.parametrize("how", ["rubbed", "quieter"])
def test_handling_noise_or_a_background_that_falls_away_is_no_heart_alarm(how):
    off = np.r_[rubbing(0.5), 0.003 * noise(24_000)] if how == "rubbed" else 2e-4 * noise(24_000)
    assert alarms_in(np.r_[beating([0.8] * 15), off, beating([0.8] * 8)])[1] == []


@needs_corpus
@pytest.mark.parametrize("case", ALARMS_DUE_S)
def test_real_hearts_that_stop_raise_a_red_alarm_in_time(case):
    script = script_beside_corpus("make_hearts")
    made = [script.CASES[case][1](each)[0] for each in script.hearts(CORPUS, "adult", 12)]
    timely = [is_timely([*map(vars, heart_alarms(run(each), "adult"))], case) for each in made]
    assert sum(timely) >= (11 if case in ("standstill", "ventilated-arrest") else 12)
