"""Through real PortAudio. Deadlines are read off the input's clock, not off a stopwatch."""

import json
import os
import signal
import wave

import numpy as np
import psutil
import pytest
import soundfile

from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.hearing.listening import CEILING, Listening
from stetho_rt.live.station import Station
from stetho_rt.offline import analyze
from stetho_rt.sources.profiles import Profiles
from stetho_rt.sources.sound_card.devices import choose, list_devices
from stetho_rt.sources.sound_card.selection import sound_card
from tests.support import (
    assert_one_line,
    cli,
    heart,
    heart_file,
    only,
    read_events,
    started,
    tone,
    wait_for,
)
from tools.lab.benchmarks.rig import HEADPHONES, RATE_HZ, STETHOSCOPE


def now_of(log):
    return max((event["at"] for event in read_events(log)), default=0)


def test_devices_are_listed_with_their_profiles(rig):
    listed = {each["name"]: each for each in json.loads(cli("devices", "--json").stdout)}
    assert listed[STETHOSCOPE]["profile"] == "usb-stethoscope"
    assert_one_line(cli("live", "--device", "nothing-like-it"), "nothing-like-it", "devices")


def test_a_played_heart_gives_its_rate_and_is_recorded_exactly(rig, tmp_path):
    log, record = tmp_path / "events.jsonl", tmp_path / "record.wav"
    played = heart_file(tmp_path / "played.wav", 8, RATE_HZ, bpm=96)
    with started("--headless", "--events", log, "--record", record) as process:
        wait_for(lambda: now_of(log))
        rig.play(played).wait()
        end = now_of(log)
        wait_for(lambda: now_of(log) > end + 1)
        process.terminate()
        assert process.wait(20) == 0
    events = read_events(log)
    assert (events[0]["source"], events[-1]["type"]) == (STETHOSCOPE, "summary")
    assert events[-1]["bpm"] == pytest.approx(96, abs=3)
    assert not only(events, "gap")
    assert soundfile.read(played)[0].tobytes() in soundfile.read(record)[0].tobytes()
    assert analyze(record).beats["time"].tolist() == [b["time"] for b in only(events, "beat")]


def test_unplugging_and_a_stall_raise_alarms_while_the_other_bed_goes_on(rig, tmp_path):
    log, played = tmp_path / "events.jsonl", heart_file(tmp_path / "x.wav", 60, RATE_HZ, bpm=110)

    def bed(kind, name=STETHOSCOPE):
        return [each for each in only(read_events(log), kind) if each["bed"] == name]

    sources = (f"device:{STETHOSCOPE}", "demo")
    with started("monitor", *sources, "--headless", "--events", log) as process:
        wait_for(lambda: now_of(log))
        player = rig.play(played)
        faults = ((rig.unplug, rig.plug, "unplugged"), (rig.stall, rig.resume, "stalled"))
        for count, (fault, mend, reason) in enumerate(faults, start=1):
            wait_for(lambda: bed("rate") and bed("rate")[-1]["bpm"])
            fault()
            raised = wait_for(lambda count=count: bed("alarm")[2 * count - 2 :])[0]
            wait_for(lambda: bed("rate")[-1]["bpm"] is None)
            mend()
            back = max(each["at"] for each in bed("rate") + bed("alarm"))
            gap = wait_for(lambda count=count: bed("gap")[count - 1 :])[0]
            assert (raised["name"], raised["active"], gap["reason"]) == (
                "device_lost",
                True,
                reason,
            )
            assert raised["at"] - gap["start"] <= 2
            assert not any(
                e["bpm"] for e in bed("rate") if gap["start"] + 2 <= e["at"] < gap["end"]
            )
            assert gap["end"] - back <= 3 + 1  # `back` is up to a second old
            if player.poll() is not None:
                player = rig.play(played)
        wait_for(lambda: len(bed("alarm")) == 4)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0
    assert not bed("gap", "demo") + bed("alarm", "demo")
    assert all(each["bpm"] for each in bed("rate", "demo") if each["at"] > 4)
    assert bed("summary")[0]["seconds"] == pytest.approx(
        bed("summary", "demo")[0]["seconds"], abs=1
    )


@pytest.mark.parametrize("name", [STETHOSCOPE, "default"])
def test_a_bed_is_never_moved_to_another_input_by_a_server_that_lives_on(
    rig, tmp_path, monkeypatch, name
):
    monkeypatch.setenv("PULSE_SOURCE", "chest.monitor")
    for sink, level in (("chest", 0.25), ("ears", -0.25)):
        soundfile.write(tmp_path / f"{sink}.wav", np.full(60 * RATE_HZ, level), RATE_HZ)
    source = sound_card(name, Profiles())
    ring = source.ring
    try:
        source.start()
        monkeypatch.delenv("PULSE_SOURCE")
        rig.play(tmp_path / "ears.wav", "ears")
        rig.remove_sink("chest")
        assert "unplugged" in wait_for(lambda: source.fault)
        lost_from = ring.written
        wait_for(lambda: ring.written > lost_from + 2 * RATE_HZ)
        assert source.fault
        rig.add_sink("chest")
        rig.play(tmp_path / "chest.wav")
        wait_for(lambda: not source.fault and ring.samples[ring.written - 1] == 0.25)
        assert ring.samples[lost_from:].min() == 0
    finally:
        source.stop()


def test_a_pair_in_opposite_phase_does_not_cancel(rig, tmp_path):
    samples = heart(30, RATE_HZ, bpm=96)
    soundfile.write(tmp_path / "x.wav", np.c_[samples, -samples], RATE_HZ)
    station = Station(sound_card(STETHOSCOPE, Profiles()), DEFAULT_LIMITS["adult"])
    try:
        station.session.start()
        rig.play(tmp_path / "x.wav")
        assert wait_for(lambda: station.session.status().bpm) == pytest.approx(96, abs=5)
    finally:
        station.close()


def test_after_sigkill_the_recording_opens_and_no_process_is_left(rig, tmp_path):
    log, record = tmp_path / "events.jsonl", tmp_path / "record.wav"
    with started("live", "--headless", "--events", log, "--record", record) as process:
        wait_for(lambda: now_of(log) >= 3)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.wait()
    with wave.open(str(record)) as file:
        assert file.getnframes() / file.getframerate() >= now_of(log) - 0.5
    assert children

    def alive(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(alive, children)))


def test_a_process_frozen_for_5_s_loses_no_audio_and_no_event(rig, tmp_path):
    """Stopping the whole process is the worst that a frozen window can do."""
    log, record = tmp_path / "events.jsonl", tmp_path / "record.wav"
    played = tmp_path / "played.wav"
    soundfile.write(played, heart(5, RATE_HZ), RATE_HZ)
    with started("live", "--events", log, "--record", record) as process:
        wait_for(lambda: now_of(log))
        os.kill(process.pid, signal.SIGSTOP)
        rig.play(played).wait()
        frozen_at = now_of(log)
        os.kill(process.pid, signal.SIGCONT)
        wait_for(lambda: now_of(log) >= frozen_at + 6.5)
        process.terminate()
        assert process.wait(20) == 0
    events = read_events(log)
    assert not only(events, "gap")
    assert len(only(events, "beat")) == 6
    assert soundfile.read(played)[0].tobytes() in soundfile.read(record)[0].tobytes()


def test_the_headphones_get_each_modes_band_and_no_knock(rig, tmp_path):
    pitches, raw = (45, 350, 850), tmp_path / "ears.raw"
    soundfile.write(tmp_path / "x.wav", sum(0.1 * tone(hz, 90, RATE_HZ) for hz in pitches), RATE_HZ)
    station = Station(sound_card(STETHOSCOPE, Profiles()), DEFAULT_LIMITS["adult"])

    def heard(settings):
        station.adjust(settings)
        first = raw.stat().st_size // 2 + RATE_HZ // 2
        wait_for(lambda: station.output.poll() or raw.stat().st_size // 2 > first + RATE_HZ)
        return np.fromfile(raw, "<i2")[first : first + RATE_HZ] / 32768

    def gains_db(mode):
        parts = heard(Listening(mode)).reshape(10, -1) * np.hanning(RATE_HZ // 10)
        spectrum = np.median(np.abs(np.fft.rfft(parts, RATE_HZ)), axis=0) / (RATE_HZ / 40)
        return 20 * np.log10(spectrum[list(pitches)] / 0.1 + 1e-9)

    try:
        station.session.start()
        rig.play(tmp_path / "x.wav")
        rig.overhear(raw)
        station.listen(choose(list_devices("output"), HEADPHONES, "output"))
        wait_for(lambda: raw.exists() and np.fromfile(raw, "<i2").any())
        assert (gains_db("bell") > -6).tolist() == [True, False, False]
        assert (gains_db("diaphragm") > -6).tolist() == [False, True, False]
        assert (gains_db("wide") > -6).tolist() == [True, True, True]
        assert np.abs(heard(Listening(volume_db=30))).max() == pytest.approx(CEILING, abs=0.02)
    finally:
        station.close()
