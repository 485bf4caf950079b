"""Nothing may fail in silence."""

import errno
import os
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from stetho_rt import StethoError
from stetho_rt.formats.wav_writer import WavWriter
from stetho_rt.live import event_log, file_recorder, session
from stetho_rt.live.event_log import EventLog
from stetho_rt.live.ward.awake import KeepAwake
from stetho_rt.live.ward.ward import MAY_SLEEP
from stetho_rt.sources.source import RING_S
from stetho_rt.storage.files import is_closed_pipe
from tests.support import HandFed, heart, wait_for
from tests.ward_support import alarms_of, hear


def test_an_unexpected_error_in_a_source_is_an_alarm_that_stays(make_ward):
    class Broken(HandFed):
        def _run(self):
            raise KeyError("oops")

    ward = make_ward()
    bed = ward.add("One", Broken(), "adult")
    wait_for(bed.session.done.is_set)
    assert (alarms_of(bed), ward.sounding()) == (["device_lost"], "technical")
    with pytest.raises(StethoError, match="KeyError"):
        bed.station.check()


def test_a_live_input_that_ends_is_an_alarm(make_ward):
    (bed,) = make_ward("One").beds
    bed.session.source.stop()
    wait_for(bed.session.done.is_set)
    assert alarms_of(bed) == ["device_lost"]


def test_a_source_that_falls_silent_is_an_alarm(make_ward, monkeypatch):
    (bed,) = make_ward("One").beds
    monkeypatch.setattr(session, "BED_TIMEOUT_S", 0.05)
    assert wait_for(lambda: alarms_of(bed)) == ["device_lost"]


def test_an_analysis_that_hangs_sounds_and_is_logged(make_ward, monkeypatch):
    ward, release = make_ward("One"), threading.Event()
    (bed,) = ward.beds
    monkeypatch.setattr(session, "STALE_S", 0.1)
    bed.session.faults["hang"] = lambda: release.wait() and None
    wait_for(lambda: ward.sounding() == "technical")
    release.set()
    assert bed.log.entries[0].words == "Analysis has stopped"


@pytest.mark.parametrize("reader", ["leaves", "stalls"])
def test_a_failed_event_log_is_an_alarm_and_the_beds_go_on(make_ward, monkeypatch, reader):
    monkeypatch.setattr(event_log, "STALLED_S", 0.1)
    out, into = os.pipe()
    log = EventLog(f"/dev/fd/{into}")
    os.close(into)
    with open(out, "rb") as pipe:
        (bed,) = make_ward("One", events=log).beds
        if reader == "leaves":
            pipe.close()
        hear(bed, heart(100))
        assert wait_for(lambda: alarms_of(bed)) == ["events_failed"]
        hear(bed, heart(1))
        assert bed.status().seconds == 101
    log.close()


@pytest.mark.parametrize("blocked_s", [70, RING_S + 20])
def test_a_disk_that_blocks_is_an_alarm_and_never_gives_zeros(
    make_ward, monkeypatch, tmp_path, blocked_s
):
    monkeypatch.setattr(file_recorder, "STALLED_S", 0.3)
    blocked, release = threading.Event(), threading.Event()
    monkeypatch.setattr(WavWriter, "sync", lambda _: (blocked.set(), release.wait()))
    monkeypatch.setattr(file_recorder, "_SYNC_EVERY_S", 0)
    (bed,) = make_ward("One", record_folder=tmp_path).beds
    samples, ring = heart(blocked_s).astype(np.float32), bed.session.source.ring
    blocked.wait()
    for block in np.split(samples, 10):
        ring.write(block)
        wait_for(lambda: bed.status().seconds == ring.written / 2000)
    assert wait_for(lambda: alarms_of(bed)) == ["recording_failed"]
    release.set()
    bed.station.close()
    kept = soundfile.read(bed.station.recordings[0], dtype="float32")[0]
    np.testing.assert_array_equal(kept, samples if blocked_s < RING_S else [])
    assert ("sound was lost" in str(bed.session.recording.lost_input)) == (blocked_s > RING_S)


@pytest.mark.parametrize("service", ["there", "missing", "broken"])
def test_the_computer_is_kept_awake_or_the_ward_is_told(make_ward, monkeypatch, service):
    held = []

    @contextmanager
    def presenting(on_fail):
        if service == "broken":
            raise OSError
        held.append(True)
        yield SimpleNamespace(active=service == "there")
        held.append(False)

    keep = SimpleNamespace(presenting=presenting)
    monkeypatch.setitem(sys.modules, "wakepy", SimpleNamespace(keep=keep))
    ward = make_ward()
    KeepAwake(ward, screen_too=True).close()
    assert ward.notices() == ([] if service == "there" else [MAY_SLEEP])
    assert held == ([] if service == "broken" else [True, False])


def test_windows_calls_a_closed_pipe_an_invalid_argument(monkeypatch):
    error = OSError(errno.EINVAL, "Invalid argument")
    assert not is_closed_pipe(error)
    monkeypatch.setattr(sys, "platform", "win32")
    assert is_closed_pipe(error)
