import contextlib
import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from stetho_rt import StethoError
from stetho_rt.exam.opening import Opened
from stetho_rt.results.marks import Mark
from stetho_rt.review import corrections_file
from stetho_rt.review.corrected import corrected
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.editor import Editor
from stetho_rt.review.label_export import export_labels
from stetho_rt.review.recording import Recording
from stetho_rt.review.viewport import Viewport
from tests.exam_support import move, saved_exam
from tests.support import cli, heart, heart_file, noise


def opened(path):
    recording = Opened.at(path).recording.load()
    return recording, Corrections(recording)


def tables(timeline):
    return [
        each.rows for each in (timeline.sounds, timeline.beats, timeline.cycles, timeline.spans)
    ]


def assert_same(one, other):
    for ours, theirs in zip(tables(one), tables(other), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-6)


@pytest.fixture
def path(tmp_path):
    return heart_file(tmp_path / "x.wav", 14, bpm=60, breathing=0)


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    samples = np.r_[heart(12, bpm=60), move(), heart(10, bpm=100)]
    samples[12_000:13_000] += noise(1000)
    soundfile.write(made := tmp_path_factory.mktemp("x") / "x.wav", 0.2 * samples, 2000)
    return made


def test_a_label_alone_changes_no_table_and_the_exports_are_those_of_analyze(eventful, tmp_path):
    recording = Recording.at(eventful).load()
    assert_same(
        corrected(recording.timeline, [Mark(1, 9, "label", "x")], has_beats=True),
        recording.timeline,
    )
    formats = [f"--format={name}" for name in ("beats", "circor", "audacity")]
    assert cli("analyze", eventful, "--out", tmp_path, *formats).returncode == 0
    for ending in (".beats.csv", ".tsv", ".labels.txt"):
        export_labels(recording, tmp_path / f"ours{ending}")
        ours, theirs = ((tmp_path / f"{name}{ending}").read_bytes() for name in ("ours", "x"))
        assert sorted(ours.splitlines(keepends=True)) == sorted(theirs.splitlines(keepends=True))


STEPS = st.tuples(
    st.sampled_from(["S1", "S2", "artifact", "label", "delete", "swap", "undo", "redo"]),
    st.floats(0, 26),
    st.floats(0, 1.5),
)


@given(st.lists(STEPS, min_size=4, max_size=25))
def test_any_corrections_stay_in_order_reopen_alike_and_undo_to_nothing(eventful, steps):
    eventful.with_suffix(".corrections.json").unlink(missing_ok=True)
    recording, corrections = opened(eventful)
    heard = recording.timeline
    for step, start, length in steps:
        if step in ("delete", "swap"):
            getattr(corrections, step)(corrections.inside(start, start + length))
        elif step in ("undo", "redo"):
            getattr(corrections, step)()
        else:
            with contextlib.suppress(StethoError):
                end = start + length / (3 if step in ("S1", "S2") else 1)
                corrections.add(Mark(start, end, step, "x" * (step == "label")))
        sounds, beats, _, spans = tables(recording.timeline)
        assert (sounds[1:, 0] > sounds[:-1, 1] - 5e-4).all()
        assert beats[:, 0] == pytest.approx(sounds[sounds[:, 2] == 0, :2].mean(axis=1), abs=0.1)
        timed = np.isfinite(beats[1:, 1])
        assert beats[1:, 1][timed] == pytest.approx(np.diff(beats[:, 0])[timed], abs=1e-4)
        assert spans[1:, 0] == pytest.approx(spans[:-1, 1])
    assert_same(opened(eventful)[0].timeline, recording.timeline)
    while corrections.undo():
        pass
    assert recording.timeline is heard
    assert opened(eventful)[0].timeline.corrections == ()


def test_swapping_a_whole_recording_makes_diastole_of_systole(path):
    recording, corrections = opened(path)
    before = recording.excerpt().figures
    corrections.swap(corrections.inside(0, 14))
    after = recording.excerpt().figures
    assert (after.bpm, after.systole_s) == pytest.approx((60, before.diastole_s), rel=0.03)


def test_beats_marked_where_the_engine_heard_none_have_a_rate_but_a_lift_is_no_pause(tmp_path):
    soundfile.write(path := tmp_path / "x.wav", 0.01 * noise(40_000), 2000)
    recording, corrections = opened(path)
    for time in (4, 4.8, 5.6, 6.4, 7.2, 12):
        corrections.add(Mark(time, time + 0.1, "S1"))
    whole = recording.excerpt()
    assert (whole.figures.bpm, whole.figures.beats, whole.pauses.size) == (pytest.approx(75), 6, 0)


def test_deleting_beats_makes_a_pause_of_the_summary_and_an_artifact_takes_it_back(path):
    recording, corrections = opened(path)
    assert recording.excerpt().figures.longest_pause_s is None
    corrections.delete(corrections.shown(*(gone := (5.0, 8.0))))
    [length] = recording.excerpt().pauses
    assert 3.9 < recording.excerpt().figures.longest_pause_s == round(length, 2)
    corrections.add(Mark(*gone, "artifact"))
    assert recording.excerpt().figures.longest_pause_s is None


def test_an_artifact_hides_its_sounds_until_it_is_deleted(path):
    recording, corrections = opened(path)
    heard = recording.timeline
    mark = corrections.add(Mark(4, 8, "artifact"))
    assert (recording.timeline.marks(4.1, 7.9)[0], recording.excerpt().pauses.size) == ([], 0)
    with pytest.raises(StethoError, match="marked as an artifact"):
        corrections.add(Mark(5, 5.1, "S1"))
    corrections.delete([mark])
    assert_same(recording.timeline, heard)


def test_the_engines_artifact_can_be_taken_back(eventful, tmp_path):
    recording, corrections = opened(shutil.copy(eventful, tmp_path / "x.wav"))
    [artifact] = [each for each in corrections.shown(5, 8) if each.kind == "artifact"]
    assert np.isnan(recording.timeline.beats.between(5, 9)[:, 1]).any()
    corrections.delete([artifact])
    assert recording.timeline.marks(5, 8)[1] == []
    assert np.isfinite(recording.timeline.beats.between(5, 9)[:, 1]).all()


@pytest.mark.parametrize(
    ("mark", "words"),
    [
        (Mark(1, 3, "S1"), "0.5 s at most"),
        (Mark(1, 1.001, "S2"), "at least 10 ms"),
        (Mark(20, 21, "artifact"), "at least 10 ms"),
        (Mark(1, 1, "label", "  "), "1 to 200"),
    ],
)
def test_a_mark_that_cannot_be_is_refused(path, mark, words):
    with pytest.raises(StethoError, match=words):
        opened(path)[1].add(mark)
    assert list(path.parent.iterdir()) == [path]


def test_a_labels_text_stays_on_its_line(path):
    recording, corrections = opened(path)
    corrections.add(Mark(1, 1, "label", "a\tb\n2.0"))
    export_labels(recording, out := path.with_suffix(".txt"))
    assert "1.000000\t1.000000\ta\\tb\\n2.0" in out.read_text().splitlines()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda stored: stored.update(format=3), "newer format 3"),
        (lambda stored: stored.pop("marks"), '"marks" is missing'),
        (lambda stored: stored.pop("fingerprint"), '"fingerprint" is missing'),
        (lambda stored: stored["fingerprint"][0].update(levels=""), "not whole"),
        (lambda stored: stored.update(set_aside=[5]), "damaged"),
        (lambda stored: stored["marks"][0].update(kind="S3"), "'S3' is no kind"),
        (lambda stored: stored["marks"][0].update(start=5), "does not fit"),
        (lambda stored: stored["marks"][0].update(end=float("nan")), "does not fit"),
        (lambda stored: stored["marks"][0].update(start="1"), "damaged"),
        (lambda stored: stored["marks"][0].update(text=7), "needs text"),
        (lambda stored: stored.update(marks=[{"kind": "S1", "start": 1, "end": 2}] * 2), "overlap"),
    ],
)
def test_a_file_that_cannot_be_used_is_told_of_and_never_written_over(path, spoil, words):
    opened(path)[1].add(Mark(1, 2, "label", "x"))
    file = path.with_suffix(".corrections.json")
    spoil(stored := json.loads(file.read_text()))
    file.write_text(text := json.dumps(stored))
    recording, corrections = opened(path)
    assert words in corrections.notices[0]
    with pytest.raises(StethoError, match=words):
        corrections.add(Mark(3, 4, "artifact"))
    assert (file.read_text(), recording.timeline.corrections) == (text, ())


def test_corrections_follow_their_sound_and_not_its_name(path):
    mark = opened(path)[1].add(Mark(1, 2, "label", "x"))
    soundfile.write(flac := path.with_suffix(".flac"), *soundfile.read(path))
    assert opened(flac)[0].timeline.corrections == (mark,)
    recording, corrections = opened(heart_file(path, 14, bpm=64))
    assert recording.timeline.corrections == ()
    assert "another sound" in corrections.fault


def test_a_change_that_cannot_be_saved_does_not_happen(path, monkeypatch):
    (recording, corrections), (_, elsewhere) = opened(path), opened(path)
    with monkeypatch.context() as full:
        full.setattr("os.fsync", Mock(side_effect=OSError(28, "No space left on device")))
        with pytest.raises(StethoError, match=r"cannot write .*x\.corrections\.json: no space"):
            corrections.add(Mark(3, 4, "artifact"))
    assert list(path.parent.iterdir()) == [path]
    mark = elsewhere.add(Mark(1, 2, "label", "x"))
    with pytest.raises(StethoError, match="changed elsewhere"):
        corrections.add(Mark(3, 4, "artifact"))
    assert (recording.timeline.corrections, corrections.can_undo) == ((), False)
    assert opened(path)[0].timeline.corrections == (mark,)


def test_corrections_of_another_release_say_so(path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(corrections_file, "__version__", "0.0.1")
        opened(path)[1].add(Mark(1, 2, "artifact"))
    recording, corrections = opened(path)
    assert len(recording.timeline.corrections) == 1
    assert "release 0.0.1" in corrections.notices[0]


def test_each_site_of_an_exam_keeps_its_own_corrections_and_the_exam_is_unchanged(tmp_path):
    folder = saved_exam(tmp_path, "Ada", {"aortic": {}, "mitral": {}}).folder
    before = {each: each.read_bytes() for each in folder.iterdir()}
    recording, corrections = opened(folder)
    corrections.swap(corrections.inside(0, 20))
    corrections.add(Mark(12, 13, "label", "x"))
    assert all(each.read_bytes() == data for each, data in before.items())
    assert np.isnan(recording.timeline.beats.between(10, 20)[0, 1])
    assert_same(opened(folder)[0].timeline, recording.timeline)
    assert Mark(2, 3, "label", "x") in opened(folder / "mitral.wav")[0].timeline.corrections


def test_an_export_never_replaces_the_recording(tmp_path):
    np.savetxt(path := tmp_path / "x.csv", np.c_[np.arange(8000) / 2000, heart(4)], delimiter=",")
    before, (recording, corrections) = path.read_bytes(), opened(path)
    first = export_labels(recording, path).read_bytes()
    corrections.delete(corrections.inside(1, 2))
    assert export_labels(recording, path) == tmp_path / "x.stetho-rt.csv"  # which replaces its own
    assert (path.read_bytes(), first != (tmp_path / "x.stetho-rt.csv").read_bytes()) == (
        before,
        True,
    )


def test_a_sound_that_is_put_back_is_the_engines_again(path):
    recording, corrections = opened(path)
    heard, editor = recording.timeline, Editor(corrections, Viewport(14, cursor=5))
    editor.pick_next(1)
    for by_s in (0.005, 0.005, -0.005):
        editor.nudge(by_s)
        assert len(recording.timeline.corrections) == 2
    editor.nudge(-0.005)
    assert recording.timeline is heard
    editor.swap()
    editor.swap()
    assert recording.timeline is heard
    editor.undo()
    assert "in place of 1 sound" in editor.nudge(0.3) + editor.nudge(0.38)


def test_fields_that_someone_added_are_kept(path):
    opened(path)[1].add(Mark(1, 2, "label", "x"))
    stored = json.loads((file := path.with_suffix(".corrections.json")).read_text())
    stored["who"] = stored["marks"][0]["who"] = "me"
    file.write_text(json.dumps(stored))
    opened(path)[1].add(Mark(3, 4, "artifact"))
    stored = json.loads(file.read_text())
    assert (stored["who"], [each.get("who") for each in stored["marks"]]) == ("me", ["me", None])


def test_an_export_is_named_like_its_sound(tmp_path):
    sound = Opened.at(heart_file(tmp_path / "1_AV.v2.wav", 2))
    (first := sound.export_path(".labels.txt")).touch()
    assert (first.name, sound.export_path(".labels.txt").name) == (
        "1_AV.v2.labels.txt",
        "1_AV.v2-002.labels.txt",
    )


def test_format_1_opens_whole(tmp_path):
    here = Path(__file__).parent
    shutil.copy(here.parent / "release" / "b2122d5" / "recording.wav", tmp_path / "x.wav")
    shutil.copy(here / "format-1.corrections.json", tmp_path / "x.corrections.json")
    assert opened(tmp_path / "x.wav")[0].timeline.corrections == (
        Mark(1, 1.1, "S1"),
        Mark(2, 2.2, "no sound"),
        Mark(3, 4, "artifact"),
        Mark(4, 4.5, "no artifact"),
        Mark(5, 5, "label", "café?"),
    )


def test_a_sound_replaces_ones_own_that_an_artifact_hides(path):
    _, corrections = opened(path)
    for mark in (Mark(4, 4.3, "S1"), Mark(3, 4.2, "artifact"), Mark(4.25, 4.4, "S2")):
        corrections.add(mark)
    recording, reopened = opened(path)
    assert reopened.fault is None
    assert Mark(4, 4.3, "S1") not in recording.timeline.corrections
