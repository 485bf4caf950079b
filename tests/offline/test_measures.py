"""A row for each beat, the ECG beside the sound, and corrections outside review."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

import stetho_rt
from stetho_rt import StethoError, offline
from stetho_rt.exam.opening import Opened
from stetho_rt.formats.r_peaks import r_peaks
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrections import Corrections
from tests.exam_support import pdf_text
from tests.support import beating, cli, ecg, heart_file, needs_corpus, noise, only
from tools.lab.data.corpus import CORPUS
from tools.lab.evaluation.engine_runs import labels

RELEASES = Path(__file__).parents[1] / "release"
TIMES = np.arange(40_000) / 2000
BEATS = np.arange(0.5, 19.5, 0.8137)  # off the engine's grid


def bursts(after_s, hz, seconds):
    since = (TIMES[:, None] - BEATS - after_s).clip(0, seconds)
    return (np.sin(np.pi * since / seconds) * np.sin(2 * np.pi * hz * since)).sum(axis=1)


@pytest.fixture(scope="module")
def with_an_ecg(tmp_path_factory):
    sound = 0.4 * bursts(0.03, 50, 0.1) + 0.25 * bursts(0.34, 90, 0.07) + 0.003 * noise(40_000)
    waves = np.exp(-(((TIMES[:, None] - BEATS) / 0.012) ** 2)).sum(axis=1)
    soundfile.write(
        path := tmp_path_factory.mktemp("ecg") / "x.wav", np.c_[-0.8 * waves, sound], 2000
    )
    return path


def test_each_beat_is_measured_off_the_grid(with_an_ecg):
    result = pickle.loads(pickle.dumps(offline.analyze(with_an_ecg)))
    table = pd.DataFrame(result.measures)[1:-1]
    assert len(table) == len(result.beats) - 2 >= 20
    assert table["r_time"].to_numpy() == pytest.approx(BEATS[-len(table) - 1 : -1], abs=0.001)
    truth = {"r_to_s1": 0.03, "r_to_s2": 0.34, "systole": 0.31, "diastole": 0.5037}
    for name, seconds in truth.items():
        assert table[name].median() == pytest.approx(
            seconds, abs=0.015
        )  # an edge is a little inside
        assert table[name].std() < 0.002  # on the grid it is 0.006
    truth = {"s1_hz": 50, "s2_hz": 90, "s1_amplitude": 0.4, "s2_amplitude": 0.25}
    assert table[[*truth]].median().to_dict() == pytest.approx(truth, rel=0.12)
    assert table["diastole_level"].median() < 0.01
    assert table["normal"].all()


def test_the_file_has_the_same_rows_and_is_kept_once_it_is_edited(with_an_ecg, tmp_path):
    call = "analyze", with_an_ecg, "--out", tmp_path, "--format=measures"
    assert cli(*call).stderr == cli(*call).stderr == ""
    read = pd.read_csv(path := tmp_path / "x.measures.csv")
    pd.testing.assert_frame_equal(
        read, pd.DataFrame(offline.analyze(with_an_ecg).measures), atol=1e-5, rtol=1e-4
    )
    path.write_bytes(edited := path.read_bytes().replace(b"True", b"False", 1))
    assert "x.stetho-rt.measures.csv" in cli(*call).stderr
    assert path.read_bytes() == edited


def test_an_ecg_that_is_out_of_step_gives_no_times(with_an_ecg, tmp_path):
    sound = soundfile.read(with_an_ecg)[0][:, 1]
    soundfile.write(path := tmp_path / "x.wav", np.c_[ecg(20), sound], 2000)
    assert "not in step" in cli("analyze", path, "--out", tmp_path, "--format=measures").stderr
    assert pd.read_csv(tmp_path / "x.measures.csv")["r_to_s1"].isna().all()


def test_a_premature_beat_and_the_one_after_it_are_not_normal():
    table = offline.analyze(beating([0.8] * 20 + [0.5, 1.1] + [0.8] * 8), 2000).measures
    assert np.round(table["rr"][1:][~table["normal"][1:]], 1).tolist() == [0.5, 1.1]
    assert np.isnan(table["r_to_s1"]).all()


@pytest.mark.parametrize("samples", [np.zeros(9000), np.zeros(0), noise(9000)])
def test_no_heart_has_the_columns(samples):
    assert "s1_start" in pd.DataFrame(offline.analyze(samples, 2000).measures)


@pytest.mark.parametrize("rate", [128, 360, 1000])
def test_r_peaks_of_a_long_ecg_with_a_jolt_and_a_gap(rate):
    samples = 1e-3 * ecg(140, rate) + 1e-5 * noise(140 * rate)
    samples[: rate // 5] += 0.05
    samples[100 * rate : 103 * rate] = np.nan
    true = np.array([each for each in np.arange(1, 139.5, 0.7) if not 99.9 < each < 103.1])
    found = r_peaks(np.array_split(samples, 7), rate)
    assert found[(found > 0.9) & (found < 139.5)] == pytest.approx(true, abs=0.005)


@pytest.mark.parametrize(
    "samples", [np.zeros(5000), np.full(5000, np.nan), np.ones(9), noise(1100)]
)
def test_no_ecg_is_no_error(samples):
    assert r_peaks([samples], 500).size < 9


@needs_corpus
@pytest.mark.parametrize("ending", [".hea", ".wav"])
def test_the_r_peaks_of_a_published_record_are_the_corpus_s(ending):
    path = CORPUS / f"as_published/cinc2016/training/training-a/a0285{ending}"
    table = offline.analyze(path).measures
    for row in labels("adults", "r_peaks")["a0285"]:
        beat = table[np.nanargmin(np.abs(table["r_time"] - row["time"]))]
        assert beat["r_to_s1"] == pytest.approx(beat["s1_start"] - row["time"], abs=0.002)
        assert -0.04 < beat["r_to_s1"] < 0.07


def nudge_and_swap(path):
    recording = Opened.at(path).recording.load()
    before, corrections = recording.excerpt().figures, Corrections(recording)
    s1s = [each for each in corrections.shown(0, recording.seconds) if each.kind == "S1"]
    corrections.add(Mark(s1s[5].start + 0.005, s1s[5].end + 0.005, "S1"), s1s[5])
    corrections.swap([s1s[10]])
    return before, recording, corrections


@needs_corpus
@pytest.mark.parametrize("name", ["49595_AV", "49595_MV", "50217_PV", "50334_MV"])
def test_two_corrections_move_the_rate_only_by_the_beat_that_is_gone(tmp_path, name):
    path = tmp_path / "x.wav"
    path.write_bytes((CORPUS / f"as_published/circor/training_data/{name}.wav").read_bytes())
    before, recording, _ = nudge_and_swap(path)
    after = recording.excerpt().figures
    assert after.bpm == pytest.approx(before.bpm, rel=1.3 / before.beats)
    assert (after.beats, after.murmur) == (before.beats - 1, before.murmur)


def test_corrections_reach_the_library_analyze_and_report(tmp_path):
    plain = offline.analyze(path := heart_file(tmp_path / "x.wav", 20, bpm=60))
    assert offline.analyze(path, corrections=True).events == plain.events
    _, recording, corrections = nudge_and_swap(path)
    corrections.add(Mark(15.1, 16.9, "artifact"))
    assert offline.analyze(path).events == plain.events
    result = offline.analyze(path, corrections=True)
    assert result.summary == recording.excerpt().figures
    np.testing.assert_allclose(
        result.beats.tolist(), recording.timeline.beats.rows[:, :2], atol=1e-5
    )
    assert [each.at for each in result.events] == sorted(each.at for each in result.events)
    assert [e for e in result.events if e.at < 4] == [e for e in plain.events if e.at < 4]
    assert only(result.events, "rate") == only(plain.events, "rate")
    noisy = result.quality[result.quality["state"] == "artifact"]
    assert (noisy["start"].min(), noisy["end"].max()) == (15.1, 16.9)
    assert 2 <= result.measures["corrected"].sum() <= 5

    assert "see --corrections" in cli("analyze", path).stdout
    done = cli("analyze", path, "--corrections", "--out", out := tmp_path / "out", "--format=all")
    assert (done.returncode, done.stderr) == (0, "")
    assert stetho_rt.read_events(out / "x.jsonl") == list(result.events)
    assert (
        pd.read_csv(out / "x.measures.csv")["corrected"].tolist()
        == result.measures["corrected"].tolist()
    )
    pdf = tmp_path / "x.pdf"
    assert "--corrections" in cli("report", path, "--out", pdf).stderr
    cli("report", path, "--corrections", "--out", pdf)
    assert "from corrected marks" in pdf_text(pdf)


def test_corrections_of_another_sound_are_an_error(tmp_path):
    nudge_and_swap(path := heart_file(tmp_path / "x.wav", 14, bpm=60))
    with pytest.raises(StethoError, match="of another sound"):
        offline.analyze(heart_file(path, 14, bpm=95, seed=4), corrections=True)


@pytest.mark.parametrize("path", sorted(RELEASES.glob("*/**/*.events.jsonl")), ids=str)
def test_the_events_of_every_release_are_read(path):
    events = stetho_rt.read_events(path)
    assert len(events) == len(path.read_text().splitlines())
    assert isinstance(events[0], stetho_rt.Start)


def test_a_log_of_two_beds_a_cut_line_and_a_bad_one(tmp_path):
    beat = '{"type": "beat", "at": 1.4, "time": 1.0, "rr": null, "bed": "%s"}\n'
    (path := tmp_path / "log").write_text(beat % "a" + '{"type": "new"}\n' + beat % "b" + beat[:20])
    assert stetho_rt.read_events(path, bed="b") == [stetho_rt.Beat(at=1.4, time=1.0, rr=None)]
    with pytest.warns(UserWarning, match="mixes the beds"):
        assert len(stetho_rt.read_events(path)) == 2
    path.write_text(beat % "a" + "oops\n")
    for wrong, words in ((path, "line 2"), (tmp_path / "gone", "no such file")):
        with pytest.raises(StethoError, match=words):
            stetho_rt.read_events(wrong)
