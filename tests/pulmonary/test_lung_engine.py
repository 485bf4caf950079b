import subprocess
import sys
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stetho_rt import Engine, offline
from stetho_rt.events import event_from_json
from stetho_rt.organs import LUNGS
from stetho_rt.pipeline import Pipeline
from tests.support import (
    falls_short,
    heart,
    labelled_lungs,
    lungs,
    needs_corpus,
    noise,
    only,
    rms,
    rubbing,
    sample_by_sample,
    tone,
)
from tools.lab.data import impostors, lung_sounds, pitched_sounds
from tools.lab.data.corpus import recordings
from tools.lab.evaluation import lungs as evaluation

RATES = st.sampled_from([1000, 2000, 11025, 44100])


def run(samples, rate=2000, cuts=()):
    engine = Engine(rate, lungs=True)
    return [e for block in np.split(samples, cuts) for e in engine.push(block)] + engine.finish()


def found(events, kind):
    return [each for each in only(events, "finding") if each.kind == kind]


def shown(events, start=0, end=np.inf):
    return [e.per_minute for e in only(events, "breathing") if start <= e.at <= end]


@cache
def eventful(rate):
    """Wheezes, NaN, and silence."""
    samples = lungs(16, rate, per_minute=36, wheezes=(True,))
    samples[9 * rate : 9 * rate + 9] = np.nan
    samples[11 * rate : 13 * rate] = 0
    return samples, run(samples, rate)


@given(RATES, st.lists(st.floats(0, 1), max_size=60))
def test_any_division_into_blocks_gives_the_same_events(rate, shares):
    samples, whole = eventful(rate)
    assert (bool(found(whole, "wheeze")), any(shown(whole))) == (True, True)
    assert run(samples, rate, sorted(round(s * samples.size) for s in shares * 2)) == whole


def test_sample_by_sample_each_event_comes_exactly_at_its_time():
    samples, whole = eventful(1000)
    engine = Engine(1000, lungs=True)
    assert sample_by_sample(engine, samples, 1000) == whole


@given(RATES, st.floats(0, 1))
def test_wherever_the_input_ends_earlier_events_stand_and_the_contract_holds(rate, share):
    samples, whole = eventful(rate)
    cut = int(share * samples.size)
    events, seconds = run(samples[:cut], rate), cut / rate
    earlier = [event for event in whole[:-1] if event.at < seconds]
    assert events[: len(earlier)] == earlier
    assert all(a.at <= b.at for a, b in pairwise(events))
    kinds = {"start", "position", "quality", "finding", "breathing", "summary"}
    assert {each.type for each in events} <= kinds
    spans, each_second = only(events, "quality"), only(events, "breathing")
    assert [0, *(span.end for span in spans)] == [*(span.start for span in spans), seconds]
    assert [each.at for each in each_second] == list(range(1, int(seconds) + 1))
    assert all((e.per_minute is None) == (e.reason is not None) for e in each_second)
    assert all(0 <= each.start < each.end <= each.at for each in only(events, "finding"))
    assert [event_from_json(each.to_json()) for each in events] == events


@pytest.mark.parametrize("true_rate", [10, 14, 20, 30, 45])
def test_each_breath_and_wheeze_is_found_once_and_the_rate_is_right(true_rate):
    samples, labels = labelled_lungs(600 / true_rate, 4000, per_minute=true_rate)
    events = run(samples, 4000)
    for kind in ("breath", "wheeze"):
        true = [each for each in labels if each.kind == kind]
        hits = [sum(e.start < t.end and e.end > t.start for e in found(events, kind)) for t in true]
        assert (hits, len(found(events, kind)) - len(true) <= 1) == ([1] * len(true), True)
    rates = [each for each in shown(events) if each]
    assert rates == pytest.approx([true_rate] * len(rates), rel=0.1)
    assert events[-1].breaths_per_minute == pytest.approx(true_rate, rel=0.05)
    assert (events[-1].bpm, events[-1].murmur, events[-1].beats) == (None, "unknown", 0)


@pytest.mark.parametrize("true_rate", [5, 6, 8, 50, 70, 80])
def test_the_rate_is_shown_at_both_ends_of_its_range_from_the_fifth_breath(true_rate):
    events = run(lungs(max(20, 480 / true_rate), per_minute=true_rate, wheezes=()))
    late = shown(events, 2 + 300 / true_rate)
    assert late == pytest.approx([true_rate] * len(late), rel=0.1)
    assert all(each == pytest.approx(true_rate, rel=0.1) for each in filter(None, shown(events)))


def test_a_summary_gives_the_range_of_a_rate_that_changed_and_how_long_it_had_one():
    fast, slow = (lungs(s, per_minute=rate, wheezes=()) for s, rate in ((24, 20), (60, 5)))
    changed, steady = (run(np.r_[fast, then])[-1] for then in (slow, 0.003 * noise(48_000)))
    ends = changed.slowest_per_minute, changed.fastest_per_minute
    assert ends == pytest.approx((5, 20), abs=1)
    assert LUNGS.rate_words(changed).startswith("5 to 20 breaths a minute ")
    assert (steady.slowest_per_minute, steady.fastest_per_minute) == (None, None)
    assert steady.breathing_share == pytest.approx(0.5, abs=0.08)


COMPANY = {
    "speech": pitched_sounds.speech,
    "beeps": pitched_sounds.beeping,
    "crying": lung_sounds.crying,
    "music": impostors.music,
}


BEEPS_PASS = falls_short("a beep now and then passes for a wheeze")


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param(name, seed, marks=BEEPS_PASS if name == "beeps" and seed < 2 else ())
        for name in COMPANY
        for seed in range(3)
    ],
)
def test_other_pitched_sounds_over_breaths_are_no_wheeze_and_leave_the_rate(name, seed):
    breaths, other = lungs(30, wheezes=()), COMPANY[name](np.random.default_rng(seed), 60_000)
    summary = run(breaths + 0.2 * rms(breaths) / rms(other) * other)[-1]
    assert LUNGS.call(summary) != "present"
    assert summary.breaths_per_minute == pytest.approx(20, abs=1)


def test_while_someone_talks_it_cannot_tell_and_asks_for_quiet():
    breaths, voice = lungs(60, wheezes=()), pitched_sounds.speech(np.random.default_rng(2), 50_000)
    breaths[: voice.size] += 0.4 * rms(breaths) / rms(voice) * voice
    each_second = only(run(breaths), "breathing")
    assert [LUNGS.call(each_second[second]) for second in (22, 58)] == ["unknown", "absent"]
    assert "ask for quiet" in LUNGS.summary_words(run(breaths[: voice.size])[-1])


@pytest.mark.parametrize("level", [1e-4, 30_000])
def test_the_level_does_not_matter(level):
    usual, scaled = (run(gain * lungs())[-1] for gain in (1, level))
    assert scaled.findings == usual.findings
    assert scaled.breaths_per_minute == pytest.approx(usual.breaths_per_minute, abs=0.3)


NOT_LUNGS = {
    "silence": lambda rng: np.zeros(40_000),
    "hiss": lambda rng: noise(40_000),
    "a heart": lambda rng: heart(20),
    "a murmur": lambda rng: heart(20, bpm=50, murmur="diamond", murmur_level=0.6),
    "rubbing": lambda rng: rubbing(20),
    "a whistle": lambda rng: tone(400, 20) + 0.01 * noise(40_000),
    "beeps": lambda rng: tone(440, 20) * (tone(0.5, 20) > 0.3) + 0.01 * noise(40_000),
    "music": lambda rng: impostors.music(rng, 40_000),
    "crying": lambda rng: lung_sounds.crying(rng, 40_000) + 0.01 * noise(40_000),
}


@pytest.mark.parametrize("name", NOT_LUNGS)
def test_what_is_not_lungs_has_no_rate_and_no_wheeze(name):
    events = run(NOT_LUNGS[name](np.random.default_rng(123)))
    assert (any(shown(events)), found(events, "wheeze")) == (False, [])
    assert (events[-1].breaths_per_minute, bool(events[-1].reason)) == (None, True)


@pytest.mark.parametrize("between", [np.zeros(8000), 0.0005 * noise(12_000), heart(10)])
def test_nothing_of_one_patient_is_shown_for_the_next(between):
    first, arrival = lungs(20, per_minute=30), 20 + between.size / 2000
    events = run(np.r_[first, between, lungs(30, seed=1, per_minute=14, wheezes=())])
    assert shown(events, 20, 20) == [pytest.approx(30, abs=2)]
    later = [each for each in only(events, "breathing") if each.at >= arrival]
    assert [e.per_minute for e in later if e.per_minute and abs(e.per_minute - 14) > 2] == []
    assert (later[-1].position, bool(later[-1].per_minute)) == (2, True)
    assert not any("wheeze" in each.findings for each in later)


@pytest.mark.parametrize("level", [0, 1e-5, 1e-3])
def test_the_first_whole_breath_after_a_lift_is_found_however_quiet_that_was(level):
    samples, labels = labelled_lungs(12, wheezes=())
    breaths = found(run(np.r_[level * noise(12_000), samples]), "breath")
    starts = [each.start - 6 for each in breaths[-3:]]
    assert starts == pytest.approx([each.start for each in labels[1:4]], abs=0.25)


def test_the_rate_goes_when_the_breaths_stop():
    events = run(np.r_[lungs(20, wheezes=()), 0.003 * noise(20_000)])
    assert shown(events, 20, 20)[0]
    assert not any(shown(events, 26))


def test_lost_input_blanks_the_rate_at_once_and_no_run_spans_it():
    engine, samples = Engine(2000, lungs=True), lungs(40)
    events = engine.push(samples[:39_000]) + engine.skip(2000) + engine.push(samples[41_000:])
    each_second = {round(e.at): e for e in only(events, "breathing")}
    assert (bool(each_second[19].per_minute), each_second[20].reason) == (True, "input lost")
    assert not any(shown(events, 20, 26))
    assert [each.reason for each in only(events, "position")] == ["first", "gap"]


def test_after_a_reset_no_result_depends_on_the_sound_before():
    def after(before):
        engine = Pipeline(2000, LUNGS)
        engine.push(np.r_[before, np.zeros(80)])
        engine.reset_position()
        events = engine.push(lungs(20, seed=2, per_minute=24))
        return [(e.kind, e.start, e.end) for e in only(events, "finding")], shown(events)

    assert after(lungs(15, per_minute=40, wheezes=(True,))) == after(lungs(15, seed=5))


@pytest.mark.parametrize("rate", [4000, 44_100])
def test_the_signal_has_the_lungs_band_on_the_inputs_clock(rate):
    def heard(samples):
        return offline.analyze(samples, rate, lungs=True).signal

    gains = [rms(heard(tone(hz, 2, rate))[4000:-400]) * 2**0.5 for hz in (50, 150, 1000, 1650)]
    assert (gains[0] < 0.01, gains[1:]) == (True, pytest.approx([1, 1, 1], abs=0.03))
    click = heard(np.eye(1, 2 * rate, rate)[0])
    assert (click.size, np.abs(click).argmax()) == (8000, 4000)


def test_narrow_input_is_told_and_what_is_too_narrow_gets_no_result():
    wide, narrow, useless = (
        offline.analyze(lungs(20, hz), hz, lungs=True) for hz in (4000, 2000, 500)
    )
    assert (wide.warnings, "ends at 920 Hz" in narrow.warnings[0]) == ((), True)
    assert narrow.summary.breaths_per_minute == pytest.approx(20, abs=1)
    assert ("too narrow" in useless.warnings[0], useless.summary.findings) == (True, {})
    assert {each.reason for each in only(useless.events, "breathing")} == {"input too narrow"}


def test_a_heart_loads_nothing_of_the_lungs():
    script = """
import sys, stetho_rt
stetho_rt.Engine(2000).push([0.0] * 4000)
print([name for name in sys.modules if "pulmonary" in name])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@cache
def figures_on(collection):
    chosen = recordings(collection, "test")
    return evaluation.score_lungs({e.name: evaluation.heard(e) for e in chosen}, chosen)


@needs_corpus
def test_real_lungs_keep_their_figures():
    children, any_age = figures_on("breathing"), figures_on("icbhi")
    assert (children["breathing_right"] >= 0.7, children["breathing_wrong"] <= 0.04) == (True, True)
    assert (children["wheeze_found"] >= 0.5, children["wheeze_false"] <= 0.1) == (True, True)
    assert any_age["breathing_right"] >= 0.7
    assert figures_on("manikin")["wheeze_false"] <= 0.07


@needs_corpus
@falls_short("see docs/studies/lungs.md")
@pytest.mark.parametrize(
    ("collection", "name", "low", "high"),
    [
        ("breathing", "breath_f1", 0.73, 1),
        ("breathing", "wheeze_found", 0.8, 1),
        ("breathing", "wheeze_false", 0, 0.07),
        ("icbhi", "wheeze_found", 0.72, 1),
        ("icbhi", "wheeze_false", 0, 0.08),
        ("icbhi", "breathing_wrong", 0, 0.04),
        ("adult_lungs", "wheeze_found", 0.78, 1),
        ("adult_lungs", "wheeze_false", 0, 0.08),
        ("manikin", "wheeze_found", 0.8, 1),
    ],
)
def test_real_lungs_reach_the_target(collection, name, low, high):
    assert low <= figures_on(collection)[name] <= high
