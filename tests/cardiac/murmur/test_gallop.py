import numpy as np
import pytest

from stetho_rt.cardiac.averaged_beat import VALUES, extra_sound_in
from stetho_rt.words.kinds import findings_words
from tests.exam_support import move
from tests.support import heart, needs_corpus, only, run
from tools.lab.data.corpus import CORPUS, script_beside_corpus


def gallops(events):
    return [each for each in only(events, "finding") if each.kind == "gallop"]


@pytest.mark.parametrize("bpm", [60, 80, 105])
def test_a_third_sound_is_a_gallop_over_its_whole_span_and_no_murmur(bpm):
    events = run(heart(30, bpm=bpm, s3_level=0.5))
    found = gallops(events)
    assert (events[-1].murmur, events[-1].findings["gallop"]) == ("absent", len(found))
    assert found[0].start < 4 < 22 < found[-1].end
    assert [each.start for each in found[1:]] == [each.end for each in found[:-1]]


@pytest.mark.parametrize(
    "settings",
    [{}, {"bpm": 150}, {"split_s2_s": 0.05}, {"murmur": "diamond"}, {"irregularity": 0.2}],
)
def test_other_hearts_have_none(settings):
    assert gallops(run(heart(30, **settings))) == []


def test_the_next_patient_has_none_of_it():
    events = run(np.r_[heart(20, s3_level=0.5), move(), heart(20, bpm=55, seed=1)])
    assert {each.position for each in gallops(events)} == {1}
    assert only(events, "rate")[-1].findings["gallop"] == 0


def test_its_words_give_no_count_and_allow_for_youth():
    words = findings_words({"gallop": 9, "premature_beat": 2})
    assert words == "a gallop (can be normal in the young), 2 premature beats"


@pytest.mark.parametrize("place", [62, 90])
def test_the_mark_is_on_the_peak_and_not_on_the_skirts_of_the_two_sounds(place):
    def bump(at, height, width):
        return height * np.exp(-(((np.arange(VALUES) - at) / width) ** 2))

    values = bump(6, 1, 5) + bump(44, 0.9, 7) + bump(106, 1, 7) + bump(place, 0.25, 3)
    assert abs(extra_sound_in(values) - place) <= 1


@needs_corpus
@pytest.mark.parametrize(
    ("case", "wrong", "most"), [("gallop", "present", 1), ("under-breath", "absent", 0)]
)
def test_real_sounds_under_a_gallop_or_breaths_get_no_wrong_call(case, wrong, most):
    script = script_beside_corpus("make_hearts")
    kind, make = script.CASES[case]
    calls = [run(make(each)[0])[-1].murmur for each in script.hearts(CORPUS, kind, 12)]
    assert calls.count(wrong) <= most
