import os
import signal
import subprocess
import sys

import pytest
from PyQt6.QtGui import QImage
from typer.testing import CliRunner

from stetho_rt.cli.app import app
from tests.support import (
    COMMAND,
    assert_one_line,
    cli,
    heart_file,
    only,
    parse_events,
    read_events,
    started,
    wait_for,
)
from tools.lab.benchmarks.rig import screen


def without(*names, **added):
    return {k: v for k, v in os.environ.items() if k not in names} | added


NO_DISPLAY = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


@pytest.mark.parametrize(
    "call",
    [
        "nonsense",
        "replay",
        "replay x.wav --speed -1",
        "replay x.wav --speed nan",
        "replay x.wav --channel 0",
        "demo --rate 0",
        "demo --murmur loud",
        "demo --seconds 0",
        "demo --headless --screenshot x.png",
        "--headless demo",
        "monitor " + "demo " * 9,
        "monitor --headless",
        "monitor demo demo --name a --name a",
        "analyze x.wav --jobs 0",
        "analyze x.wav --format png",
        "analyze x.wav --out x --format xml",
        "report x.wav --out x.wav",
    ],
)
def test_a_wrong_call_exits_with_2(call):
    assert CliRunner().invoke(app, call.split()).exit_code == 2


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "replay" in result.stdout
    assert not any(name in result.stderr for name in ("numpy", "numba", "PyQt6"))


def test_headless_puts_only_events_on_standard_output_and_never_imports_qt():
    call = "demo --rate 150 --murmur MR --headless --speed 0 --seconds 20 --events -"
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *call.split()]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    events = parse_events(result.stdout)
    assert (events[-1]["seconds"], events[-1]["murmur"]) == (20, "present")
    assert events[-1]["bpm"] == pytest.approx(150, abs=2)
    assert only(events, "alarm")[-1]["name"] == "rate_high"
    assert "ALARM (high): Heart rate very high" in result.stderr
    assert "PyQt6" not in result.stderr


def test_a_reader_that_leaves_ends_the_run_quietly():
    command = [*COMMAND, "demo", "--headless", "--speed", "0", "--events", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 0


def test_a_reader_that_leaves_a_monitor_raises_an_alarm_and_stops_no_bed():
    call = "monitor demo demo:80 --headless --speed 8 --seconds 12 --events -"
    command = [*COMMAND, *call.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        told = process.stderr.read().decode()
    assert (told.count("ALARM (technical): Event log failed"), told.count(": 0:12, ")) == (2, 2)
    assert process.returncode == 1


def test_sigterm_closes_the_window_with_its_screenshot_and_summary(tmp_path, monkeypatch):
    log, shot = tmp_path / "events.jsonl", tmp_path / "shot.png"
    with screen() as display:
        monkeypatch.delenv("QT_QPA_PLATFORM")
        monkeypatch.setenv("DISPLAY", display["DISPLAY"])
        call = ("replay", heart_file(tmp_path / "x.wav"), "--loop", "--speed", 5)
        with started(*call, "--events", log, "--screenshot", shot) as process:
            wait_for(lambda: len(only(read_events(log), "beat")) > 6)
            process.send_signal(signal.SIGTERM)
            assert process.wait(20) == 0
            assert len(process.stderr.read().splitlines()) == 1
    assert read_events(log)[-1]["bpm"] == pytest.approx(72, abs=2)
    assert QImage(str(shot)).width() == 1280


def test_the_monitor_records_each_bed_into_a_folder(tmp_path):
    call = ("monitor", "demo:60", heart_file(tmp_path / "x.wav", 9), "--name", "../Bed 1")
    result = cli(*call, "--headless", "--speed", 0, "--seconds", 9, "--record", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    saved = sorted((tmp_path / "out").glob("*.jsonl"))
    assert [round(read_events(path)[-1]["bpm"], -1) for path in saved] == [60, 70]


def test_a_missing_file_is_one_line(tmp_path):
    assert_one_line(cli("replay", tmp_path / "gone.wav"), "gone.wav", "no such file")


def test_the_input_is_never_taken_for_the_events_file(tmp_path):
    path = heart_file(tmp_path / "x.wav")
    before = path.read_bytes()
    assert cli("replay", path, "--headless", "--events", path).returncode == 2
    assert path.read_bytes() == before


@pytest.mark.parametrize("display", [{}, {"DISPLAY": ":4093"}])
def test_a_missing_display_is_one_line(display):
    assert_one_line(cli("demo", env=without(*NO_DISPLAY, **display)), "display", "--headless")


def test_without_portaudio_live_is_one_line_and_the_bare_command_shows_the_demo(tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    env = without(*NO_DISPLAY, PYTHONPATH=str(tmp_path))
    assert_one_line(cli("live", "--headless", env=env), "PortAudio", "libportaudio2")
    result = cli("--seconds", 0.3, "--events", "-", env=env)
    assert (result.returncode, parse_events(result.stdout)[0]["source"]) == (0, "demo")
    assert "simulated heart" in result.stderr
