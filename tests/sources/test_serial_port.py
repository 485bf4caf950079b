"""On a pseudo-terminal, which is not a real board."""

import os
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from stetho_rt import StethoError
from stetho_rt.formats.reading import Reading
from stetho_rt.offline import load
from stetho_rt.sources.catalogue import SourceOptions, source_named
from stetho_rt.sources.profiles import user_folder
from stetho_rt.sources.serial_port import ports
from stetho_rt.sources.serial_port import source as source_module
from stetho_rt.sources.serial_port.lines import LineReader
from tests.support import cli, ecg, heart, noise, only, parse_events, wait_for

RATE = 1000
COUNTS = np.round(heart(30, RATE) * 600 + 512).astype(int)
ECG = np.round(ecg(30, RATE) * 1000 + 2 * noise(COUNTS.size)).astype(int)
HISS = np.round(200 * noise(COUNTS.size)).astype(int)
BOOT = b"\xfe\x80ets Jun  8 2016 00:22:57\r\nrst:0x1 (POWERON_RESET)\r\nload:1216\r\nready\r\n"


def printed(counts, pattern="{1}\r\n"):
    return "".join(pattern.format(n, count) for n, count in enumerate(counts)).encode()


def read(data, size=37):
    lines = LineReader(None, RATE)
    return np.concatenate([lines.take(data[n : n + size]) for n in range(0, len(data), size)])


@pytest.mark.parametrize("pattern", ["{1}\r\n", "{0},{1}\n", "ecg:7,pcg:{1}\n", ">mic:{1}\r"])
def test_boot_messages_and_a_torn_first_line_are_no_samples(pattern):
    samples = read(b"12\r\n" + BOOT + printed(COUNTS[:3000], pattern))
    assert samples.size == pytest.approx(3000, abs=1)
    assert np.corrcoef(samples[-2900:], COUNTS[99:2999])[0, 1] > 0.9999
    assert np.abs(samples).max() < 1


def test_after_a_break_the_rest_of_a_line_is_no_reading():
    lines = LineReader(None, RATE)
    lines.take(printed(COUNTS[:100]) + b"5")
    lines.break_off()
    assert lines.take(b"7\r\n512\r\n").size == 1


@pytest.mark.parametrize(
    "line",
    [
        lambda n, count: f"0 {count} 1023",
        lambda n, count: f"{(n + 230) % 256},{count}",
        lambda n, count: f"{n % 16},{count}",
        lambda n, count: f"{n // 100 % 8},{count}",
        lambda n, count: f"{(n * 1000 - 20_000) % 2**32},{count}",
        lambda n, count: f"{1.7e9 + n // 480 * 0.48:.3f},{count}",
        lambda n, count: f"{n},{count},OK",
        lambda n, count: f"{ECG[n]},{count}",
        lambda n, count: f"{HISS[n]},{count}",
    ],
    ids=["limits", "wraps", "short", "packets", "micros", "bursts", "words", "ecg", "louder hiss"],
)
def test_a_port_and_a_file_take_the_same_column(tmp_path, line):
    text = "".join(line(n, count) + "\n" for n, count in enumerate(COUNTS))
    (tmp_path / "x.txt").write_text(text)
    from_file = load(tmp_path / "x.txt", sample_rate=RATE)[0]
    assert np.corrcoef(from_file, COUNTS)[0, 1] > 0.9999
    later = 25 * RATE
    assert np.corrcoef(read(text.encode(), 999)[-later:], COUNTS[-later - 1 : -1])[0, 1] > 0.9999


def test_a_board_that_begins_in_silence_is_heard_once_it_varies():
    samples = read(printed([512] * 1500 + list(COUNTS[:5000]), "0 {1} 1023\n"))
    assert np.corrcoef(samples[-4000:], COUNTS[999:4999])[0, 1] > 0.9999
    assert np.isnan(samples).sum() == 1


@pytest.mark.parametrize("stamp", [lambda n: n % 1000, lambda n: 1000 * n, lambda n: n // 20 % 256])
def test_readings_that_a_board_loses_without_a_pause_stay_missing(stamp):
    kept = [*range(3000), *range(3400, 6000)]
    samples = read("".join(f"{stamp(n)},{COUNTS[n]}\n" for n in kept).encode())
    assert (samples.size, np.isnan(samples[2000:]).sum()) == (pytest.approx(6000, abs=1), 400)


def test_a_counter_is_never_taken_in_place_of_a_dead_microphone():
    assert not read("".join(f"{n % 256},512\n" for n in range(5000)).encode()).any()


@pytest.mark.parametrize("torn", [b"51\r\n", b"512513\r\n", b"5\xff2\r\n", b"9" * 5000 + b"\r\n"])
def test_a_torn_line_makes_no_spike(torn):
    samples = read(BOOT + printed(COUNTS[:200]) + torn + printed(COUNTS[200:290]))
    assert samples.size == pytest.approx(290, abs=2)
    assert np.abs(samples).max() < 0.1


@settings(max_examples=200)
@given(st.binary(max_size=300), st.integers(1, 99), st.integers(0, 300))
def test_any_bytes_give_samples_or_none(junk, size, place):
    good = printed(COUNTS[:200])
    assert 100 < read(good[:place] + junk + good[place:], size).size < 400


class Board:
    """`link` stands for the port's path, which comes back when it is plugged in again."""

    def __init__(self, link):
        self.link = link

    def plug(self, rate=RATE):
        import tty

        self._ends, self._unplugged = os.openpty(), threading.Event()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.link.symlink_to(os.ttyname(self._ends[1]))
        self._thread = threading.Thread(target=self._print, args=(rate,))
        self._thread.start()

    def _print(self, rate):
        started, sent, waiting = time.monotonic(), 0, BOOT
        while not self._unplugged.wait(0.01):
            due = int((time.monotonic() - started) * rate)
            waiting, sent = waiting + printed(COUNTS[np.arange(sent, due) % COUNTS.size]), due
            try:
                waiting = waiting[os.write(self._ends[0], waiting) :]
            except BlockingIOError:
                waiting = waiting[-2000:]

    def unplug(self):
        self._unplugged.set()
        self._thread.join()
        self.link.unlink()
        for end in self._ends:
            os.close(end)


@pytest.fixture
def board(tmp_path):
    made = Board(tmp_path / "ttyBOARD")
    yield made
    if made.link.is_symlink():
        made.unplug()


def test_a_board_that_is_faster_than_stated_gives_a_rate_and_a_warning(board):
    board.plug(2 * RATE)
    call = ["live", "--device", f"serial:{board.link}", "--sample-rate", RATE, "--baud", 230400]
    result = cli(*call, "--headless", "--seconds", 10, "--events", "-")
    assert only(parse_events(result.stdout), "summary")[0]["bpm"] == pytest.approx(72, abs=3)
    assert result.stderr.count("too low; correct --sample-rate") == 1


def test_unplugging_is_a_gap_and_only_the_same_board_is_taken_back(board, monkeypatch):
    user_folder().mkdir(parents=True)
    (user_folder() / "mine.toml").write_text(f'match = ["ttyBOARD"]\nsample_rate = {RATE}\n')
    plugged = SimpleNamespace(identity=("this",))
    monkeypatch.setattr(source_module, "port_at", lambda _: plugged)
    board.plug()
    source = source_named(f"serial:{board.link}", SourceOptions())
    source.start()
    try:
        wait_for(lambda: source.ring.written > 200)
        board.unplug()
        wait_for(lambda: "unplugged" in (source.fault or "") and source.ring.gaps)
        plugged.identity = ("another",)
        board.plug()
        wait_for(lambda: "another board" in source.fault)
        plugged.identity = ("this",)
        wait_for(lambda: source.fault is None)
    finally:
        source.stop()
    assert source.failure is None


def test_a_port_without_a_rate_or_a_board_names_the_fix(tmp_path):
    with pytest.raises(StethoError, match="--sample-rate"):
        source_named(f"serial:{tmp_path}/none", SourceOptions())
    with pytest.raises(StethoError, match="no such file"):
        source_named(
            f"serial:{tmp_path}/none", SourceOptions(reading=Reading(sample_rate=RATE))
        ).open()


def test_a_port_that_another_program_holds_is_called_busy(board):
    board.plug()
    source = source_named(f"serial:{board.link}", SourceOptions(reading=Reading(sample_rate=RATE)))
    with (
        serial.Serial(str(board.link), exclusive=True),
        pytest.raises(StethoError, match="is busy"),
    ):
        source.open()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "is busy"),
        ("FileNotFoundError(2, 'The system cannot find the file', None, 2)", "no such file"),
    ],
)
def test_windows_gives_the_cause_only_in_its_words(monkeypatch, error, words):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {error}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(StethoError, match=words):
        source_named("serial:COM3", SourceOptions(reading=Reading(sample_rate=RATE))).open()


def test_only_ports_with_something_on_them_are_listed(monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    built_in, usb = ListPortInfo("/dev/ttyS0"), ListPortInfo("/dev/ttyACM0")
    usb.vid, usb.pid, usb.serial_number, usb.hwid, usb.description = 1, 2, "A7", "USB", "Uno"
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [built_in, usb])
    assert ports.list_serial_ports() == [ports.Port("/dev/ttyACM0", "Uno", (1, 2, "A7"))]
