"""The rhythm's name, and premature and dropped beats, from sound."""

import numpy as np
import pytest

from stetho_rt import Engine
from stetho_rt.cardiac.cycles import Cycle, Peaks
from stetho_rt.cardiac.rhythm import network
from stetho_rt.cardiac.rhythm.judge import RhythmJudge
from stetho_rt.labelled.measures import by_type
from tests.exam_support import move
from tests.support import (
    STEADY,
    beating,
    falls_short,
    fibrillating,
    heart,
    needs_corpus,
    only,
    rubbing,
    run,
)
from tools.lab.data.corpus import CORPUS, script_beside_corpus
from tools.lab.evaluation import rhythm_measures

IRREGULARLY = "irregularly irregular"
QUIET = Peaks(s1=1.0, s2=0.7, diastole=0.1, next_s1=1.0, lead_s=0.2)


def names(events, start=0.0, end=np.inf):
    return {each.rhythm for each in only(events, "rate") if start <= each.at < end} - {None}


def found(events):
    return [each.kind for each in only(events, "finding")]


def judged(intervals, **sound):
    judge, sound = RhythmJudge(), {"peaks": QUIET} | sound
    cycles = (
        Cycle(end, rr, **sound) for end, rr in zip(np.cumsum(intervals), intervals, strict=True)
    )
    return [verdict for cycle in cycles for verdict in judge.add(cycle)] + judge.end_run()


@pytest.mark.parametrize("pause_s", [1.08, 0.85], ids=["compensated", "reset"])
def test_an_early_beat_is_found_at_its_time_and_left_out_of_the_variability(pause_s):
    events = run(beating([*STEADY, 0.52, pause_s, *STEADY]))
    (finding,), early = only(events, "finding"), only(events, "beat")[len(STEADY) + 1]
    assert (finding.kind, finding.start, finding.position) == ("premature_beat", early.time, 1)
    assert finding.start < finding.end < finding.at
    for figures in (events[-1], only(events, "rate")[-1]):
        assert (figures.rhythm, figures.excluded_intervals) == ("premature beats", 2)
        assert figures.findings == {"premature_beat": 1, "dropped_beat": 0, "gallop": 0}
        assert figures.rmssd_ms < 3


@pytest.mark.parametrize("first", range(5))
@pytest.mark.parametrize(
    ("odd", "kind"), [([1.6], "dropped_beat"), ([0.52, 1.08], "premature_beat")]
)
def test_an_odd_beat_among_the_first_is_left_out_too(first, odd, kind):
    events = run(beating([*STEADY[:first], *odd, *STEADY]))
    assert found(events) == [kind] * bool(first)
    assert max(getattr(each, "rmssd_ms", 0) or 0 for each in events) < 3
    assert (events[-1].excluded_intervals, events[-1].rmssd_ms < 3) == (len(odd), True)


@pytest.mark.parametrize("pattern", [[0.6, 1.0], [0.5, 1.2]])
@pytest.mark.parametrize("first", [0, 1])
def test_bigeminy_is_the_same_wherever_it_is_first_heard(pattern, first):
    intervals = np.tile(pattern, 20) * np.random.default_rng(0).normal(1, 0.012, 40)
    assert {each.kind for each in judged(intervals[first:])} == {None, "premature_beat"}


def test_bigeminy_from_the_start_has_no_normal_intervals():
    summary = run(beating([0.55, 1.05] * 9))[-1]
    assert (summary.rhythm, summary.sdnn_ms) == ("premature beats", None)
    assert summary.findings["premature_beat"] >= 7


@pytest.mark.parametrize("rr_s", [0.33, 0.46, 0.6])
def test_a_rate_that_leaps_up_and_stays_is_a_new_rate(rr_s):
    events = run(beating([*STEADY * 2, *[rr_s] * round(90 / rr_s)]))
    assert len(found(events)) <= 30
    assert only(events, "rate")[-2].rhythm == "regular"


def test_a_dropped_beat_spans_its_interval():
    events = run(beating([*STEADY, 1.6, *STEADY]))
    (finding,), beats = only(events, "finding"), only(events, "beat")[len(STEADY) :]
    assert finding.kind == "dropped_beat"
    assert (finding.start, finding.end) == (beats[0].time, beats[1].time)
    assert (events[-1].rhythm, events[-1].excluded_intervals) == ("dropped beats", 1)


@pytest.mark.parametrize("hiding", ["noise", "lost input"])
def test_a_beat_that_may_have_been_missed_is_no_dropped_beat(hiding):
    samples, engine = beating([*STEADY, 1.6, *STEADY]), Engine(2000)
    first = round((sum(STEADY) + 0.95) * 2000)
    events = engine.push(samples[:first])
    events += engine.push(2 * rubbing(0.5)) if hiding == "noise" else engine.skip(1000)
    events += engine.push(samples[first + 1000 :]) + engine.finish()
    assert (found(events), events[-1].rmssd_ms < 3) == ([], True)


def judged_with(*odd, usual=QUIET):
    """`odd` are the interval and other fields of the cycles in the middle of a steady heart."""
    steady = [{"rr_s": rr_s, "peaks": usual} for rr_s in STEADY]
    judge, end, verdicts = RhythmJudge(), 0.0, []
    for fields in (*steady, *odd, *steady):
        end += fields["rr_s"]
        verdicts += judge.add(Cycle(end, **{"peaks": usual, "systole_s": 0.32} | fields))
    return [(each.kind, round(each.span[0], 2)) for each in verdicts if not each.normal]


@pytest.mark.parametrize(
    ("background", "peak", "more", "kind"),
    [
        (0.1, 0.1, {}, "dropped_beat"),
        (0.1, 0.3, {}, "dropped_beat"),  # an atrial sound
        (0.4, 0.5, {}, "dropped_beat"),
        (0.1, 0.5, {}, None),
        (0.7, 0.7, {}, None),
        (0.1, 0.3, {"missed": 0.7}, None),
        (0.1, 0.1, {"timed": False}, None),
    ],
)
def test_a_long_interval_is_named_only_if_it_can_hide_no_beat(background, peak, more, kind):
    long = {"rr_s": 1.6, "peaks": QUIET._replace(diastole=peak), **more}
    assert judged_with(long, usual=QUIET._replace(diastole=background)) == [(kind, 12.0)]


ON_AN_S2 = {"rr_s": 0.78, "peaks": QUIET._replace(diastole=0.9, lead_s=0.25), "missed": 0.5}
IN_SILENCE = {"rr_s": 0.8, "peaks": QUIET._replace(next_s1=0.1)}
NO_S2 = {"rr_s": 0.82, "peaks": None, "s2_confidence": 0.0}


def test_two_mistakes_of_the_tracker_are_mended_in_hindsight():
    assert judged_with(ON_AN_S2, NO_S2) == [("premature_beat", 12.53), (None, 12.53)]
    assert judged_with(IN_SILENCE, NO_S2) == [("dropped_beat", 12.0)]


@pytest.mark.parametrize("doubtful", [ON_AN_S2, IN_SILENCE])
def test_nothing_is_mended_if_an_s2_follows_or_the_sound_was_noisy(doubtful):
    knock = {"rr_s": 0.8, "peaks": QUIET._replace(diastole=0.9)}
    assert judged_with(doubtful, {"rr_s": 0.82}) == judged_with(knock, doubtful, NO_S2) == []


@pytest.mark.parametrize("slow_s", [0.72, 0.82, 1.05])
def test_a_sudden_slowing_is_no_dropped_beat(slow_s):
    verdicts = judged([0.46] * 25 + [slow_s] * 20)
    assert [each.kind for each in verdicts if each.kind] == []


def test_two_dropped_beats_in_a_row_are_both_found():
    verdicts = judged([*STEADY, 1.6, 1.6, *STEADY])
    assert [each.kind for each in verdicts if each.kind] == ["dropped_beat"] * 2


@pytest.mark.parametrize("pattern", [[0.5, 1.1], [0.8, 0.5, 1.1], [0.8, 0.8, 0.5, 0.45, 1.45]])
def test_a_pattern_of_early_beats_is_no_fibrillation_even_from_the_start(pattern):
    jitter = np.random.default_rng(0).normal(1, 0.015, 12 * len(pattern))
    events = run(beating(np.tile(pattern, 12) * jitter))
    assert names(events) == {events[-1].rhythm} == {"premature beats"}
    assert len(found(events)) >= 10


@pytest.mark.parametrize("bpm", [55, 70, 100])
def test_marked_breathing_variation_is_regular_and_keeps_its_variability(bpm):
    events = run(heart(60, bpm=bpm, breathing=0.2))
    assert (names(events), found(events)) == ({"regular"}, [])
    assert events[-1].excluded_intervals == 0
    assert events[-1].sdnn_ms > 0.1 * 60_000 / bpm


def test_fibrillation_is_named_soon_and_has_no_variability_and_no_odd_beats():
    named_at = []
    for seed in range(20):
        events = run(beating(fibrillating(50, seed)))
        assert (names(events), events[-1].rhythm) == ({IRREGULARLY}, IRREGULARLY)
        named = [each for each in events if getattr(each, "rhythm", None)]
        assert {(each.sdnn_ms, each.rmssd_ms, each.pnn50) for each in named} == {(None,) * 3}
        assert found(events) == []
        named_at.append(named[0].at)
    assert np.median(named_at) < 15
    assert max(named_at) < 30


@falls_short("stretches of it are named premature beats")
def test_many_ventricular_beats_do_not_make_fibrillation_a_steady_rhythm():
    for seed in range(5):
        rng, intervals = np.random.default_rng(seed), np.array(fibrillating(80, seed))
        early = np.flatnonzero(rng.random(intervals.size // 2 - 1) < 0.4) * 2
        intervals[early], intervals[early + 1] = 0.44, 1.3 * intervals[early + 1]
        # The first few beats alone can be bigeminy, for all that their timing shows.
        assert {(each.kind, each.fibrillating) for each in judged(intervals)[30:]} == {(None, True)}


def test_the_name_is_of_the_last_minute_and_the_summary_keeps_an_episode():
    steady, episode = [0.8] * 120, fibrillating(70)
    events = run(beating([*steady, *episode, *steady]))
    began, ended = sum(steady), sum(steady) + sum(episode)
    assert names(events, end=began) == names(events, ended + 65) == {"regular"}
    assert names(events, began + 25, ended) == {events[-1].rhythm} == {IRREGULARLY}
    assert only(events, "rate")[-1].rmssd_ms < 3


@pytest.mark.parametrize("first", [fibrillating(50), [0.8, 0.5, 1.1] * 12])
def test_the_next_patient_has_none_of_it(first):
    events = run(np.r_[beating(first), move(), heart(20, bpm=55, seed=1)])
    arrival, last = only(events, "position")[-1], only(events, "rate")[-1]
    assert "regular" not in names(events, end=arrival.at) != set()
    assert names(events, arrival.at) == {"regular"}
    assert (last.excluded_intervals, any(last.findings.values())) == (0, False)


def test_a_summary_in_fibrillation_has_no_variability_of_the_patient_before():
    summary = run(np.r_[heart(20, bpm=55, seed=1), move(), beating(fibrillating(50))])[-1]
    assert (summary.rhythm, summary.sdnn_ms, summary.min_bpm > 40) == (IRREGULARLY, None, True)


def test_too_few_beats_have_no_name():
    summary = run(heart(6))[-1]
    assert (summary.rhythm, summary.sdnn_ms is None) == (None, False)


@pytest.mark.parametrize("missed", [1, 2, 3])
def test_a_start_at_half_the_rate_does_not_make_every_later_beat_early(missed):
    verdicts = judged([0.72] * missed + [0.36] * 80)
    assert [each.kind for each in verdicts if each.kind] == []
    assert all(each.normal for each in verdicts[missed + 3 :])


def test_the_network_answers_the_same_however_long_it_has_run():
    intervals, answers = fibrillating(network.SPAN), []
    for before in (1, 50):
        state, weights = network.new_state(), network.trained_weights()
        series = [0.8] * (before * network.SPAN) + list(intervals)
        answers.append([network.step(state, weights, rr_s, True) for rr_s in series][-1])
    assert answers[0] == pytest.approx(answers[1], abs=1e-4)


@needs_corpus
@pytest.mark.parametrize("case", rhythm_measures.CASES)
def test_the_hard_cases_of_real_sounds(case):
    script, right = script_beside_corpus("make_hearts"), 0
    kind, make = script.CASES[case]
    for each in script.hearts(CORPUS, kind, 12):
        samples, times = make(each)
        runs = {"x": by_type(run(0.8 * samples / np.abs(samples).max()))}
        right += rhythm_measures.score_case(case, runs, {"x": [{"time": t} for t in times]})
    assert right >= 11
