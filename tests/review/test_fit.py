"""Stored events and corrections are used only for the sound that they are of."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from stetho_rt import StethoError
from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.library import entries_in
from stetho_rt.exam.opening import Opened
from stetho_rt.exam.record import Exam
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.organs import LUNGS
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.fit import fit_of
from stetho_rt.review.parts import Part
from stetho_rt.sources.simulator.heart import Heart
from tests.exam_support import pdf_text, record, saved_exam
from tests.support import cli, heart, heart_file, lungs, only, read_events, story, tone

RELEASES = Path(__file__).parents[1] / "release"
MURMUR = {"bpm": 100, "murmur": "diamond"}
ALARMING = story((15, Heart(bpm=80)), (25, Heart(bpm=150)))[0].astype(np.float32)
MARKS = (
    Mark(2, 2.5, "label", "early"),
    Mark(9.2, 9.3, "S2"),
    Mark(10.4, 10.5, "label", "inside the cut"),
    Mark(11.8, 11.9, "S1"),
    Mark(16, 24, "artifact"),
    Mark(27, 27, "label", "late"),
)


def opened(path):
    recording = Opened.at(path).recording.load()
    return recording, Corrections(recording)


def rewrite(path, change):
    samples, rate = soundfile.read(path)
    soundfile.write(path, change(samples, rate), rate, "FLOAT")


def cut(path, start, end):
    rewrite(path, lambda x, hz: np.delete(x, slice(round(start * hz), round(end * hz))))


def replace_with(path, **settings):
    about = soundfile.info(path)
    heart_file(path, about.duration, about.samplerate, **settings)


def without_fingerprint(path):
    lines = [{k: v for k, v in e.items() if k != "fingerprint"} for e in read_events(path)]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))


def alarm_times(recording):
    return [each.at for each in recording.timeline.alarms if each.name == "rate_high"]


@pytest.fixture(params=["fingerprinted", "older"])
def recorded(request, tmp_path):
    def make(samples):
        [path] = record(tmp_path / "p.wav", samples, part_s=1800)
        if request.param == "older":
            without_fingerprint(events_path(path))
        return path

    make.older = request.param == "older"
    return make


def test_another_persons_sound_gets_none_of_the_first_ones_results(recorded, tmp_path):
    path = recorded(heart(20, **MURMUR))
    assert [each.finding for each in entries_in(tmp_path)] == ["Murmur suspected"]
    replace_with(path, bpm=70, breathing=0)
    assert [each.finding for each in entries_in(tmp_path)] == [
        "Not analysed: the sound has changed"
    ]
    result = cli("report", path, "--out", tmp_path / "r.pdf")
    assert "p.events.jsonl does not match p.wav" in result.stderr
    assert "No murmur was heard; the rate is 70 bpm" in pdf_text(tmp_path / "r.pdf")


@pytest.mark.parametrize("other", [{"seed": 1}, {"murmur": "diamond"}, {"bpm": 73}])
def test_a_fingerprint_tells_even_a_like_heart_apart_under_loud_hum(tmp_path, other):
    [path] = record(tmp_path / "p.wav", 0.1 * heart(12) + 0.7 * tone(50, 12))
    soundfile.write(path, 0.1 * heart(12, **other) + 0.7 * tone(50, 12), 2000, "FLOAT")
    assert fit_of(Part.at(path)).matched_s < 1.5  # the simulator begins them alike


def test_a_second_that_is_mostly_digital_silence_matches_itself(tmp_path):
    [path] = record(tmp_path / "p.wav", heart(8) * (np.arange(16_000) % 4000 < 2400))
    assert fit_of(Part.at(path)).in_place


@pytest.mark.parametrize("ending", [".wav", ".flac", ".mp3"])
def test_another_gain_rate_or_file_type_is_the_same_sound(recorded, tmp_path, ending):
    path = recorded(heart(20))
    soundfile.write(tmp_path / "x.wav", resample_poly(heart(20) / 3, 8, 1), 16_000)
    convert = ["ffmpeg", "-v", "error", "-y", "-i", tmp_path / "x.wav", "-b:a", "96k"]
    subprocess.run([*convert, path := path.with_suffix(ending)], check=True)
    recording, _ = opened(path)
    assert (recording.stored, recording.warnings) == (True, [])


@pytest.mark.parametrize(("start", "end"), [(0, 1.3), (0, 4), (8.2, 9.5), (30.2, 31.5)])
def test_a_cut_sound_is_analysed_anew_and_keeps_the_alarms_that_match(recorded, start, end):
    path = recorded(ALARMING)
    raised = alarm_times(opened(path)[0])[0]
    cut(path, start, end)
    recording, _ = opened(path)
    assert (recording.stored, len(recording.warnings)) == (False, 1)
    assert "analysed anew" in recording.warnings[0]
    if start > raised:
        assert alarm_times(recording)[0] == raised
    elif recorded.older:  # it cannot be told where its alarm went
        assert alarm_times(recording) == []
    else:
        assert alarm_times(recording)[0] == pytest.approx(raised - (end - start), abs=0.002)


def test_a_stretch_of_another_person_is_noticed_in_a_sound_of_the_same_length(recorded):
    path = recorded(heart(40))
    rewrite(path, lambda x, hz: np.r_[x[: 22 * hz], heart(18, bpm=95, seed=3)])
    assert not opened(path)[0].stored


def test_no_marks_are_drawn_over_a_stretch_that_was_silenced(recorded):
    path = recorded(heart(31, bpm=110))
    rewrite(path, lambda x, hz: x * (np.arange(x.size) // (10 * hz) != 1))
    assert not opened(path)[0].stored


def test_a_sound_without_its_end_keeps_its_events_but_not_their_summary(recorded):
    path = recorded(ALARMING)
    cut(path, 12, 40)
    recording, _ = opened(path)
    assert recording.stored != recorded.older
    assert ("12 s that match" if recorded.older else "lost its last 28 s") in recording.warnings[0]
    assert (alarm_times(recording), recording.timeline.seconds <= 12.2) == ([], True)
    assert recording.excerpt().figures.bpm == pytest.approx(80, abs=3)


def test_the_events_of_a_killed_run_are_still_tied_to_their_sound(recorded):
    path = recorded(heart(20, **MURMUR))
    text = events_path(path).read_text()
    events_path(path).write_text(text[: text.rindex('"type": "quality", "at": 18') + 150])
    assert (opened(path)[0].stored, opened(path)[0].warnings) == (True, [])
    replace_with(path)
    assert not opened(path)[0].stored


@pytest.mark.parametrize("release", ["7958ec9", "b2122d5", "3b58441"])
def test_what_a_release_recorded_is_not_shown_over_another_sound(tmp_path, release):
    path = shutil.copytree(RELEASES / release, tmp_path / "stored") / "recording.wav"
    replace_with(path, bpm=77, seed=5)
    assert not opened(path)[0].stored


def test_older_breaths_must_fall_on_the_sound_too(tmp_path):
    folder = shutil.copytree(RELEASES / "3b58441" / "exam", tmp_path / "exam")
    about = soundfile.info(path := folder / "left-upper.wav")
    soundfile.write(path, lungs(about.duration, about.samplerate, per_minute=33), about.samplerate)
    assert Exam.open(folder).audible_takes(LUNGS) == []


def test_recording_twice_under_one_name_keeps_each_patients_events_with_their_sound(tmp_path):
    call = ["--headless", "--speed=0", "--record=r.wav", "--events=r.events.jsonl"]
    for bpm in (60, 110):
        result = cli("replay", heart_file(tmp_path / "in.wav", bpm=bpm), *call, cwd=tmp_path)
    assert "the recording goes to r-002.wav, with r-002.events.jsonl" in result.stderr
    for name, bpm in (("r", 60), ("r-002", 110)):
        assert opened(tmp_path / f"{name}.wav")[0].stored
        summary = only(read_events(tmp_path / f"{name}.events.jsonl"), "summary")[0]
        assert summary["bpm"] == pytest.approx(bpm, abs=3)


def test_an_exam_leaves_out_a_sound_that_was_not_taken_and_keeps_one_that_was_trimmed(tmp_path):
    folder = saved_exam(tmp_path, "Ada", {"aortic": {}, "mitral": {"seed": 2}}).folder
    replace_with(folder / "mitral.wav", **MURMUR)
    cut(folder / "aortic.wav", 0, 1.3)
    report = Report.of_exam(Exam.open(folder))
    assert [each.label for each in report.sections] == ["aortic"]
    assert report.remarks == ("Left out, as not the sound that was taken: mitral.wav",)
    assert report.remarks[0] in opened(folder)[0].warnings
    replace_with(folder / "aortic.wav", **MURMUR)
    with pytest.raises(StethoError, match=r"no site to hear\. Left out"):
        opened(folder)


@pytest.fixture
def corrected(tmp_path):
    _, corrections = opened(path := heart_file(tmp_path / "x.wav", 30, 44_100))
    for mark in MARKS:
        corrections.add(mark)
    return path


def own_marks(recording):
    marks = (each for each in recording.timeline.corrections if each.kind != "no sound")
    return [(each.text or each.kind, round(each.start, 2), round(each.end, 2)) for each in marks]


def test_corrections_move_with_their_sound_and_come_back_with_it(corrected):
    whole, before = corrected.read_bytes(), own_marks(opened(corrected)[0])
    cut(corrected, 10.0003, 11.3007)
    recording, corrections = opened(corrected)
    assert own_marks(recording) == [
        *before[:2],
        ("S1", 10.5, 10.6),
        ("artifact", 14.7, 22.7),
        ("late", 25.7, 25.7),
    ]
    assert [each.split(":")[0] for each in corrections.notices] == [
        "The sound was cut; corrections that moved with it",
        "Corrections whose sound is gone, kept but not used",
    ]
    corrections.add(Mark(28, 28, "label", "new"))
    corrected.write_bytes(whole)
    assert own_marks(opened(corrected)[0]) == [*before, ("new", 29.3, 29.3)]


def test_corrections_outlast_the_loss_of_either_end(corrected):
    before = own_marks(opened(corrected)[0])
    cut(corrected, 20, 30)
    assert own_marks(opened(corrected)[0]) == [*before[:4], ("artifact", 16, 20)]
    cut(corrected, 0, 9)
    moved = [(name, round(start - 9, 2), round(end - 9, 2)) for name, start, end in before[1:4]]
    assert own_marks(opened(corrected)[0]) == [*moved, ("artifact", 7, 11)]


def test_a_mark_that_is_typed_into_the_file_is_used(tmp_path):
    opened(path := heart_file(tmp_path / "x.wav", 30))[1].add(Mark(20, 20, "label", "a"))
    stored = json.loads((file := path.with_suffix(".corrections.json")).read_text())
    stored["marks"] += [{"kind": "label", "start": t, "end": t, "text": "b"} for t in (10, 28)]
    file.write_text(json.dumps(stored))
    assert [start for _, start, _ in own_marks(opened(path)[0])] == [10, 20, 28]


@pytest.mark.parametrize(("start", "end", "kept"), [(10.5, 99, 3), (8.5, 9.8, 2)])
def test_corrections_of_version_1_are_used_as_far_as_the_sound_is_the_same(
    tmp_path, start, end, kept
):
    path = shutil.copytree(RELEASES / "3b58441", tmp_path / "stored") / "recording.wav"
    whole, before = path.read_bytes(), opened(path)[0].timeline.corrections
    cut(path, start, end)
    recording, corrections = opened(path)
    assert (recording.timeline.corrections, corrections.fault) == (before[:kept], None)
    assert f"kept but not used: {4 - kept}" in corrections.notices[0]
    added = corrections.add(Mark(1, 1, "label", "new"))
    path.write_bytes(whole)
    assert opened(path)[0].timeline.corrections == (added, *before)


def test_without_events_a_swap_of_version_1_must_still_lie_on_a_sound(tmp_path):
    path = shutil.copy(RELEASES / "3b58441" / "recording.wav", tmp_path / "x.wav")
    sound = opened(path)[1].inside(12, 13)[0]
    stored = json.loads((RELEASES / "3b58441" / "recording.corrections.json").read_text())
    stored["marks"] += [{**vars(sound), "kind": kind} for kind in ("no sound", "S2")]
    path.with_suffix(".corrections.json").write_text(json.dumps(stored))
    assert len(opened(path)[0].timeline.corrections) == 6
    cut(path, 8.2, 8.35)
    assert len(opened(path)[0].timeline.corrections) == 2
