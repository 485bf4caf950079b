"""Hearts that do not go lub-dub, and noises that have a beat. None is from the lab's generators."""

import numpy as np
import pytest

from stetho_rt import offline
from tests.support import (
    heart,
    labelled_heart,
    needs_corpus,
    noise,
    only,
    run,
    time_in,
    tone,
)
from tools.lab.data import noises
from tools.lab.data.corpus import recordings
from tools.lab.evaluation.engine_runs import events_of

SECONDS = 30


def laid(cycle_s, *parts):
    """Each part is a sound, its time in the cycle, and its level or one for each cycle."""
    samples, starts = 0.002 * noise(SECONDS * 2000), np.arange(0.5, SECONDS, cycle_s)
    for sound, at_s, levels in parts:
        for start, level in zip(starts, np.resize(levels, starts.size), strict=True):
            noises.add_at(samples, start + at_s, level * sound)
    return samples


def cut(kind):
    samples, sounds = labelled_heart(3, noise_level=0)
    start, end, _ = np.round(2000 * sounds[sounds[:, 2] == kind][1]).astype(int)
    return samples[start:end]


S1, S2 = cut(0), cut(1)
THUD = np.abs(S1).max() * np.hanning(160) * tone(35, 0.08)


def shown(samples, start_s=8):
    return [event.bpm for event in only(run(samples), "rate") if event.at >= start_s]


def assert_shows(samples, bpm, start_s=8):
    rates = shown(samples, start_s)
    assert rates == pytest.approx([bpm] * len(rates), abs=max(5, bpm / 9))


@pytest.mark.parametrize("bpm", [120, 150, 185])
def test_a_swelling_s1_with_hardly_an_s2_has_its_rate(bpm):
    swell = np.exp(0.45 * np.sin(np.arange(120) * 1.3))
    assert_shows(laid(60 / bpm, (S1, 0, swell), (S2, 28 / bpm, 0.04)), bpm)


@pytest.mark.parametrize("bpm", [98, 110, 125])
def test_evenly_spaced_sounds_are_not_counted_twice(bpm):
    assert_shows(laid(60 / bpm, (S1, 0, 1), (S2, 30 / bpm, 1.3)), bpm)


def test_an_early_beat_without_an_s2_is_a_beat():
    assert_shows(laid(1.6, (S1, 0, 1), (S2, 0.31, 1), (S1, 0.52, 0.75)), 75)


def test_an_atrial_sound_is_not():
    samples = laid(1.7, (THUD, -0.3, 0.4), (S1, 0, 1), (S2, 0.5, 1), (THUD, 0.68, 0.3))
    assert_shows(samples, 35.3, start_s=12)


@pytest.mark.parametrize("hz", [8, 10, 12])
def test_a_ventilator_over_a_heart_gives_the_true_rate_or_none(hz):
    stroke = np.exp(-np.arange(160) / 30) * tone(60, 0.08)
    samples, strokes = heart(SECONDS, bpm=130), laid(1 / hz, (stroke, 0, 1), (stroke, 0.04, 0.6))
    rates = [bpm for bpm in shown(samples + 2 * samples.std() * strokes / strokes.std(), 0) if bpm]
    assert rates == pytest.approx([130] * len(rates), abs=13)


@needs_corpus
def test_breaths_are_no_slow_heart():
    runs = [events_of(each) for each in recordings("breathing", "test")]
    slow = [any(0 < (rate.bpm or 0) < 45 for rate in only(events, "rate")) for events in runs]
    assert np.mean(slow) <= 0.003


@pytest.mark.parametrize("murmur", [None, "plateau"])
def test_a_crackling_cable_costs_neither_the_rate_nor_the_call(murmur):
    clean = heart(SECONDS, murmur=murmur)
    samples, peak = clean.copy(), np.abs(clean).max()
    times = np.arange(0.5, SECONDS - 1, 0.5) + np.random.default_rng(0).uniform(0, 0.45, 57)
    for time in times:
        noises.add_at(samples, time, 12 * peak * np.exp(-np.arange(6) / 1.5))
    result = offline.analyze(samples, 2000)
    assert_shows(samples, 72, start_s=5)
    assert result.summary.murmur == ("present" if murmur else "absent")
    assert np.abs(result.signal).max() < 1.5 * peak
    told = [time_in(result.events, "artifact", time, time + 0.003) > 0 for time in times[4:]]
    assert np.mean(told) > 0.95


@pytest.mark.parametrize("level", [2, 12])
def test_a_mechanical_valve_keeps_its_rate_and_is_no_artifact(level):
    samples, sounds = labelled_heart(SECONDS)
    click = level * np.abs(samples).max() * np.array([1, -0.8, 0.5, -0.2])
    for start in sounds[:, 0]:
        noises.add_at(samples, start + 0.02, click)
    assert_shows(samples, 72, start_s=5)
    assert time_in(run(samples), "good", 6, 29) == pytest.approx(23)
