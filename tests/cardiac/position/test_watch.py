import numpy as np
import pytest

from stetho_rt import Engine
from tests.support import beating, heart, needs_corpus, noise, only, rubbing, run
from tools.lab.evaluation import changes

LIFT = np.r_[rubbing(0.4), np.zeros(6400), rubbing(0.4, 1)]


def call_at(events, now):
    return [each for each in only(events, "murmur") if each.at <= now][-1]


def test_the_first_position_comes_before_any_number():
    events = run(np.r_[0.003 * noise(8000), heart(10)])
    (position,) = only(events, "position")
    assert (position.reason, position.start) == ("first", pytest.approx(4.3, abs=0.9))
    before = events[: events.index(position)]
    assert not only(before, "murmur")
    assert {each.bpm for each in only(before, "rate")} == {None}
    assert not only(run(0.1 * noise(30_000)), "position")


def test_a_cough_is_no_move_and_the_evidence_comes_back():
    samples = heart(40, murmur="plateau")
    for seed, start in enumerate((12, 22, 31)):
        samples[start * 2000 :][:2000] += 2 * rubbing(1, seed)
    events = run(samples)
    assert len(only(events, "position")) == 1
    assert call_at(events, 14).beats == 0
    assert (call_at(events, 19).call, call_at(events, 19).beats > 14) == ("present", True)


@pytest.mark.parametrize(
    ("between", "reasons"),
    [(rubbing(0.7), {"changed"}), (rubbing(3), {"changed", "lifted"}), (LIFT, {"lifted"})],
    ids=["short", "long", "lift"],
)
def test_nothing_of_one_patient_is_shown_for_the_next(between, reasons):
    first = heart(16, seed=1, bpm=90, irregularity=0.22)
    events = run(np.r_[first, between, heart(16, seed=2, bpm=66, murmur="diamond")])
    moved_s, (_, position) = 16 + between.size / 2000, only(events, "position")
    assert position.reason in reasons
    assert moved_s - 1 < position.start < position.at < moved_s + 6
    assert (
        call_at(events, 16).call,
        next(e for e in only(events, "rate") if e.at == 16).irregular,
    ) == ("absent", True)
    assert "absent" not in {call_at(events, now).call for now in np.arange(18, 32, 0.5)}
    later = [each for each in only(events, "rate") if each.at >= 18]
    assert {each.irregular for each in later} == {None, False}
    assert max(each.sdnn_ms or 0 for each in later) < 40
    assert {round(each.bpm / 10) for each in later if each.at >= position.at and each.bpm} <= {6, 7}
    assert (events[-1].murmur, events[-1].irregular) == ("present", False)


def test_the_same_heart_after_a_lift_is_at_a_new_position():
    events = run(np.r_[beating([0.8, 1.2] * 8), LIFT, beating([0.7] * 25)])
    assert [each.reason for each in only(events, "position")] == ["first", "lifted"]
    assert not any(each.irregular for each in only(events, "rate") if each.at > 19)


def test_after_lost_input_it_may_be_anyone():
    engine, samples = Engine(2000), heart(24)
    events = engine.push(samples[:24_000]) + engine.skip(3000) + engine.push(samples[27_000:])
    assert [each.reason for each in only(events, "position")] == ["first", "gap"]


def test_a_change_of_rhythm_is_no_move():
    assert len(only(run(beating([1.1] * 14 + [0.62] * 30)), "position")) == 1


@pytest.fixture(scope="module")
def real_moves():
    chosen = changes._long_ones("test")[:60]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(changes, "_long_ones", lambda _: chosen)
        return list(changes.positions())


@needs_corpus
def test_the_call_on_one_person_is_gone_soon_after_a_move_to_another(real_moves):
    assert real_moves[0]["earlier_evidence_on_show_after_6_s"] <= 0.05


@needs_corpus
def test_real_moves_are_noticed_and_real_coughs_are_not(real_moves):
    person, _, site, _, _, cough = real_moves
    assert person["noticed"] >= 0.9
    assert site["noticed"] >= 0.75
    assert cough["false_moves"] <= 0.1
