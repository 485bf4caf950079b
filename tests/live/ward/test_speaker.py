"""Through real PortAudio."""

import signal
from contextlib import closing

import numpy as np
import pytest

from stetho_rt.alarms.tones import Tone, TonePlayer
from stetho_rt.live.ward.speaker import alarm_speaker
from tests.support import read_events, started, wait_for


def pitch_heard(rig, raw, sink="ears"):
    listener = rig.overhear(raw, sink)
    wait_for(lambda: raw.exists() and np.count_nonzero(np.fromfile(raw, "<i2")) > 12_000)
    listener.kill()
    heard = np.fromfile(raw, "<i2")
    return np.abs(np.fft.rfft(heard)).argmax() * 48_000 / heard.size


def test_without_a_window_an_alarm_is_heard_and_follows_the_default_output(rig, tmp_path):
    rig.add_sink("loudspeaker")
    with started("monitor", "demo:170", "--headless", "--speed", 4):
        assert pitch_heard(rig, tmp_path / "a") == pytest.approx(880, abs=6)
        rig.remove_sink("ears")
        rig.make_default("loudspeaker")
        assert pitch_heard(rig, tmp_path / "b", "loudspeaker") == pytest.approx(880, abs=6)


def test_the_speaker_sounds_by_itself_when_the_program_freezes(rig, tmp_path):
    log = tmp_path / "events.jsonl"
    with started("monitor", "demo", "--headless", "--events", log) as process:
        wait_for(lambda: len(read_events(log)) > 4)
        process.send_signal(signal.SIGSTOP)
        assert pitch_heard(rig, tmp_path / "a") == pytest.approx(880, abs=6)


def test_a_missing_output_is_told_of_and_taken_up_when_it_comes(rig):
    rig.unplug()
    with closing(alarm_speaker()) as speaker:

        def fault():
            speaker.apply(Tone())
            return speaker.poll()

        assert "sound output" in wait_for(fault)
        rig.plug()
        wait_for(lambda: not fault())


def test_no_volume_is_silent():
    def peak(volume):
        TonePlayer(8000, Tone("medium", volume)).fill(out := np.zeros(8000, np.float32))
        return out.max()

    assert peak(0) == pytest.approx(0.3 * peak(100))
    assert peak(0) > 0.1
