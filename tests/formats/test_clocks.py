"""Clocks and counters beside the readings, in files and on pipes."""

import io
from pathlib import Path

import numpy as np
import pytest

from stetho_rt import StethoError
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.formats.decoders.stream import StreamDecoder
from stetho_rt.formats.folder_search import expand
from stetho_rt.formats.reading import Reading
from stetho_rt.offline import load
from tests.formats.signals import COUNTS, PCG, RATE, TIMES, assert_is_the_heart, assert_lacks
from tests.support import noise

ROWS = np.arange(PCG.size)


def in_bursts(size, line_s, late_s=0.0):
    late = late_s * np.abs(noise(PCG.size))[ROWS // size]
    return 1.7e9 + (ROWS // size + 1) * size / RATE + late + ROWS % size * line_s


def logged(path, head, column, kept=ROWS):
    cells = [f"{each:.6f}" for each in column] if column.dtype.kind == "f" else column
    path.write_text(head + "".join(f"{cells[n]},{COUNTS[n]}\n" for n in kept))
    return path


def piped(path, **options):
    data, reading = io.BytesIO(path.read_bytes()), Reading(**options)
    file = AudioFile(Path("stdin"), StreamDecoder(lambda: data.read(777), reading), reading)
    return np.concatenate(list(file.blocks())), file


CLOCKS = {
    "micros wraps": ("micros,mic\n", (ROWS * 500 - 3_000_000) % 2**32),
    "micros wraps at once": ("", (ROWS * 500 - 20_000) % 2**32),
    "signed": ("micros,mic\n", (ROWS * 500 - 3_000_000) % 2**32 - 2**31),
    "16 bits": ("us,mic\n", ROWS * 500 % 2**16),
    "in seconds": ("t,mic\n", (ROWS * 500 - 3_000_000) % 2**32 / 1e6),
    "coarse": ("millis,mic\n", ROWS // 2),
    "USB packets": ("timestamp,mic\n", in_bursts(32, 1e-6)),
}
LATE_CLOCKS = {
    "bursts": ("timestamp,mic\n", in_bursts(960, 1e-5)),
    "uneven bursts": ("timestamp,mic\n", in_bursts(960, 1e-5, late_s=0.04)),
    "bursts at the baud rate": ("timestamp,mic\n", in_bursts(960, 2e-4)),
    "bursts in ms": ("timestamp,mic\n", (in_bursts(960, 1e-6) * 1e3).astype(int)),
    "whole seconds": ("timestamp,mic\n", ROWS // RATE + 1_700_000_000),
    "a stall": ("time,mic\n", np.where((TIMES > 5) & (TIMES < 5.7), 5.7, TIMES)),
    "a garbled time": ("time,mic\n", np.where(ROWS == 9000, 904.5, TIMES)),
    "a torn time": ("time,mic\n", np.where(ROWS == 9000, 0.5, TIMES)),
}
COUNTERS = {
    "256": ("", ROWS % 256),
    "256, near its end": ("", (ROWS + 250) % 256),
    "1000": ("", ROWS % 1000),
    "65536": ("", (ROWS + 60_000) % 2**16),
    "12,000, from 1": ("", ROWS % 12_000 + 1),
    "20": ("", ROWS % 20),
    "of packets": ("", ROWS // 10 % 256),
    "named": ("packet,mic\n", ROWS // 20),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_a_clock_is_followed_through_its_wraps(tmp_path, name):
    assert_is_the_heart(path := logged(tmp_path / "x.csv", *CLOCKS[name]))
    samples, file = piped(path)
    assert (samples.size, file.warnings) == (PCG.size, [])
    assert file.sample_rate == pytest.approx(RATE, abs=2)


@pytest.mark.parametrize("name", LATE_CLOCKS)
def test_late_stamps_are_no_gaps(tmp_path, name):
    assert_is_the_heart(path := logged(tmp_path / "x.csv", *LATE_CLOCKS[name]), sample_rate=RATE)
    assert expand([tmp_path]) == [path]
    if name != "bursts at the baud rate":  # which may as well be short recordings
        assert load(path)[1] == pytest.approx(RATE, rel=0.01)


@pytest.mark.parametrize("name", list(LATE_CLOCKS)[:5])
def test_nor_on_a_pipe(tmp_path, name):
    samples, file = piped(logged(tmp_path / "x.csv", *LATE_CLOCKS[name]), sample_rate=RATE)
    assert (np.corrcoef(samples, PCG)[0, 1] > 0.99, file.warnings) == (True, [])


@pytest.mark.parametrize("name", COUNTERS)
def test_a_counter_is_no_clock_and_no_signal(tmp_path, name):
    path = logged(tmp_path / "x.csv", *COUNTERS[name])
    for read in (load, piped):
        with pytest.raises(StethoError, match="--sample-rate"):
            read(path)
    assert_is_the_heart(path, sample_rate=RATE)
    assert_is_the_heart(path, sample_rate=RATE, channel=2)
    assert np.corrcoef(piped(path, sample_rate=RATE)[0], PCG)[0, 1] > 0.99
    assert expand([tmp_path]) == [path]


@pytest.mark.parametrize("first", [1920, 9600])
@pytest.mark.parametrize(
    ("column", "lost"),
    [
        (CLOCKS["micros wraps"], 400),
        (CLOCKS["micros wraps"], 4800),
        (("", TIMES * 1000), 4800),
        (LATE_CLOCKS["bursts"], 1920),
        (("", ROWS), 400),
        (COUNTERS["1000"], 400),
        (COUNTERS["of packets"], 400),
        (COUNTERS["named"], 400),
        (("", ROWS // 20), 400),
    ],
)
def test_lost_readings_stay_missing(tmp_path, column, lost, first):
    path = logged(tmp_path / "x.csv", *column, np.delete(ROWS, range(first, first + lost)))
    assert_lacks(path, first, first + lost, "is missing", sample_rate=RATE)


def test_a_clock_with_a_gap_still_gives_its_rate(tmp_path):
    path = logged(tmp_path / "x.csv", "", TIMES * 1000, np.delete(ROWS, range(6000, 12_000)))
    assert_lacks(path, 6000, 12_000, "3 s is missing")
    samples, file = piped(path)
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(6001, 12_001))
    assert "times jump" in file.warnings[0]


def test_short_recordings_with_pauses_are_not_joined(tmp_path):
    path = logged(tmp_path / "x.csv", *CLOCKS["micros wraps"], ROWS[ROWS % RATE < 800])
    with pytest.warns(UserWarning, match="in 7 places"):
        samples, rate = load(path)
    assert (rate, np.isnan(samples).sum()) == (RATE, 7 * 1200)


def test_a_few_lost_readings_keep_their_time_and_are_no_artifact(tmp_path):
    path = logged(tmp_path / "x.csv", *COUNTERS["256"], ROWS[ROWS % 400 // 20 != 7])
    with pytest.warns(
        UserWarning, match="at least 0.4 s is missing, in 40 places; that is bridged"
    ):
        samples, _ = load(path, sample_rate=RATE)
    assert np.corrcoef(samples, PCG)[0, 1] > 0.9
    assert np.corrcoef(piped(path, sample_rate=RATE)[0], PCG)[0, 1] > 0.9


def test_a_clock_that_starts_again_is_a_break(tmp_path):
    path = logged(tmp_path / "x.csv", "time,mic\n", np.where(TIMES < 5, TIMES + 30, TIMES - 5))
    with pytest.warns(UserWarning, match="time is missing, in 1 place"):
        samples, rate = load(path)
    assert (rate, np.flatnonzero(np.isnan(samples)).tolist()) == (RATE, [5 * RATE])


def test_lost_packets_stay_missing_on_a_pipe_and_a_garbled_time_is_no_gap(tmp_path):
    path = logged(tmp_path / "x.csv", *COUNTERS["named"], np.delete(ROWS, range(6000, 6400)))
    samples, _ = piped(path, sample_rate=RATE)
    assert (samples.size, np.isnan(samples).sum()) == (PCG.size, 400)
    for name in ("a garbled time", "a torn time"):
        samples, file = piped(logged(tmp_path / "x.csv", *LATE_CLOCKS[name]))
        assert (samples.size, file.warnings) == (PCG.size, [])


def test_a_stated_rate_that_the_times_contradict_is_told(tmp_path):
    path = logged(tmp_path / "x.csv", "# Sample rate: 2.3 kHz\ntime,mic\n", TIMES)
    np.savez(tmp_path / "x.npz", t=TIMES, y=PCG, fs=2300)
    for each in (path, tmp_path / "x.npz"):
        with pytest.warns(UserWarning, match="states 2300 Hz, but its times give 2000 Hz"):
            load(each)
        assert_is_the_heart(each, sample_rate=RATE)
    assert "states 2300 Hz" in piped(path)[1].warnings[0]
    np.savez(tmp_path / "x.npz", t=ROWS, y=PCG, fs=RATE)
    assert_is_the_heart(tmp_path / "x.npz")


def test_a_long_text_without_a_signal_is_named(tmp_path):
    (tmp_path / "x.txt").write_text("".join(f'{{"mic": [{count}]}}\n' for count in COUNTS))
    (tmp_path / "notes.txt").write_text("Ward 3\n")
    (tmp_path / "y.csv").write_text("".join(f"bed3,{count}\n" for count in COUNTS))
    assert expand([tmp_path], passed_over := []) == [tmp_path / "y.csv"]
    assert passed_over == [tmp_path / "x.txt"]
