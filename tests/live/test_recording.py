import errno
import wave
from itertools import pairwise

import numpy as np
import pytest
import soundfile

from stetho_rt import StethoError
from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.wav_writer import WavWriter, events_path
from stetho_rt.live import recording_control
from stetho_rt.live.file_recorder import FileRecorder
from stetho_rt.offline import analyze
from stetho_rt.organs import HEART
from stetho_rt.sources.ring import Loss
from tests.support import feed, heart, only, read_events, wait_for

SAMPLES = heart(40).astype(np.float32)


def samples_of(*paths):
    return np.concatenate([soundfile.read(path, dtype="float32")[0] for path in paths])


def test_a_replay_gives_the_sounds_and_beats_that_were_shown(session, tmp_path):
    path = session.recording.start(tmp_path / "x.wav")
    feed(session, SAMPLES[:16_000])
    session.source.ring.lose(3000, Loss.UNPLUGGED)
    feed(session, SAMPLES[19_000:40_000])
    session.stop()
    np.testing.assert_array_equal(
        samples_of(path), np.r_[SAMPLES[:16_000], [0] * 3000, SAMPLES[19_000:40_000]]
    )
    again = analyze(path).events
    assert only(again, "sound") == only(session.heard, "sound")
    assert [b.time for b in only(again, "beat")] == [b.time for b in only(session.heard, "beat")]
    assert [e["type"] for e in read_events(events_path(path))] == [e.type for e in session.heard]
    assert {each.stat().st_mode & 0o777 for each in (path, events_path(path))} == {0o600}


def test_the_last_30_s_are_saved_with_events_on_the_files_clock(session, tmp_path):
    feed(session, SAMPLES)
    path = session.recording.save_last(tmp_path / "x.wav")
    np.testing.assert_array_equal(samples_of(path), SAMPLES[20_000:])
    stored = [beat["time"] for beat in only(read_events(events_path(path)), "beat")]
    assert stored[1:30] == pytest.approx(analyze(path).beats["time"][1:30], abs=0.025)


def test_earlier_sound_is_saved_for_as_long_as_it_is_kept(session, tmp_path):
    feed(session, np.r_[SAMPLES, np.zeros(2000 * 65, np.float32)])
    path = session.recording.save_last(tmp_path / "x.wav", until_s=35.5)
    np.testing.assert_array_equal(samples_of(path), SAMPLES[10_000:71_000])
    assert len(only(read_events(events_path(path)), "beat")) == pytest.approx(36, abs=1)
    feed(session, SAMPLES)
    with pytest.raises(StethoError, match="is gone"):
        session.recording.save_last(tmp_path / "y.wav", until_s=35.5)


def test_nothing_is_overwritten(session, tmp_path):
    (tmp_path / "x.wav").write_text("mine")
    (tmp_path / "x-002.events.jsonl").write_text("mine")
    assert session.recording.start(tmp_path / "x.wav").name == "x-003.wav"
    session.stop()
    assert (
        (tmp_path / "x.wav").read_text() == (tmp_path / "x-002.events.jsonl").read_text() == "mine"
    )


def test_a_long_run_rolls_over_without_losing_a_sample_or_an_event(session, tmp_path):
    recorder = FileRecorder(session.source, tmp_path / "x.wav", part_s=7)
    session.listeners.append(recorder.add_event)
    feed(session, SAMPLES)
    recorder.close()
    assert (len(recorder.paths), len(recorder._fingerprints)) == (6, 1)  # or memory would grow
    np.testing.assert_array_equal(samples_of(*recorder.paths), SAMPLES)
    parts = [read_events(events_path(path)) for path in recorder.paths]
    times = [7 * n + beat["time"] for n, part in enumerate(parts) for beat in only(part, "beat")]
    assert times == pytest.approx([beat.time for beat in only(session.heard, "beat")])
    assert all(a["at"] <= b["at"] for part in parts for a, b in pairwise(part))


def test_a_full_disk_raises_an_alarm_and_recording_resumes(session, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(recording_control, "_RETRY_S", 0.1)
    first = session.recording.start(tmp_path / "x.wav")
    feed(session, SAMPLES[:8000])
    with monkeypatch.context() as patch:
        wait_for(lambda: soundfile.info(first).frames == 8000)
        patch.setattr(WavWriter, "_append", full)
        feed(session, SAMPLES[8000:20_000])
        assert "no space left" in wait_for(lambda: session.status().alarms)[0].message
        assert session.status().bpm == pytest.approx(72, abs=3)
    wait_for(lambda: not session.status().alarms)
    feed(session, SAMPLES[20_000:24_000])
    session.stop()
    np.testing.assert_array_equal(samples_of(first), SAMPLES[:8000])
    np.testing.assert_array_equal(samples_of(session.recording.paths[-1]), SAMPLES[20_000:24_000])


def test_a_recording_keeps_the_tuning_of_its_device(session, tmp_path):
    session.source.tuning = Tuning((40.0, 500.0), 60)
    feed(session, SAMPLES[:2000])
    with open_audio(session.recording.save_last(tmp_path / "x.wav")) as file:
        assert (file.tuning, file.organ) == (session.source.tuning, HEART)


@pytest.mark.parametrize("encoding", ["int16", "int24"])
def test_a_file_is_whole_before_it_is_closed(tmp_path, encoding):
    samples, writer = (
        np.float32([-1, -0.5, 0, 0.25, 32767 / 32768]),
        WavWriter(tmp_path / "x.wav", 4000, encoding, "odd"),
    )
    writer.write(samples)
    for finish in (lambda: None, writer.close):
        finish()
        with wave.open(str(writer.path)) as plain:
            assert plain.getnframes() == 5
        np.testing.assert_array_equal(samples_of(writer.path), samples)
