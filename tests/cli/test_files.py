"""The commands that take files."""

import csv
import json
import subprocess

import numpy as np
import pytest
import soundfile
import wfdb

from stetho_rt.offline import analyze
from stetho_rt.offline.batch import output_stems
from tests.support import assert_one_line, cli, heart, heart_file, only, read_events


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    samples = np.r_[heart(12, 4000, spikes_per_minute=15), np.zeros(20_000), heart(8, 4000)]
    soundfile.write(folder / "x.wav", samples, 4000)
    result = cli("analyze", folder / "x.wav", "--out", folder, "--format", "all")
    assert (result.returncode, result.stderr) == (0, "")
    return folder, analyze(folder / "x.wav")


def test_events_and_beats_are_the_engines(exported):
    folder, result = exported
    assert read_events(folder / "x.jsonl") == [json.loads(e.to_json()) for e in result.events]
    beats = np.genfromtxt(folder / "x.beats.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(beats["time_s"], result.beats["time"])
    np.testing.assert_array_equal(beats["rr_s"], result.beats["rr"])


def test_the_circor_table_tiles_the_recording(exported):
    folder, result = exported
    start, end, state = np.loadtxt(folder / "x.tsv").T
    assert [0, *end] == [*start, 25]
    assert (
        start[state == 1].tolist() == result.sounds["start"][result.sounds["kind"] == "S1"].tolist()
    )
    assert state[1:6].tolist() == [1, 2, 3, 4, 1]
    assert state[(start < 15) & (end > 15)].tolist() == [0]


def test_audacity_labels_hold_sounds_and_artifacts(exported):
    folder, result = exported
    rows = [line.split("\t") for line in (folder / "x.labels.txt").read_text().splitlines()]
    sounds = [(text, float(a), float(b)) for a, b, text in rows if text != "artifact"]
    assert sounds == result.sounds[["kind", "start", "end"]].tolist()
    spans = result.quality[result.quality["state"] == "artifact"]
    labelled_s = sum(float(b) - float(a) for a, b, text in rows if text == "artifact")
    assert labelled_s == pytest.approx(np.sum(spans["end"] - spans["start"]))
    assert labelled_s > 0


def test_wfdb_reads_the_annotations_back(exported):
    folder, result = exported
    notes = wfdb.read_annotations(folder / "x.pcg")
    assert (notes.fs, notes.aux_note) == (4000, result.sounds["kind"].tolist())
    assert notes.sample / 4000 == pytest.approx((result.sounds["start"] + result.sounds["end"]) / 2)
    assert notes.symbol.count("N") == result.summary.beats


def test_cleaned_audio_and_cycles_are_on_the_inputs_clock(exported):
    folder, result = exported
    clean, rate = soundfile.read(folder / "x.clean.wav", dtype="float32")
    assert (rate, clean.size) == (2000, 50_000)
    raw = soundfile.read(folder / "x.wav")[0][::2]
    lags = [np.dot(raw[100:-100], np.roll(clean, -lag)[100:-100]) for lag in range(-60, 61)]
    assert abs(np.argmax(lags) - 60) <= 3
    cycles = sorted((folder / "x.cycles").iterdir())
    assert len(cycles) == np.isfinite(result.beats["rr"]).sum()
    assert soundfile.read(cycles[3], dtype="float32")[0].tobytes() in clean.tobytes()


def test_plots_are_written(exported):
    folder, _ = exported
    assert (folder / "x.png").read_bytes().startswith(b"\x89PNG")
    text = subprocess.run(
        ["pdftotext", folder / "x.pdf", "-"], capture_output=True, text=True
    ).stdout
    assert "72 bpm" in text


def test_a_folder_with_a_bad_file_twins_and_odd_names(tmp_path):
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
    heart_file(tmp_path / "a" / "x.wav", bpm=60)
    heart_file(tmp_path / "b" / "x.wav", bpm=100)
    odd = "=1+1 [red]$x$\x1b[2J.wav"
    heart_file(tmp_path / odd)
    heart_file(tmp_path / "named.wav").rename(tmp_path / "no-ending")
    (tmp_path / "bad.wav").write_text("nothing")
    (tmp_path / "notes.txt").write_text("not a recording")
    result = cli(
        "analyze", ".", "--out", "out", "--format", "summary,png", "--jobs", 2, cwd=tmp_path
    )
    assert result.returncode == 1
    assert "bad.wav: it is not audio" in result.stderr
    assert "=1+1 [red]$x$\\x1b[2J.wav" in result.stdout
    assert "Traceback" not in result.stderr
    rates = [
        only(read_events(tmp_path / "out" / f"{n}-x.jsonl"), "summary")[0]["bpm"] for n in "ab"
    ]
    assert rates == pytest.approx([60, 100], abs=2)
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}
    assert set(rows) == {"'=1+1 [red]$x$\\x1b[2J.wav", "bad.wav", "no-ending", "a/x.wav", "b/x.wav"}
    assert [bool(rows[name]["error"]) for name in ("bad.wav", "a/x.wav")] == [True, False]


def test_output_names_never_collide(tmp_path):
    names = ["a/x.wav", "b/x.wav", "c/a/x.wav", "a-x.wav", "y.wav", "Y.flac"]
    stems = output_stems([tmp_path / name for name in names])
    assert stems == ["a-x-002", "b-x", "a-x-003", "a-x", "y-wav", "Y-flac"]


def test_a_missing_file_is_one_line(tmp_path):
    assert_one_line(cli("analyze", tmp_path / "gone.wav"), "gone.wav", "no such file")


def test_filters_are_ranked_with_a_plot(tmp_path):
    result = cli("filters", heart_file(tmp_path / "x.wav", 5), cwd=tmp_path)
    lines = result.stdout.splitlines()
    unfiltered = next(line for line in lines if "no filter" in line).split()
    assert unfiltered[3:6] == ["5.0", "10.0", "15.0"]
    assert float(lines[1].split()[-4]) > 12
    assert (tmp_path / "x.filters.png").exists()


def test_a_report_from_files_keeps_typed_text_as_text(tmp_path):
    files = [heart_file(tmp_path / "7_AV.wav", murmur="diamond"), heart_file(tmp_path / "b.wav", 1)]
    name, notes = "<b>Zoë</b> & $x$", "first line\n" + "long notes " * 900 + "the end"
    result = cli("report", *files, "--name", name, "--notes", notes, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    command = ["pdftotext", tmp_path / "report.pdf", "-"]
    text = " ".join(subprocess.run(command, capture_output=True, text=True).stdout.split())
    for words in (name, "Aortic", "Murmur suspected", "b.wav", "No heart rate", "the end"):
        assert words in text


def test_a_model_is_trained_on_folders_and_used(tmp_path):
    for kind in ("plateau", "rumble"):
        (tmp_path / "classes" / kind).mkdir(parents=True)
        for seed in range(4):
            heart_file(tmp_path / "classes" / kind / f"{seed}.wav", 6, seed=seed, murmur=kind)
    (tmp_path / "classes" / "rumble" / "log.txt").write_text('{"mic": [512]}\n' * 5000)
    trained = cli(
        "train-classifier", "classes", "--out", "m.npz", "--features", "hef,cycle", cwd=tmp_path
    )
    assert trained.returncode == 0, trained.stderr
    assert "log.txt: no signal was found in it; left out" in trained.stderr
    files = [heart_file(tmp_path / f"{k}.wav", 6, seed=9, murmur=k) for k in ("plateau", "rumble")]
    files.append(heart_file(tmp_path / "empty-room.wav", 6, level=0))
    result = cli("classify", *files, "--model", tmp_path / "m.npz", "--json")
    assert [each["class"] for each in json.loads(result.stdout)] == ["plateau", "rumble", None]
    assert "research only" in result.stderr
