import io
import signal
import struct
import subprocess
import time

import numpy as np
import psutil
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from stetho_rt import StethoError
from stetho_rt.formats.decoders.stream import NotStreamableError, StreamDecoder
from stetho_rt.formats.reading import Reading
from tests.support import (
    COMMAND,
    heart,
    heart_file,
    only,
    parse_events,
    read_events,
    started,
    wait_for,
    without_progress,
)

PCM = (heart(10) * 32767).astype("<i2")


def encoded(samples, form="WAV"):
    soundfile.write(file := io.BytesIO(), samples, 2000, format=form)
    return file.getvalue()


OPEN_ENDED = encoded(PCM)[:40] + struct.pack("<I", 0x80000000) + PCM.tobytes()  # as arecord's
STREAMS = {
    "open-ended": OPEN_ENDED,
    "with tags": encoded(PCM) + b"LIST\x04\0\0\0INFO",
    "pieces": b"".join(map(encoded, np.split(PCM, 10))),
    "headerless": PCM.tobytes(),
    "lines": b"ready\n" + "".join(f"{each}\n" for each in PCM).encode(),
}


def decoded(data, size):
    pieces = (data[n : n + size] for n in range(0, len(data), size))
    decoder, blocks = StreamDecoder(lambda: next(pieces, b""), Reading(sample_rate=2000)), []
    while (block := decoder.read(700)).size:
        blocks.append(block[:, 0])
    return np.concatenate([np.zeros(0), *blocks])


@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.parametrize("size", [333, 65536])
def test_a_stream_gives_every_sample_however_it_arrives(name, size):
    samples = decoded(STREAMS[name], size)
    assert samples.size == PCM.size
    assert np.corrcoef(samples, PCM)[0, 1] > 0.99999


@settings(max_examples=200)
@given(
    st.sampled_from(list(STREAMS)), st.binary(max_size=4), st.integers(0, 60), st.integers(1, 9000)
)
def test_a_damaged_stream_ends_with_samples_or_a_refusal(name, junk, place, length):
    data = (STREAMS[name][:place] + junk + STREAMS[name][place + len(junk) :])[:length]
    try:
        outcome = decoded(data, 999).size <= length
    except (StethoError, NotStreamableError) as error:
        outcome = bool(error.args)
    assert outcome


def test_replay_reports_while_the_pipe_is_still_open(tmp_path):
    log = tmp_path / "events.jsonl"
    command = [*COMMAND, "replay", "-", "--speed=0", "--headless", "--events", log]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdin.write(OPEN_ENDED)
        process.stdin.flush()
        wait_for(lambda: any(each["bpm"] for each in only(read_events(log), "rate")))
        process.terminate()
        assert process.wait(30) == 0
    assert read_events(log)[-1]["bpm"] == pytest.approx(72, abs=2)


def test_a_live_pipe_that_is_suspended_with_us_has_a_gap(tmp_path):
    log, data = tmp_path / "events.jsonl", (heart(30) * 30_000).astype("<i2").tobytes()
    command = [*COMMAND, "replay", "-", "--sample-rate=2000", "--encoding=s16le", "--headless"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
    with subprocess.Popen([*command, "--events", log], **pipes) as process:
        blocks = (data[n : n + 200] for n in range(0, len(data), 200))

        def write_until(kind):
            while not only(read_events(log), kind):
                process.stdin.write(next(blocks))
                time.sleep(0.05)

        try:
            write_until("beat")
            process.send_signal(signal.SIGSTOP)
            time.sleep(3)
            process.send_signal(signal.SIGCONT)
            write_until("gap")
        finally:
            process.kill()
    assert sum(each["end"] - each["start"] for each in only(read_events(log), "gap")) >= 3


def test_a_format_that_cannot_stream_is_read_whole():
    command = [*COMMAND, "replay", "-", "--speed=0", "--headless", "--events=-"]
    result = subprocess.run(command, input=encoded(PCM, "FLAC"), capture_output=True)
    assert parse_events(result.stdout.decode())[-1]["seconds"] == 10


def test_analyze_takes_standard_input_without_a_warning(tmp_path):
    command = [*COMMAND, "analyze", "-", "--out", tmp_path]
    result = subprocess.run(command, input=OPEN_ENDED, capture_output=True)
    assert (result.returncode, without_progress(result.stderr.decode())) == (0, "")
    assert result.stdout.splitlines()[1].startswith(b"stdin ")
    assert read_events(tmp_path / "stdin.jsonl")[-1]["seconds"] == 10


def test_workers_do_not_outlive_a_killed_parent(tmp_path):
    heart_file(tmp_path / "0.wav", 300)
    for number in range(1, 300):
        (tmp_path / f"{number}.wav").symlink_to("0.wav")
    with started("analyze", tmp_path, "--jobs", 2) as process:
        parent = psutil.Process(process.pid)
        wait_for(lambda: len(parent.children()) >= 2)
        workers = parent.children()
        process.kill()

    def alive(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not any(map(alive, workers)), 10)
