from itertools import product

import numpy as np
import pytest

from stetho_rt.cardiac.murmur import model
from stetho_rt.events import event_from_json
from stetho_rt.sources.simulator.heart import Heart
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tests.support import heart, labelled_heart, only, rubbing, run, story
from tools.lab.data import added_sounds, devices, noises


@pytest.mark.parametrize("kind", SHAPES)
def test_each_murmur_is_called_and_placed_in_its_phase(kind):
    events = run(heart(15, murmur=kind))
    last = only(events, "murmur")[-1]
    assert (last.call, events[-1].murmur) == ("present", "present")
    assert last.phase == ("diastolic" if SHAPES[kind].diastolic else "systolic")
    assert last.phases == (last.phase,)
    assert last.shape in ((None,) if SHAPES[kind].diastolic else (None, kind))


@pytest.mark.parametrize("bpm", [35, 72, 170])
def test_a_normal_heart_is_cleared_within_8_s(bpm):
    events = run(heart(15, bpm=bpm))
    first = only(events, "murmur")[0]
    assert first.at <= 8
    assert (first.call, first.phase, events[-1].murmur) == ("absent", None, "absent")
    assert events[-1].murmur_probability < 0.2


def test_too_few_beats_are_unknown_and_never_absent():
    events = run(heart(3.4))
    assert not only(events, "murmur")
    assert (events[-1].murmur, events[-1].murmur_probability) == ("unknown", None)


def test_it_starts_afresh_when_the_chest_piece_is_lifted():
    samples, _ = story((12, Heart(murmur="plateau")), (4, Heart(level=0)), (12, Heart()))
    events = run(samples)
    calls = only(events, "murmur")
    assert {each.call for each in calls if each.at < 12} == {"present"}
    assert [each for each in calls if each.at <= 17][-1].call == "unknown"
    assert {each.call for each in calls if each.at > 17} == {"absent"}
    assert events[-1].murmur == "present"  # at one site is enough


def test_it_starts_afresh_when_the_chest_piece_slides():
    events = run(np.r_[heart(30, seed=1), heart(10, seed=2, murmur="plateau", murmur_level=0.5)])
    last = only(events, "murmur")[-1]
    assert last.call == "present"
    assert last.beats < 14


def grafted(*kinds, **settings):
    (samples, sounds), rng = labelled_heart(20, **settings), np.random.default_rng(1)
    for kind in kinds:
        if kind in added_sounds.EXTRA_SOUNDS:
            added = added_sounds.extra_sound(rng, kind, sounds, samples.size)
        else:
            added = added_sounds.murmur(rng, kind, sounds, samples.size)[0]
        samples = samples + 0.12 * noises.unit_peak(added)
    return run(samples)


@pytest.mark.parametrize("kinds", [("diamond", "early-diastolic"), ("continuous",)])
def test_a_murmur_can_be_in_both_phases(kinds):
    last = only(grafted(*kinds), "murmur")[-1]
    assert (sorted(last.phases), last.phase) == (["diastolic", "systolic"], last.phases[0])


@pytest.mark.parametrize("kind", added_sounds.DIASTOLIC)
def test_a_diastolic_murmur_is_found_in_fibrillation(kind):
    assert only(grafted(kind, irregularity=0.25), "murmur")[-1].phases == ("diastolic",)


@pytest.mark.parametrize("kind", ["click", "split", "s3", "s4"])
def test_clicks_splits_and_gallops_are_no_murmurs(kind):
    assert grafted(kind)[-1].murmur == "absent"


@pytest.mark.parametrize("murmur", [None, "plateau"])
@pytest.mark.parametrize(
    "degrade",
    [
        lambda rng, x: devices.quantised(x, 0.3),
        lambda rng, x: devices.agc(rng, x, 60),
        lambda rng, x: devices.overdriven(rng, x, 8),
        devices.levelling,
        lambda rng, x: x - x.clip(-0.3, 0.3),
        lambda rng, x: x + x.std() * noises.motor(rng, x.size),
    ],
    ids=["quantised", "agc", "clipped", "levelling", "dead zone", "motor"],
)
def test_degraded_sound_never_gives_the_opposite_call(murmur, degrade):
    events = run(degrade(np.random.default_rng(0), devices.levelled(heart(20, murmur=murmur))))
    assert events[-1].murmur != ("absent" if murmur else "present")
    assert events[-1].bpm == pytest.approx(72, abs=2)


MARGINS = dict.fromkeys(product(model.DEGRADATIONS, model.CLAIMS), 2)
MARGINS |= {("quantised", "absent"): 12, ("agc", "diastolic"): 12}
RULES = model.Rules(systolic_above=0, diastolic_above=0, poor_above=0, margins=MARGINS)


def outputs(**logits):
    return dict.fromkeys(model.OUTPUTS, -5.0) | {"poor": -5, "cycle_s": 0.5} | logits


@pytest.mark.parametrize(
    ("logits", "call", "reason"),
    [
        ({"systolic": 1, "voices": 1}, "unknown", "quiet, please"),
        ({"systolic": -1, "clipped": 1}, "unknown", "lower the gain"),
        ({"systolic": 3, "voices": 1}, "present", None),
        ({"systolic": -3, "voices": 1}, "absent", None),
        ({"systolic": -3, "quantised": 1}, "unknown", "raise the gain"),
        ({"systolic": 3, "quantised": 1}, "present", None),
        ({"diastolic": 3, "agc": 1}, "unknown", "turn off automatic gain"),
        ({"systolic": -3, "quantised": 0.5, "voices": 3}, "unknown", "raise the gain"),
        ({"systolic": -0.2, "hum": -1}, "unknown", "poor signal"),
        ({"systolic": -0.2, "hum": -4.4}, "absent", None),
        ({"systolic": 1, "spoiled": 1}, "unknown", "poor signal"),
        ({"systolic": -1, "spoiled": 4, "breaths": 1}, "unknown", "loud breathing"),
        ({"systolic": -3, "poor": 1}, "unknown", "poor signal"),
    ],
)
def test_on_degraded_sound_only_a_clear_call_stands(logits, call, reason):
    finding = RULES.call(outputs(**logits))
    assert (finding.call, finding.reason) == (call, reason)


def test_of_two_phases_only_the_one_that_clears_its_margin_is_named():
    assert RULES.call(outputs(systolic=3, diastolic=4, agc=1)).phases == ("systolic",)


def test_no_call_is_on_show_without_a_rate():
    parts = heart(14, murmur="plateau"), rubbing(6), heart(10, murmur="plateau")
    call, bpm, calls = "unknown", None, set()
    for event in run(np.concatenate(parts)):
        call, bpm = getattr(event, "call", call), event.bpm if event.type == "rate" else bpm
        calls.add((call, bpm is not None))
    assert calls == {("unknown", False), ("unknown", True), ("present", True)}


def test_a_word_near_a_guess_is_left_out_and_one_on_show_does_not_flip():
    said, words = {}, []
    for lead in (0.2, 2, 0.2, -0.1, -0.4, -2):
        logits = {"systolic": 3, "holosystolic": lead, "early-systolic": 0}
        said = RULES.call(outputs(**logits), said).description
        words.append(said.get("timing"))
    assert words == [None, *["holosystolic"] * 3, None, "early-systolic"]


def test_an_event_from_before_there_were_phases_has_its_one():
    line = '{"type": "murmur", "at": 9, "call": "present", "probability": 1, "phase": "diastolic"}'
    assert event_from_json(line).phases == ("diastolic",)


def test_a_short_clip_can_show_a_plain_murmur():
    events = run(heart(3.4, murmur="plateau", murmur_level=0.5))
    assert (events[-1].murmur, only(events, "murmur")[-1].phases) == ("present", ("systolic",))
