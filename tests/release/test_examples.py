"""Each script in `examples` runs as its first lines say, away from the checkout."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from datetime import datetime

import pytest
import soundfile

from stetho_rt import offline
from tests.sharing_support import address_of
from tests.support import STEADY, beating, heart, heart_file, started
from tools.lab.benchmarks.rig import RATE_HZ, STETHOSCOPE
from tools.lab.data.corpus import PROJECT

EXAMPLES, NORMAL = PROJECT / "examples", PROJECT / "recordings" / "normal.wav"


def command(name, *arguments):
    return [sys.executable, EXAMPLES / f"{name}.py", *arguments]


@pytest.fixture
def run(tmp_path):
    def output(*call):
        done = subprocess.run(
            command(*call), cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done

    return output


def test_every_example_has_a_test():
    assert {f"test_{each.stem}" for each in EXAMPLES.glob("*.py")} <= set(globals())


def test_print_rate(rig, tmp_path):
    """It has no `__main__` guard, and here it opens a device, loses it, and is interrupted."""
    soundfile.write(tmp_path / "x.wav", heart(40, RATE_HZ, bpm=90, breathing=0), RATE_HZ)
    call = command("print_rate", f"device:{STETHOSCOPE}")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(call, cwd=tmp_path, start_new_session=True, **pipes) as script:
        try:
            rig.play(tmp_path / "x.wav")
            lines = (line for _, line in zip(range(40), script.stdout, strict=False))
            rates = (float(line.split()[-2]) for line in lines if " bpm" in line)
            first, second = next(rates), next(rates)
            rig.unplug()
            alarm = next(line for line in lines if "ALARM" in line)
            os.killpg(script.pid, signal.SIGINT)
            errors = script.communicate(timeout=30)[1]
        finally:
            script.kill()
    assert first == pytest.approx(90, abs=5)  # the device may open in the middle of an S1
    assert second == pytest.approx(90, abs=2)
    assert f"Input lost: {STETHOSCOPE} is unplugged" in alarm
    assert (script.returncode, "Traceback" in errors) == (0, False)


def test_read_live_page(run):
    with started("demo", "--headless", "--serve", "0", "--seconds", "12") as process:
        when, bpm, _ = run("read_live_page", address_of(process)).stdout.splitlines()[-1].split()
    assert datetime.fromisoformat(when).tzinfo
    assert 60 < int(bpm) < 85


def test_own_board(run):
    lines = run("own_board", NORMAL).stdout.splitlines()
    assert "lost 0.10 s at 6.0 s" in lines
    assert lines[-1] == "mean 72 bpm"


def test_embed_scope(run, tmp_path):
    path = heart_file(tmp_path / "x.wav", 4)
    assert run("embed_scope", path).stdout == f"Beats: {offline.analyze(path).summary.beats}\n"


def test_ctrl_c_ends_a_program_with_the_widget(tmp_path):
    started = "from PyQt6.QtCore import QTimer; QTimer.singleShot(0, lambda: print(flush=True))"
    script = (
        (EXAMPLES / "embed_scope.py").read_text().replace("app.exec()", f"{started}; app.exec()")
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as program:
        try:
            program.stdout.readline()
            time.sleep(0.2)
            program.send_signal(signal.SIGINT)
            # Newer Pythons report a Ctrl-C in the exit status, even one that a hook has handled.
            allowed = (0,) if sys.version_info < (3, 12) else (0, -signal.SIGINT)
            assert program.wait(20) in allowed
            assert b"beats" in program.stdout.read().lower()  # it ran to its last line
        finally:
            program.kill()


def test_folder_to_dataframe(run, tmp_path):
    folder = shutil.copytree(NORMAL.parent, tmp_path / "some")
    (folder / "broken.wav").write_text("no sound")
    done = run("folder_to_dataframe", folder)
    rows = {line.split()[0]: line.split()[1:] for line in done.stdout.splitlines()[1:]}
    assert (len(rows), "broken.wav" in done.stderr) == (5, True)
    assert float(rows["normal.wav"][1]) == pytest.approx(72, abs=0.5)
    assert rows["systolic-murmur.wav"][-1] == "present"


@pytest.mark.parametrize("seconds", [30, 130])
def test_hrv_with_neurokit(run, tmp_path, seconds):
    path = heart_file(tmp_path / "x.wav", seconds)
    theirs = dict(re.findall(r"HRV_(\w+) +(\S+)", run("hrv_with_neurokit", path).stdout))
    ours = offline.analyze(path).summary
    assert float(theirs["RMSSD"]) == pytest.approx(ours.rmssd_ms, abs=0.2)
    assert float(theirs["SDNN"]) == pytest.approx(ours.sdnn_ms, abs=0.2)
    assert ("HF" in theirs) == (seconds > 120)


def test_hrv_with_neurokit_leaves_out_odd_beats(run, tmp_path):
    samples = beating([*STEADY, 0.5, 1.1, *STEADY, 1.6, *STEADY])
    soundfile.write(tmp_path / "x.wav", samples, 2000)
    said = run("hrv_with_neurokit", tmp_path / "x.wav").stdout
    assert float(re.search(r"HRV_SDNN +(\S+)", said)[1]) < 3


def test_folder_to_beats(run, tmp_path):
    (tmp_path / "visit").mkdir()
    heart_file(tmp_path / "visit" / "x.wav", 10, bpm=60, breathing=0)
    (tmp_path / "bad.wav").write_text("oops")
    done = run("folder_to_beats", tmp_path)
    name, rr, *_ = done.stdout.splitlines()[-1].split()
    assert (name, float(rr)) == (os.path.join("visit", "x.wav"), pytest.approx(1, abs=0.02))
    assert "bad.wav" in done.stderr
