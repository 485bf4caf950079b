"""The ward outlives its process."""

import json
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from stetho_rt.alarms.limits import Limits
from stetho_rt.live.ward import store as store_module
from stetho_rt.live.ward.bed import State
from stetho_rt.live.ward.keeping import kept_on_disk, left_ward
from stetho_rt.live.ward.store import WardStore
from stetho_rt.sources.addresses import address_of, source_at
from stetho_rt.sources.catalogue import Wishes, source_named
from stetho_rt.storage.folders import wards_folder
from tests.support import HandFed, cli, heart, only, read_events, started, wait_for
from tests.ward_support import alarms_of, hear
from tools.lab.benchmarks.rig import RATE_HZ, STETHOSCOPE
from tools.lab.data.corpus import PROJECT

NAME = "Zoë \udcff O'Neil"


def on_disk():
    return b"".join(path.read_bytes() for path in wards_folder().iterdir())


def is_committed(text):
    """It is in the file before its transaction ends, and a kill then would roll it back."""
    return any(
        text in path.read_bytes() and not path.with_name(f"{path.name}-journal").stat().st_size
        for path in wards_folder().glob("*.sqlite")
    )


@pytest.fixture
def left(make_ward, monkeypatch):
    """The beds of a monitor that was killed five minutes ago."""
    ward = make_ward("Cot 1", "Cot 2", "Cot 3")
    first, second, third = ward.beds
    first.patient = NAME
    first.set_limits("child", Limits(70, 150))
    store = WardStore()
    for piece in np.split(heart(80, bpm=55), 8):
        hear(first, piece)
        store.write(ward.beds)
    second.stand_by()
    third.discharge(third.limits)
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)  # however long the disk takes
    store.write(ward.beds)
    store.close()
    monkeypatch.setattr(time, "time", lambda: now + 300)
    return ward.beds


def restored(make_ward):
    ward, found = make_ward(), left_ward({})
    for bed in found.beds:
        ward.add(bed.name, HandFed(), bed.age, bed.limits, bed)
    return ward, found.store


def test_all_comes_back_and_asks_whether_it_is_the_same_patient(left, make_ward):
    ward, store = restored(make_ward)
    store.close()
    bed, before = ward.beds[0], left[0]
    assert [each.state for each in ward.beds] == [State.MONITORING, State.STANDBY, State.EMPTY]
    assert [each.unwatched_s is not None for each in ward.beds] == [True, True, False]
    assert (bed.patient, bed.age, bed.limits) == (NAME, "child", Limits(70, 150))
    assert ward.sounding() == "high"
    assert hear(bed, heart(5, bpm=55)) == ["rate_low", "restarted"]
    assert bed.status().alarms[1].message == "Not watched for 5 min 0 s: same patient?"
    for kept, was in zip(bed.log.entries, before.log.entries, strict=False):
        assert (kept.words, kept.when, kept.priority) == (was.words, was.when, was.priority)
        assert not was.clip or np.array_equal(kept.clip.samples, was.clip.samples)
    assert any(each.clip for each in bed.log.entries)
    np.testing.assert_array_equal(bed.trend.between(0, 80), before.trend.between(0, 80))
    assert np.isnan(bed.trend.between(81, 378)).all()
    ward.answer("y Cot 1\n")
    assert (hear(bed, heart(1, bpm=55)), ward.beds[1].unwatched_s > 0) == (["rate_low"], True)
    ward.answer("n\n")
    assert (ward.beds[1].state, len(ward.beds[1].log.entries)) == (State.MONITORING, 1)


def test_only_the_user_can_read_it_and_a_discharge_erases_it(left, make_ward):
    ward, store = restored(make_ward)
    strip = next(each.clip for each in ward.beds[0].log.entries if each.clip).samples.tobytes()[
        9000:9100
    ]
    secrets = (b"O'Neil", b"Heart rate very low", strip)
    with kept_on_disk(ward, store):
        assert all(each in on_disk() for each in secrets)
        assert {
            path.stat().st_mode & 0o77 for path in (wards_folder(), *wards_folder().iterdir())
        } == {0}
        ward.beds[0].discharge(Limits(50, 120))
        wait_for(lambda: not any(each in on_disk() for each in secrets))
    assert on_disk() == b""


def test_a_crash_keeps_it_and_a_running_monitors_ward_is_left_alone(make_ward):
    ward = make_ward("One")

    def crash():
        with kept_on_disk(ward, None):
            wait_for(lambda: is_committed(b"One"))
            assert (left_ward({}).beds, left_ward({}).notices) == ([], [])
            raise MemoryError

    with pytest.raises(MemoryError):
        crash()
    with closing((found := left_ward({})).store):
        assert [bed.name for bed in found.beds] == ["One"]


def test_a_run_on_other_inputs_leaves_it_and_says_so(left):
    found = left_ward({"demo": source_named("demo", Wishes())})
    assert (found.beds, "Nobody watches Cot 1, Cot 2, Cot 3" in found.notices[0]) == ([], True)


@pytest.mark.parametrize("fault", ["newer", "damaged"])
def test_a_file_that_cannot_be_read_is_named_and_kept(left, fault):
    (path,) = wards_folder().glob("*.sqlite")
    if fault == "newer":
        with closing(sqlite3.connect(path)) as db:
            db.execute(f"PRAGMA user_version = {store_module.FORMAT + 1}")
    else:
        path.write_bytes(b"x" * 5000)
    before, found = path.read_bytes(), left_ward({})
    assert (found.beds, str(path) in found.notices[0], path.read_bytes()) == ([], True, before)


def test_a_disk_that_refuses_is_told_of_and_the_beds_go_on(make_ward):
    wards_folder().parent.mkdir(parents=True)
    wards_folder().write_text("in the way")
    ward = make_ward("One")
    with kept_on_disk(ward, None):
        assert "A power cut would lose the beds" in wait_for(ward.notices)[0]
        assert hear(ward.beds[0], heart(10, bpm=170)) == ["rate_high"]
        wards_folder().unlink()
        wait_for(lambda: not ward.notices())


WRITER = """
import sys
from stetho_rt.alarms.limits import Limits
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.keeping import left_ward
from stetho_rt.live.ward.log import Clip
from stetho_rt.live.ward.store import WardStore
from stetho_rt.live.station import Station
from tests.support import HandFed, noise

left = left_ward({})
store = left.store or WardStore()
bed = Bed(Station(HandFed(), Limits(50, 120), name="A"), "adult", float, None)
for kept in left.beds:
    bed.take_over(kept)
count = int(bed.patient or 0)
while True:
    count += 1
    bed.patient = str(count)
    bed.log.note(bed.patient)
    bed.log.entries[-1].clip = Clip(noise(20_000, count).astype("f2"), 5.0)
    store.write([bed])
    print(count, flush=True)
"""


def test_a_kill_at_any_moment_loses_nothing_that_was_written():
    """The writer does nothing but write, so most kills fall inside a transaction."""
    for delay_s in np.random.default_rng(0).uniform(0, 0.15, 10):
        with subprocess.Popen(
            [sys.executable, "-c", WRITER], cwd=PROJECT, stdout=subprocess.PIPE
        ) as writer:
            told = writer.stdout.readline()
            time.sleep(delay_s)
            writer.kill()
            last = int((told + writer.stdout.read()).split()[-1])
        found = left_ward({})
        found.store.close()
        (bed,) = found.beds
        count = int(bed.patient)
        assert (count - last in (0, 1), found.notices) == (True, [])
        assert [int(each.words) for each in bed.log.entries] == list(range(1, count + 1))[-500:]
        assert all(each.clip.seconds == 10 for each in bed.log.entries)


def test_a_ward_that_is_killed_in_an_alarm_comes_back_in_it(rig, tmp_path):
    soundfile.write(tmp_path / "x.wav", heart(90, RATE_HZ, bpm=55), RATE_HZ)
    rig.play(tmp_path / "x.wav")
    log, device = tmp_path / "events.jsonl", f"device:{STETHOSCOPE}"
    with started("monitor", device, "--name", "Cot 1", "--limits", 70, 150, "--headless"):
        wait_for(lambda: is_committed(b"rate_low"))
    for sources in ([device], []):  # and killed again, before anyone has answered
        with started("monitor", *sources, "--headless", "--events", log) as process:
            wait_for(lambda: any(each["bpm"] for each in only(read_events(log), "rate")))
            if not sources:
                process.send_signal(signal.SIGINT)
                assert process.wait(20) == 0
        events = read_events(log)
        log.unlink()
        alarms = {each["name"]: each for each in only(events, "alarm")}
        assert {each["bed"] for each in events} == {"Cot 1"}
        assert [alarms["rate_low"][key] for key in ("active", "priority", "limit")] == [
            True,
            "high",
            70,
        ]
        assert only(events, "alarm")[0]["at"] == 0
        assert alarms["restarted"]["active"]
    assert (on_disk(), cli("monitor", "--headless").returncode) == (b"", 2)


def test_a_device_that_has_a_twin_is_asked_about(rig):
    source = source_named(f"device:{STETHOSCOPE}", Wishes())
    source.open()
    address = json.loads(json.dumps(address_of(source)))
    source.stop()
    again = source_at(address | {"has_twin": True}, Wishes())
    try:
        again.start()
        wait_for(lambda: "choose the device again" in str(again.fault))
    finally:
        again.stop()


def test_an_input_that_has_gone_is_an_alarm_and_keeps_its_address(make_ward, tmp_path):
    soundfile.write(tmp_path / "x.wav", heart(3), 2000)
    source = source_named(str(tmp_path / "x.wav"), replace(Wishes(), loop=True))
    address = address_of(source)
    source.stop()
    (tmp_path / "x.wav").unlink()
    bed = make_ward().add("One", source_at(address, Wishes()), "adult")
    assert wait_for(lambda: alarms_of(bed)) == ["device_lost"]
    assert address_of(bed.session.source) == address


def test_a_devices_bare_name_suggests_its_prefix():
    assert f"write device:{STETHOSCOPE}" in cli("monitor", STETHOSCOPE, "--headless").stderr
