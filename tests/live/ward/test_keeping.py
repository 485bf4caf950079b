"""The ward outlives its process."""

import json
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
import soundfile

from stetho_rt.alarms.limits import Limits
from stetho_rt.live.ward import store as store_module
from stetho_rt.live.ward.answers import answer
from stetho_rt.live.ward.bed import State
from stetho_rt.live.ward.comeback import Given, left_wards
from stetho_rt.live.ward.keeping import Keeper
from stetho_rt.live.ward.moments import Absence, Moment
from stetho_rt.live.ward.store import WardStore
from stetho_rt.sources.addresses import address_of, source_at
from stetho_rt.sources.catalogue import SourceOptions, source_named
from stetho_rt.storage.folders import wards_folder
from tests.support import HandFed, assert_one_line, cli, heart, only, read_events, started, wait_for
from tests.ward_support import alarms_of, hear, is_committed, on_disk
from tools.lab.benchmarks.rig import RATE_HZ, STETHOSCOPE
from tools.lab.data.corpus import PROJECT

NAME = "Zoë \udcff O'Neil"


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
    first.log.write_note("fed at noon")
    now = Moment(time.time(), True, "this boot", 1000.0)
    monkeypatch.setattr(Moment, "now", lambda: now)  # however long the disk takes
    store.write(ward.beds, now=True)
    store.close()
    monkeypatch.setattr(Moment, "now", lambda: replace(now, uptime_s=1300.0))
    return ward.beds


def restored(make_ward):
    ward, found = make_ward(), left_wards()
    for bed in found.beds:
        ward.add(bed.name, HandFed(), bed.age, bed.limits, bed)
    return ward, found


def test_all_comes_back_and_asks_whether_it_is_the_same_patient(left, make_ward):
    ward, store = restored(make_ward)
    store.close()
    bed, before = ward.beds[0], left[0]
    assert [each.state for each in ward.beds] == [State.MONITORING, State.STANDBY, State.EMPTY]
    assert [each.unwatched is not None for each in ward.beds] == [True, True, False]
    assert (bed.patient, bed.age, bed.limits) == (NAME, "child", Limits(70, 150))
    assert ward.sounding() == "high"
    assert hear(bed, heart(5, bpm=55)) == ["rate_low", "restarted"]
    assert bed.status().alarms[1].message == "Not watched for 5 min 0 s: same patient?"
    for kept, was in zip(bed.log.entries, before.log.entries, strict=False):
        assert (kept.shown_words, kept.when, kept.priority) == (
            was.shown_words,
            was.when,
            was.priority,
        )
        assert not was.clip or np.array_equal(kept.clip.samples, was.clip.samples)
    assert any(each.clip for each in bed.log.entries)
    np.testing.assert_array_equal(bed.trend.between(0, 80), before.trend.between(0, 80))
    assert np.isnan(bed.trend.between(81, 378)).all()
    assert bed.trend.unwatched == Absence(300)
    assert "names no bed; there are Cot 1, Cot 2, Cot 3" in answer(ward, "y Cot 9")[0]
    assert answer(ward, "Y cot1\n") == ["Cot 1: the same patient, with child, 70–150 bpm"]
    assert (hear(bed, heart(1, bpm=55)), ward.beds[1].unwatched) == (["rate_low"], Absence(300))
    assert answer(ward, "n\n") == ["Cot 2: a new patient, with adult, 50–120 bpm"]
    assert (ward.beds[1].state, len(ward.beds[1].log.entries)) == (State.MONITORING, 1)


@pytest.mark.parametrize(
    ("then", "now", "words"),
    [
        ((0, False, "a", 50), (9, False, "a", 7250), "2 h 0 min"),  # it slept, or its clock was set
        ((0, True, "a", 50), (7200, True, "b", 40), "2 h 0 min"),
        ((0, True, "a", 50), (5, False, "b", 40), "at least 40 s"),  # a Pi without a network
        ((0, False, "a", 50), (7200, True, "b", 40), "at least 2 h 0 min"),
        ((900, True), (0, True), "an unknown time"),
    ],
)
def test_the_time_unwatched_is_a_least_one_unless_the_clock_is_known(then, now, words):
    assert Moment(*now).since(Moment(*then)).words == words


def test_only_the_user_can_read_it_and_a_discharge_erases_it(left, make_ward):
    ward, store = restored(make_ward)
    strip = next(each.clip for each in ward.beds[0].log.entries if each.clip).samples.tobytes()[
        9000:9100
    ]
    secrets = (b"O'Neil", b"Heart rate very low", strip)
    keeper = Keeper(ward, store.files)
    wait_for(lambda: not store.files[0].path.exists() and len([*wards_folder().iterdir()]) == 2)
    assert all(each in on_disk() for each in secrets)
    modes = {path.stat().st_mode & 0o77 for path in (wards_folder(), *wards_folder().iterdir())}
    assert modes == {0}
    ward.beds[0].discharge(Limits(50, 120))
    wait_for(lambda: not any(each in on_disk() for each in secrets))
    keeper.close(erase=True)
    wait_for(lambda: not any(wards_folder().iterdir()))


def test_a_running_monitors_ward_is_left_alone(make_ward):
    with closing(Keeper(make_ward("One"))):
        wait_for(lambda: is_committed(b"One"))
        assert (left_wards().beds, left_wards().notices) == ([], [])


def test_a_kill_while_a_ward_is_taken_up_does_not_double_it(left, make_ward):
    ward, found = restored(make_ward)
    with closing(found), closing(WardStore([found.files[0].path])) as store:
        store.write(ward.beds)
    with closing(left_wards(every=True)) as again:
        assert [file.path for file in again.files] == [store.path]


def test_a_run_on_other_inputs_leaves_it_and_says_so(left):
    found = left_wards([Given("demo", False, "demo", source_named("demo", SourceOptions()))])
    assert (found.beds, "Nobody watches Cot 1, Cot 2, Cot 3" in found.notices[0]) == ([], True)


@pytest.mark.parametrize("fault", ["newer", "not a database"])
def test_a_file_that_cannot_be_read_is_named_and_kept(left, fault):
    (path,) = wards_folder().glob("*.sqlite")
    if fault == "newer":
        with closing(sqlite3.connect(path)) as db:
            db.execute(f"PRAGMA user_version = {store_module.FORMAT + 1}")
    else:
        path.write_bytes(b"x" * 5000)
    before = path.read_bytes()
    assert_one_line(cli("monitor", "--headless"), str(path), fault)
    assert path.read_bytes() == before


def test_a_bad_page_costs_only_what_is_on_it(left):
    (path,) = wards_folder().glob("*.sqlite")
    whole, spared = path.read_bytes(), 0
    for page in range(2, len(whole) // 4096):  # the first two have the tables and the beds
        path.write_bytes(whole[: 4096 * page] + b"\xff" * 4096 + whole[4096 * (page + 1) :])
        with closing(left_wards()) as found:
            first = found.beds[0]
        assert (len(found.beds), first.patient, first.limits) == (3, NAME, Limits(70, 150))
        assert [each.name for each in first.alarms] == ["rate_low"]
        if any("a strip" in each for each in found.notices):
            spared += "fed at noon" in [each.words for each in first.log.entries]
    assert spared > 10


@pytest.mark.parametrize("value", [None, 7, "?", [], {"kind": 5}, {"kind": "device", "place": "x"}])
def test_a_damaged_field_is_named_and_its_bed_is_still_watched(left, make_ward, value):
    (path,) = wards_folder().glob("*.sqlite")
    with closing(sqlite3.connect(path)) as db:
        beds = json.loads(db.execute("SELECT beds FROM ward").fetchone()[0])
    for key in beds[0].keys() - {"name"}:
        with closing(sqlite3.connect(path)) as db, db:
            db.execute(
                "UPDATE ward SET beds = ?", [json.dumps([beds[0] | {key: value}, *beds[1:]])]
            )
        with closing(left_wards()) as found:
            bed = found.beds[0]
        source_at(bed.address, SourceOptions()).stop()
        assert (len(found.beds), bed.age) == (3, "child")
        assert bed.limits == (Limits(75, 160) if key == "limits" else Limits(70, 150))
        if key in ("address", "state", "age", "limits"):
            assert "Cot 1: lost, since the stored ward was damaged" in found.notices[0]


def test_a_disk_that_refuses_is_told_of_and_the_beds_go_on(make_ward):
    wards_folder().parent.mkdir(parents=True)
    wards_folder().write_text("in the way")
    ward = make_ward("One")
    with closing(Keeper(ward)):
        assert "A power cut would lose the beds" in wait_for(ward.notices)[0]
        assert hear(ward.beds[0], heart(10, bpm=170)) == ["rate_high"]
        wards_folder().unlink()
        wait_for(lambda: not ward.notices())


def test_a_full_disk_leaves_the_ward_that_was_taken_up_and_no_other_file(
    left, make_ward, monkeypatch
):
    (ward, found), before = restored(make_ward), sorted(wards_folder().iterdir())
    full = Mock(side_effect=sqlite3.OperationalError("database or disk is full"))
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "locked", full)
        with closing(Keeper(ward, found.files)):
            assert "disk is full" in wait_for(lambda: ward.keeping_fault)
    assert sorted(wards_folder().iterdir()) == before


WRITER = """
import sys
from stetho_rt.alarms.limits import Limits
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.comeback import left_wards
from stetho_rt.live.ward.log import Clip
from stetho_rt.live.ward.store import WardStore
from stetho_rt.live.station import Station
from tests.support import HandFed, noise

left = left_wards()
store = WardStore([file.path for file in left.files])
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
        (found := left_wards()).close()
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
    assert "erased Cot 1" in cli("monitor", "--discard").stderr
    assert (on_disk(), cli("monitor", "--headless").returncode) == (b"", 2)


def test_a_device_that_has_a_twin_is_asked_about(rig):
    source = source_named(f"device:{STETHOSCOPE}", SourceOptions())
    source.open()
    address = json.loads(json.dumps(address_of(source)))
    source.stop()
    again = source_at(address | {"has_twin": True}, SourceOptions())
    try:
        again.start()
        wait_for(lambda: "choose the device again" in str(again.fault))
    finally:
        again.stop()


def test_an_input_that_has_gone_is_an_alarm_and_keeps_its_address(make_ward, tmp_path):
    soundfile.write(tmp_path / "x.wav", heart(3), 2000)
    source = source_named(str(tmp_path / "x.wav"), replace(SourceOptions(), loop=True))
    address = address_of(source)
    source.stop()
    (tmp_path / "x.wav").unlink()
    bed = make_ward().add("One", source_at(address, SourceOptions()), "adult")
    assert wait_for(lambda: alarms_of(bed)) == ["device_lost"]
    assert address_of(bed.session.source) == address


def test_a_devices_bare_name_suggests_its_prefix():
    assert f"write device:{STETHOSCOPE}" in cli("monitor", STETHOSCOPE, "--headless").stderr
