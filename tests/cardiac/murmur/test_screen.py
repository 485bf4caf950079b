import numpy as np
import pytest

from stetho_rt.sources.simulator.heart import Heart
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tests.support import heart, only, run, story


@pytest.mark.parametrize("kind", SHAPES)
def test_each_murmur_is_called_and_placed_in_its_phase(kind):
    events = run(heart(15, murmur=kind))
    last = only(events, "murmur")[-1]
    assert (last.call, events[-1].murmur) == ("present", "present")
    assert last.phase == ("diastolic" if SHAPES[kind].diastolic else "systolic")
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
