"""Only a person ends a ward, and what comes back crosses no beds."""

import ctypes
import os
import pty
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from unittest.mock import Mock

import pytest
import soundfile

from stetho_rt.alarms.limits import Limits
from stetho_rt.cli import terminal
from stetho_rt.live.ward import awake
from stetho_rt.live.ward.answers import answer
from stetho_rt.live.ward.comeback import Given, left_wards, plan
from stetho_rt.live.ward.store import WardStore
from stetho_rt.sources.addresses import MissingSource, address_of
from stetho_rt.sources.catalogue import SourceOptions, source_named
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.storage import files
from stetho_rt.storage.folders import wards_folder
from tests.support import COMMAND, cli, heart, heart_file, only, read_events, started, wait_for
from tests.ward_support import is_committed, on_disk
from tools.lab.benchmarks.rig import RATE_HZ, STETHOSCOPE

NAMES = ["--name=A", "--name=B"]
# The window of `monitor`, in which SIGUSR1 stands for what the system or a person does to it.
WINDOW = """
import signal, sys
from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QApplication
from stetho_rt.cli import main

def act(*_):
    app = QApplication.instance()
    (window,) = (each for each in app.topLevelWidgets() if hasattr(each, "ward"))
    if how == "quit":
        app.postEvent(app, QEvent(QEvent.Type.Quit))
    else:
        window.close()
        window.dialog.confirm.click()

how = sys.argv.pop(1)
signal.signal(signal.SIGUSR1, act)
main()
"""


@contextmanager
def monitor(*arguments, window=None):
    """On a terminal. Its messages are added to `said` at its end."""
    command = [sys.executable, "-c", WINDOW, window] if window else COMMAND
    command = [*command, "monitor", *map(str, arguments), *["--headless"] * (not window)]
    keys, terminal_end = pty.openpty()
    pipes = {"stdin": terminal_end, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        process.type = lambda line: os.write(keys, line + b"\n")
        try:
            yield process
        finally:
            process.kill()
            process.said = process.stderr.read()
            os.close(keys)
            os.close(terminal_end)


def last_runs(log):
    """Each bed's events since its last start."""
    runs = {}
    for event in read_events(log):
        runs[event["bed"]] = [event] if event["type"] == "start" else [*runs[event["bed"]], event]
    return runs


def rates(log):
    shown = {
        bed: [e["bpm"] for e in only(run, "rate") if e["bpm"]]
        for bed, run in last_runs(log).items()
    }
    return {bed: round(each[-1], -1) for bed, each in shown.items() if each}


def raised(run):
    return {each["name"]: each for each in only(run, "alarm") if each["active"]}


def kept():
    with closing(left_wards(every=True)) as left:
        return {
            bed.name: (bed.address["place"], bed.limits, [each.name for each in bed.alarms])
            for bed in left.beds
        }


def test_however_it_ends_each_patient_has_their_own_input_limits_and_alarm(tmp_path):
    log, limits = tmp_path / "events.jsonl", Limits(90, 115)
    wanted = {"A": ("demo:60", limits, ["rate_low"]), "B": ("demo:140", limits, ["rate_high"])}
    with monitor("demo:60", "demo:140", *NAMES, "--limits", 90, 115, "--events", log):
        wait_for(lambda: is_committed(b"rate_low", b"rate_high"))
    with log.open("a") as file:
        file.write('{"type": "rate", "at"')  # as a kill may leave it

    def starts():
        return len(only(read_events(log), "start"))

    signals = (signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT)
    endings = [(None, each) for each in signals] + [
        ("quit", signal.SIGUSR1),
        ("quit", signal.SIGTERM),
    ]
    for number, (window, ending) in enumerate(endings, start=2):
        with monitor("demo:60", "demo:140", *NAMES, "--events", log, window=window) as process:
            wait_for(lambda runs=2 * number: starts() == runs and len(rates(log)) == 2)
            os.killpg(process.pid, ending)
            assert process.wait(30) == (-ending if ending == signal.SIGQUIT else 0)
        assert (kept(), rates(log)) == (wanted, {"A": 60, "B": 140})
        for bed, name in (("A", "rate_low"), ("B", "rate_high")):
            assert {name, "restarted"} <= raised(last_runs(log)[bed]).keys()
        assert ("stetho-rt monitor --discard" in process.said) == (ending != signal.SIGQUIT)

    full = ["--events=/dev/full", "--record", log / "below a file"]
    with monitor("demo:60", "demo:140", *NAMES, *full) as process:
        wait_for(lambda: is_committed(b"Recording failed", b"Event log failed"))
        assert process.poll() is None
    assert kept() == wanted

    for word, heard in ((b"before", {"A": 60, "B": 140}), (b"command", {"A": 140, "B": 60})):
        log.unlink()
        with monitor("demo:140", "demo:60", *NAMES, "--events", log) as process:
            wait_for(lambda: len(only(read_events(log), "rate")) > 10)
            assert rates(log) == {}
            assert "It had demo:60, and" in raised(last_runs(log)["A"])["device_lost"]["message"]
            process.type(b"y A")  # which must not clear the alarms that they came back with
            process.type(word)
            assert wait_for(lambda: len(rates(log)) == 2 and rates(log)) == heard
        if word == b"before":
            assert kept() == wanted

    log.unlink()
    with monitor("--events", log, window="close") as process:
        wait_for(lambda: len(rates(log)) == 2)
        process.send_signal(signal.SIGUSR1)
        assert process.wait(30) == 0
    assert on_disk() == b""


@pytest.mark.parametrize("arguments", [["demo", "--seconds=1"], ["x.wav"]])
def test_the_end_of_its_time_or_its_files_erases_it(tmp_path, arguments):
    heart_file(tmp_path / "x.wav", 1)
    result = cli("monitor", *arguments, "--headless", cwd=tmp_path)
    assert (result.returncode, on_disk(), "discard" in result.stderr) == (0, b"", False)


def test_a_reader_that_hangs_does_not_hold_up_a_shutdown(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with monitor("demo", "--name=A"):
        wait_for(lambda: is_committed(b"demo:72"))
    with monitor("--events", pipe) as process:  # which nobody ever opens
        wait_for(lambda: is_committed(b"Event log failed"))
        process.terminate()
        process.wait(19)  # the log alone would wait for 20 s
    assert list(kept()) == ["A"]


def leave(make_ward, **sources):
    ward = make_ward()
    for name, source in sources.items():
        is_text = isinstance(source, str)
        ward.add(name, source_named(source, SourceOptions()) if is_text else source, "child")
    with closing(WardStore()) as store:
        store.write(ward.beds)
    ward.close()
    time.sleep(0.02)  # so that the next is newer


def given(name, text):
    if isinstance(text, str):
        return Given(name or "demo", bool(name), text, source_named(text, SourceOptions()))
    return Given(name or "USB", bool(name), "device:1", text)


def card(number, *, has_twin=False):
    device = Device(number, f"USB (hw:{number},0)", "ALSA", 1, 0, 48_000)
    identity = {"device": asdict(device), "has_twin": has_twin, "server_input": None}
    return MissingSource({"kind": "device", "place": "USB", "channel": None, **identity}, "")


@pytest.mark.parametrize(
    ("command", "names"),
    [
        ([("A", "demo:60")], ["A"]),
        ([("B", "demo:60")], ["B"]),
        ([("A", "demo:60"), ("B", "demo:60")], ["A", "B"]),
        ([("Other", "demo:60")], []),
        ([("", card(1))], ["One"]),
        ([("One", card(2))], ["One"]),
        ([("Other", card(1))], ["One"]),
    ],
)
def test_of_several_wards_a_command_takes_up_its_own(make_ward, command, names):
    for beds in ({"A": "demo:60"}, {"B": "demo:60"}, {"One": card(1)}, {"Two": card(2)}):
        leave(make_ward, **beds)
    with closing(left_wards([given(*each) for each in command])) as left:
        assert (sorted(bed.name for bed in left.beds), len(left.notices)) == (names, 4 - len(names))


@pytest.mark.parametrize(
    ("command", "before", "commanded"),
    [
        ([("", "demo:140"), ("", "demo:60")], None, None),
        ([("B", "demo:140"), ("A", "demo:60")], None, None),
        ([("A", "demo:90")], {"A": 60, "B": 140}, {"A": 90, "B": 140}),
        ([("A", "demo:140")], {"A": 60, "B": 140}, {"A": 140, "B": 0}),
        ([("A", "demo:60"), ("C", "demo:140")], {"A": 60, "B": 140}, {"A": 60, "B": 0, "C": 140}),
    ],
)
def test_where_the_command_disagrees_a_person_chooses(make_ward, command, before, commanded):
    leave(make_ward, A="demo:60", B="demo:140")
    for word, wanted in (("before", before), ("command", commanded)):
        ward, beds = make_ward(), [given(*each) for each in command]
        with closing(left_wards(beds)) as left:
            for each in plan(left.beds, beds, SourceOptions()):
                ward.add(each.name, each.source, "child", kept=each.kept, dispute=each.dispute)
        assert any(bed.dispute for bed in ward.beds) == bool(wanted)
        assert ("not settled" in answer(ward, "y")[-1]) == bool(wanted)
        answer(ward, word)
        places = {bed.name: address_of(bed.session.source)["place"] for bed in ward.beds}
        heard = {name: int(re.sub(r"\D", "", place) or 0) for name, place in places.items()}
        assert heard == (wanted or {"A": 60, "B": 140})


def test_a_device_with_a_twin_is_the_commands_only_if_a_person_says_so(make_ward):
    leave(make_ward, A=card(1, has_twin=True))
    with closing(left_wards(beds := [given("A", card(1))])) as left:
        (planned,) = plan(left.beds, beds, SourceOptions())
    assert (planned.dispute.before, planned.dispute.commanded) == (None, "device:1")


def test_discarding_never_guesses_which_ward(make_ward):
    leave(make_ward, **{"Cot 1": "demo:60"})
    with monitor("demo:90", "--name", "Cot 2") as process:
        wait_for(lambda: is_committed(b"Cot 2"))
        process.send_signal(signal.SIGINT)
        process.wait(30)
    assert "say which" in cli("monitor", "--discard").stderr
    assert (
        cli(*shlex.split(re.search("`stetho-rt (.*--discard.*)`", process.said)[1])).returncode == 0
    )
    assert list(kept()) == ["Cot 1"]


def test_the_ward_of_the_last_release_is_watched_again(tmp_path):
    stored = Path(__file__).parents[2] / "release/3b58441/state/stetho-rt/wards"
    shutil.copytree(stored, wards_folder())
    before = kept()
    with monitor("--events", log := tmp_path / "events.jsonl") as process:
        heard = wait_for(lambda: len(rates(log)) == 2 and rates(log))
        assert heard == pytest.approx({"Cot 1": 84, "Bed 2": 150}, abs=6)
        process.terminate()
        process.wait(30)
    assert raised(last_runs(log)["Cot 1"])["rate_low"]["limit"] == 95
    assert (kept(), len(before)) == (before, 2)


def test_a_second_monitor_does_not_take_a_device_that_the_first_is_using(rig, tmp_path):
    call = ["monitor", f"device:{STETHOSCOPE}", "--headless", "--events", log := tmp_path / "log"]
    with started(*call):
        wait_for(lambda: read_events(log))
        second = cli(*call, "--seconds=1")
        assert (second.returncode, "in use at another monitor" in second.stderr) == (1, True)
        assert read_events(log)[0]["type"] == "start"
    assert cli(*call, "--seconds=1").returncode == 0


def test_a_suspension_is_a_gap_and_no_dropped_beat(rig, tmp_path):
    soundfile.write(tmp_path / "x.wav", heart(90, RATE_HZ, breathing=0), RATE_HZ)
    rig.play(tmp_path / "x.wav")
    with monitor(f"device:{STETHOSCOPE}", "--events", log := tmp_path / "log") as process:
        wait_for(lambda: len(only(read_events(log), "beat")) > 6)
        began = time.monotonic() - read_events(log)[-1]["at"]
        os.killpg(process.pid, signal.SIGSTOP)
        time.sleep(20.3)
        os.killpg(process.pid, signal.SIGCONT)
        wait_for(lambda: only(read_events(log), "beat")[-1]["time"] > 33)
        behind_s = time.monotonic() - began - (events := read_events(log))[-1]["at"]
    assert behind_s < 5
    assert (only(events, "finding"), bool(only(events, "gap"))) == ([], True)
    assert max(each["rr"] or 0 for each in only(events, "beat")) < 0.95


def test_an_accented_letter_from_a_windows_console_is_read(monkeypatch):
    typed, lines = iter(["y Zoë\r\n".encode("cp850"), b"\xff\r\n", b""]), []
    monkeypatch.setattr(
        terminal, "os", Mock(read=lambda *_: next(typed), device_encoding=lambda _: "cp850")
    )
    monkeypatch.setattr(terminal, "signal", Mock())
    terminal.on_enter(lines.append)
    assert wait_for(lambda: len(lines) == 2 and lines)[0] == "y Zoë"


def test_on_macos_files_are_synced_through_the_drives_cache(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setitem(sys.modules, "fcntl", fcntl := Mock(F_FULLFSYNC=51))
    files.sync(7)
    fcntl.fcntl.assert_called_once_with(7, 51)
    with closing(WardStore()) as store:
        assert store._db.execute("PRAGMA fullfsync").fetchone() == (1,)


def test_on_macos_app_nap_is_forbidden(monkeypatch):
    """Against a stand-in for the Objective-C runtime, which shows only that the calls are made."""
    sent, pointer, selectors = [], ctypes.c_void_p, [b""]

    def send(_receiver, selector, argument):
        sent.append((selectors[selector], argument))
        return 1

    runtime = Mock(objc_msgSend=ctypes.CFUNCTYPE(pointer, pointer, pointer, ctypes.c_uint64)(send))
    runtime.objc_getClass.return_value = 1
    runtime.sel_registerName.side_effect = lambda name: selectors.append(name) or len(selectors) - 1
    monkeypatch.setattr(ctypes, "CDLL", lambda _: runtime)
    awake._forbid_app_nap()
    assert dict(sent)[b"beginActivityWithOptions:reason:"] == 0xFF00FFFFFF
    assert sent[-1][0] == b"retain"
