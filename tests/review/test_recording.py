import csv
import json
import re

import numpy as np
import pytest
import soundfile

from stetho_rt import offline
from stetho_rt.alarms.limits import Limits
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.organs import HEART
from stetho_rt.results.waveform import Waveform, peaks_between
from stetho_rt.review import parts
from stetho_rt.review.recording import Recording
from stetho_rt.sources.simulator.heart import Heart
from tests.exam_support import move, record
from tests.support import beating, cli, heart, heart_file, noise, story


def kinds(recording, kind):
    return [each for each in HEART.findings(recording) if each.kind == kind]


@pytest.fixture
def short_parts(monkeypatch):
    monkeypatch.setattr(parts, "PART_S", 20)


@pytest.mark.parametrize("rate", [2000, 44_100])
@pytest.mark.parametrize("stored", [False, True])
def test_the_waveform_is_on_the_files_own_time(tmp_path, rate, stored):
    samples = np.zeros(40 * rate)
    samples[33 * rate] = 0.9
    soundfile.write(path := tmp_path / "x.wav", samples, rate)
    if stored:
        events_path(path).write_text(
            "".join(e.to_json() + "\n" for e in offline.analyze(path).events)
        )
    recording = Recording.at(path).load()
    assert (recording.stored, recording.waveform.samples) == (stored, 80_000)
    assert np.argmax(recording.waveform.wave(0, 80_000)) == pytest.approx(66_000, abs=2)


@pytest.mark.parametrize("columns", [15, 200, 3000])
def test_no_peak_is_lost_from_afar(columns):
    waveform, samples = Waveform(HEART.trace), 0.01 * noise(1 << 21).astype(np.float32)
    samples[1_234_567] = -1
    for block in np.array_split(samples, 7):
        waveform.extend(block)
    edges = np.linspace(0, samples.size, columns + 1).astype(np.int64)
    peaks = waveform.peaks(edges)
    assert peaks.max(axis=0).tolist() == [1, samples.max()]
    assert abs(np.argmax(peaks[:, 0]) - np.argmax(peaks_between(samples, edges)[:, 0])) <= 1


def test_the_parts_of_a_run_are_one_whichever_is_opened(tmp_path, short_parts):
    samples = heart(50, bpm=80).astype(np.float32)
    paths = record(tmp_path / "x.wav", samples)
    for path in paths:
        assert parts.parts_of(path) == paths
    recording = Recording.at(paths[1]).load()
    assert (len(paths), recording.seconds, recording.stored) == (3, 50, True)
    times = recording.timeline.beats.rows[:, 0]
    assert np.diff(times) == pytest.approx(0.75, abs=0.06)
    assert recording.excerpt().figures.bpm == pytest.approx(80, abs=1)
    recording.save_wav(tmp_path / "cut.wav", 18.5, 41)
    assert np.array_equal(soundfile.read(tmp_path / "cut.wav")[0], samples[37_000:82_000])
    assert recording.save_wav(paths[2], 1, 2) == tmp_path / "x-003.stetho-rt.wav"
    assert soundfile.info(paths[2]).duration == 10


@pytest.mark.parametrize("first_s", [12, 20, 40])
def test_another_run_under_a_taken_name_is_not_joined_on(tmp_path, short_parts, first_s):
    one, other = record(tmp_path / "x.wav", heart(first_s)), record(tmp_path / "x.wav", heart(25))
    assert (parts.parts_of(one[0]), parts.parts_of(other[-1])) == (one, other)


def test_stored_events_are_shown_and_damaged_ones_are_not(tmp_path):
    [path] = record(tmp_path / "x.wav", heart(16, bpm=150))
    recording = Recording.at(path, limits=Limits(100, 200)).load()
    assert [each.title for each in kinds(recording, "alarm")][-1] == "Heart rate very high"
    lines = events_path(path).read_text().splitlines(keepends=True)
    for damaged in (
        lines[:40],
        [*lines[:40], "{\n", *lines[40:]],
        [*lines[:9], "[]\n", *lines[9:]],
        [line.replace('"call": "', '"call": "maybe ') for line in lines],
        [line.replace('"seconds": 16.0', '"seconds": "16"') for line in lines],
    ):
        events_path(path).write_text("".join(damaged))
        recording = Recording.at(path, limits=Limits(100, 200)).load()
        assert "analysed anew" in recording.warnings[0]
        kept = damaged == lines[:40]  # those lines are whole, and of this sound
        assert (len(kinds(recording, "alarm")), len(recording.timeline.summaries)) == (kept, 1)


def test_a_plain_file_gets_the_alarms_of_the_limits_given(tmp_path):
    recording = Recording.at(heart_file(tmp_path / "x.wav", 16, bpm=60), limits=Limits(100, 200))
    assert kinds(recording.load(), "alarm")[-1].details.endswith("bpm, limit 100")


@pytest.mark.parametrize("moved", [True, False])
def test_one_murmur_in_a_long_file_is_found_and_is_the_evidence(tmp_path, moved):
    if moved:
        samples = np.r_[heart(146), move(), heart(45, murmur="diamond", seed=1), move(), heart(90)]
    else:
        samples = story((150, Heart()), (45, Heart(murmur="diamond")), (90, Heart()))[0]
    soundfile.write(tmp_path / "x.wav", samples, 2000)
    recording = Recording.at(tmp_path / "x.wav").load()
    [found] = kinds(recording, "murmur")
    assert (found.start, found.end) == pytest.approx((150, 195), abs=3 if moved else 32)
    whole = recording.excerpt()
    assert whole.call == "present"
    assert 149.5 <= whole.strip_start <= 191
    assert whole.beat_at_strip[15:35].max() > 3 * whole.beat_at_strip[60:90].max()
    assert recording.excerpt((20, 100)).call == "absent"
    assert len(kinds(recording, "position")) == 3 or not moved


@pytest.mark.parametrize("seconds", [3.3, 20])
def test_a_pause_of_any_length_is_listed_once_and_is_in_the_report(tmp_path, seconds):
    soundfile.write(tmp_path / "x.wav", beating([0.8] * 12 + [seconds] + [0.8] * 12), 2000)
    recording = Recording.at(tmp_path / "x.wav").load()
    assert [each.title for each in kinds(recording, "pause")] == [f"Pause of {seconds:.1f} s"]
    assert recording.excerpt().rhythm_words == f"a pause of {seconds:.1f} s"


@pytest.mark.parametrize("pauses", [[], [2.4], [3.3], [6, 3.3], [3.3, 20]])
def test_the_longest_pause_is_in_the_summary_and_all_that_tells_it(tmp_path, pauses):
    intervals = [0.8] * 12 + [rr for pause in pauses for rr in (pause, *[0.8] * 12)]
    soundfile.write(path := tmp_path / "x.wav", beating(intervals), 2000)
    longest = max((each for each in pauses if each >= 3), default=None)
    analysis, recording = offline.analyze(path), Recording.at(path).load()
    summary, figure = analysis.summary, analysis.plot()
    figure.draw_without_rendering()
    assert figure.texts[0].get_window_extent().x1 < figure.bbox.x1  # the title is not cut off
    selected = recording.excerpt((1, summary.seconds - 1)).figures
    assert summary.longest_pause_s == pytest.approx(longest, abs=0.04)
    assert selected.longest_pause_s == summary.longest_pause_s
    table = cli("analyze", path, "--out", tmp_path, "--format", "summary").stdout
    for words in (table, " ".join(figure.texts[0].get_text().split())):
        assert re.findall(r"longest pause (\S+) s", words) == (
            [f"{longest:.1f}"] if longest else []
        )
    [row] = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert row["longest_pause_s"] == str(summary.longest_pause_s or "")


def test_the_calls_of_an_earlier_release_get_their_spans_from_the_cycles(tmp_path):
    path = tmp_path / "x.wav"
    soundfile.write(
        path, np.r_[heart(26), move(), heart(30, murmur="diamond"), move(), heart(9)], 2000
    )
    added = ("start", "end", "position")
    with events_path(path).open("w") as file:
        for event in offline.analyze(path).events:
            line = json.loads(event.to_json())
            old = {k: v for k, v in line.items() if event.type != "murmur" or k not in added}
            print(json.dumps(old), file=file)
    recording = Recording.at(path).load()
    [found] = kinds(recording, "murmur")
    assert (recording.stored, 30 <= found.start < 33, 55 < found.end <= 60.3) == (True, True, True)


def test_a_selection_has_its_own_figures(tmp_path):
    samples = story((30, Heart(bpm=60)), (40, Heart(bpm=100, irregularity=0.2)), (200, Heart()))[0]
    soundfile.write(tmp_path / "x.wav", samples, 2000)
    recording = Recording.at(tmp_path / "x.wav").load()
    calm, uneven = recording.excerpt((2, 28)), recording.excerpt((32, 70))
    assert (calm.figures.bpm, uneven.figures.bpm) == pytest.approx((60, 100), rel=0.06)
    assert (calm.rhythm_words, uneven.rhythm_words) == ("regular rhythm", "irregularly irregular")
    assert calm.intervals == pytest.approx(1, abs=0.06)
    assert len(calm.intervals) == calm.figures.beats - 2
    assert recording.excerpt().rhythm_words == "irregular in places"
    assert recording.excerpt((75, 200)).rhythm_words == "regular rhythm"
    assert recording.excerpt((5, 5.2)).figures.bpm is None


def test_a_stored_pause_is_a_finding(tmp_path):
    path = heart_file(tmp_path / "x.wav", 10)
    beat = '{"type": "beat", "at": 9.5, "time": 9.0, "rr": 4.2}\n'
    events_path(path).write_text(beat)
    recording = Recording.at(path).load()
    [pause] = kinds(recording, "pause")
    assert (pause.title, pause.start) == ("Pause of 4.2 s", pytest.approx(4.8))
    assert recording.excerpt().rhythm_words == "a pause of 4.2 s"
