import pytest
import soundfile

from stetho_rt import StethoError
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.editor import Editor
from stetho_rt.review.label_export import export_labels
from stetho_rt.review.recording import Recording
from stetho_rt.review.viewport import Viewport
from tests.support import lungs


@pytest.fixture
def path(tmp_path):
    soundfile.write(made := tmp_path / "x.wav", lungs(30), 2000)
    return made


def opened(path, organ=LUNGS):
    recording = Recording.at(path, organ=organ).load()
    return recording, Corrections(recording)


def of_kind(corrections, kind):
    return [each for each in corrections.shown(0, 30) if each.kind == kind]


def test_the_call_follows_the_wheezes_and_the_rate_stays(path):
    recording, corrections = opened(path)
    before = recording.excerpt()
    corrections.delete(of_kind(corrections, "wheeze"))
    after = opened(path)[0].excerpt()
    assert (before.call, after.call) == ("present", "absent")
    assert after.figures.findings == {"breath": before.figures.findings["breath"]}
    assert after.figures.breaths_per_minute == pytest.approx(20, abs=0.5)
    corrections.undo()
    assert opened(path)[0].excerpt().figures == before.figures


def test_the_rate_follows_the_breaths_once_those_are_corrected(path):
    recording, corrections = opened(path)
    corrections.delete(of_kind(corrections, "breath"))
    assert recording.excerpt().figures.breaths_per_minute is None
    for start in (1, 6, 11, 21, 26):  # one is left out
        corrections.add(Mark(start, start + 2, "breath"))
    figures = opened(path)[0].excerpt().figures
    assert (figures.breaths_per_minute, figures.breathing_share) == (12, 0.5)


def test_a_wheeze_lies_in_a_breath_and_replaces_only_its_like(path, tmp_path):
    recording, corrections = opened(path)
    breaths, (old, *others) = of_kind(corrections, "breath"), of_kind(corrections, "wheeze")
    new = corrections.add(Mark(old.start - 0.5, old.end, "wheeze"))
    assert (of_kind(corrections, "breath"), of_kind(corrections, "wheeze")) == (
        breaths,
        [new, *others],
    )
    (editor := Editor(corrections, view := Viewport(30))).pick(new.middle, 0)
    assert view.picked == new
    editor.delete()
    editor.pick(new.middle, 0)
    assert view.picked.kind == "breath"
    text = export_labels(recording, tmp_path / "marks.txt").read_text()
    assert text.count("wheeze") == len(others)


def test_an_artifact_hides_what_lies_in_it(path):
    recording, corrections = opened(path)
    corrections.add(Mark(0, 30, "artifact"))
    figures = recording.excerpt().figures
    assert (figures.findings, figures.breaths_per_minute) == ({}, None)
    with pytest.raises(StethoError, match="marked as an artifact"):
        corrections.add(Mark(3, 4, "breath"))


def test_each_organ_has_corrections_of_its_own(path):
    opened(path)[1].add(Mark(3, 9, "artifact"))
    opened(path, HEART)[1].add(Mark(1, 1, "label", "of the heart"))
    kinds = [
        [e.kind for e in opened(path, organ)[0].timeline.corrections] for organ in (HEART, LUNGS)
    ]
    assert kinds == [["label"], ["artifact"]]
