"""What researchers and makers have: records, arrays, text and headerless samples."""

import edfio
import numpy as np
import pytest
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from stetho_rt import StethoError
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.decoders import arrays
from stetho_rt.formats.folder_search import expand
from stetho_rt.formats.reading import ENCODINGS, Reading
from stetho_rt.offline import load
from tests.formats.signals import COUNTS, ECG, PCG, RATE, TIMES, assert_is_the_heart


def wfdb_record(folder, length=PCG.size):
    (folder / "x.dat").write_bytes((np.c_[ECG, PCG] * 2e4).astype("<i2").tobytes())
    signals = "".join(f"x.dat 16 1 16 0 0 0 0 {name}\n" for name in ("ECG", "PCG"))
    (folder / "x.hea").write_text(f"x 2 {RATE} {length}\n{signals}")
    return folder / "x.hea"


def edf_file(path):
    signals = [
        edfio.EdfSignal(ECG[::4], RATE / 4, label="ECG II"),
        edfio.EdfSignal(PCG, RATE, label="Phono"),
    ]
    edfio.Edf(signals).write(path)
    return path


@pytest.mark.parametrize("length", [PCG.size, ""])
@pytest.mark.parametrize("name", ["x.hea", "x.dat"])
def test_a_wfdb_record_opens_by_either_file(tmp_path, name, length):
    assert_is_the_heart(wfdb_record(tmp_path, length).with_name(name))


def test_the_channel_is_chosen_by_name_and_told(tmp_path):
    with open_audio(wfdb_record(tmp_path)) as file:
        assert (file.choice, file.warnings) == ("channel 2 of 2 (PCG)", [])


def test_edf_gives_the_signal_named_as_a_hearts(tmp_path):
    assert_is_the_heart(edf_file(tmp_path / "x.edf"))


@pytest.mark.parametrize("name", ["x.dat", "x.edf", "x.npy"])
def test_a_cut_off_record_gives_what_is_there_with_a_warning(tmp_path, name):
    wfdb_record(tmp_path), edf_file(tmp_path / "x.edf"), np.save(tmp_path / "x.npy", PCG)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) * 8 // 10])
    with pytest.warns(UserWarning, match="cut short"):
        assert 5.9 < load(tmp_path / name, sample_rate=RATE)[0].size / RATE < 6.5


@pytest.mark.parametrize(
    "variables",
    [
        {"ECG": ECG, "PCG": PCG, "fs": RATE},
        {"data": np.c_[ECG, PCG], "Fs": float(RATE)},
        {"t": TIMES, "y": COUNTS.astype("i2")},
        {"pcg": PCG * 1e-7, "fs_pcg": RATE, "ecg": np.tile(ECG, 2), "fs_ecg": 4000},
    ],
)
@pytest.mark.parametrize("name", ["x.mat", "x.npz"])
def test_variables_are_known_by_name(tmp_path, name, variables):
    scipy.io.savemat(tmp_path / "x.mat", variables, do_compression=True)
    np.savez(tmp_path / "x.npz", **variables)
    assert_is_the_heart(tmp_path / name)


def test_a_matlab_structure_is_looked_into(tmp_path):
    scipy.io.savemat(tmp_path / "x.mat", {"visit": {"signal": PCG, "fs": RATE, "who": "x"}})
    assert_is_the_heart(tmp_path / "x.mat")


@pytest.mark.parametrize(
    "array",
    [
        PCG,
        COUNTS,
        PCG[None],
        np.c_[ECG, PCG],
        np.array([ECG, PCG], ">f4"),
        np.asfortranarray(np.c_[ECG, PCG]),
    ],
)
def test_an_array_may_stand_either_way(tmp_path, array):
    np.save(tmp_path / "x.npy", array)
    assert_is_the_heart(tmp_path / "x.npy", sample_rate=RATE)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_headerless_samples_in_every_encoding(tmp_path, encoding):
    kind, bits = ENCODINGS[encoding], 8 * int(ENCODINGS[encoding][-1])
    values = PCG if "f" in kind else np.round((PCG + ("u" in kind)) * 2 ** (bits - 1))
    data = values.astype(kind.replace("3", "4"))
    if bits == 24:
        data = data.view("u1").reshape(-1, 4)[:, slice(3) if kind[0] == "<" else slice(1, 4)]
    (tmp_path / "x.bin").write_bytes(data.tobytes())
    assert_is_the_heart(tmp_path / "x.bin", sample_rate=RATE, encoding=encoding)


def test_headerless_samples_that_begin_like_an_mp3_are_not_taken_for_one(tmp_path):
    (tmp_path / "x.bin").write_bytes(b"\xff\xfb\x90\0" + (PCG[2:] * 32767).astype("<i2").tobytes())
    assert_is_the_heart(tmp_path / "x.bin", sample_rate=RATE)


def lines(pattern, head=""):
    values = zip(TIMES, COUNTS, PCG, ECG, strict=True)
    return head + "".join(
        pattern.format(
            n=n,
            s=t,
            ms=1e3 * t,
            us=round(1e6 * t),
            count=c,
            x=x,
            ecg=e,
            clock=f"10:15:{t + 7:07.4f}",
        )
        for n, (t, c, x, e) in enumerate(values)
    )


WITH_TIMES = {
    "logger": lines("{ms:.1f},{count}\n", "time_ms,adc\n"),
    "no head": lines("{s:.4f}\t{x:.5f}\r\n"),
    "microseconds": lines("{us} {count}\n", "boot ok\n"),
    "pandas": lines("{n},{s:.4f},{ecg:.4f},{x:.5f}\n", ",Time (s),ECG,PCG\n"),
    "German": lines("{s:.4f};{x:.5f};\r\n", "Messung 3\r\n\r\nZeit;Wert;\r\n").replace(".", ","),
    "quoted": lines('"{s:.4f}","{x:.3e}"\r', '"t","v"\r') + "end of log",
    "time of day": lines("2026-03-01T{clock},{count}\n", "timestamp,value\n"),
    "serial monitor": lines("{clock} -> pcg:{count}\n"),
    "units": lines("{ms:.1f} ms,{count} mV\n", "time,level\n"),
    "rate above": lines("{x:.5f}\n", "# Sample rate: 2000 Hz\n"),
}
WITHOUT_TIMES = {
    "boot message": lines("{count}\r\n", "ets Jun  8 2016 00:22:57\r\nready\r\n"),
    "counted": lines("{n},{count}\n", "sample,adc\n"),
    "one row": lines("{x:.5f},"),
    "decimal comma": lines("{x:.5f}\n").replace(".", ","),
}


@pytest.mark.parametrize("name", WITH_TIMES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_time_column_gives_the_rate(tmp_path, name, encoding):
    (tmp_path / "x.csv").write_bytes(WITH_TIMES[name].encode(encoding))
    assert_is_the_heart(tmp_path / "x.csv")


@pytest.mark.parametrize("name", [*WITHOUT_TIMES, "x.mat", "x.npy", "x.raw"])
def test_no_rate_is_ever_invented(tmp_path, name):
    scipy.io.savemat(tmp_path / "x.mat", {"pcg": PCG})
    np.save(tmp_path / "x.npy", PCG)
    (tmp_path / "x.raw").write_bytes((PCG * 32767).astype("<i2").tobytes())
    if name in WITHOUT_TIMES:
        (tmp_path / name).write_bytes(WITHOUT_TIMES[name].encode())
    with pytest.raises(StethoError, match="--sample-rate"):
        load(tmp_path / name)
    assert_is_the_heart(tmp_path / name, sample_rate=RATE)


@pytest.mark.parametrize(
    ("middle", "words", "missing"),
    [
        (lambda rows: rows[1000:], "times jump", 1000),
        (lambda rows: ["low battery", *rows], "line 6002", 0),
    ],
)
def test_lost_readings_and_stray_lines_are_told_of(tmp_path, middle, words, missing):
    rows = WITH_TIMES["logger"].splitlines()
    (tmp_path / "x.csv").write_text("\n".join(rows[:6001] + middle(rows[6001:])))
    with pytest.warns(UserWarning) as told:  # noqa: PT030 (there may be two)
        samples, rate = load(tmp_path / "x.csv")
    assert words in str(told[0].message)
    assert (rate, samples.size) == (RATE, pytest.approx(PCG.size, abs=2))
    assert np.isnan(samples).sum() == pytest.approx(missing, abs=2)


def test_what_is_past_a_limit_is_refused(tmp_path, monkeypatch):
    (tmp_path / "x.csv").write_text(WITH_TIMES["logger"] + "7" * 20_000)
    with pytest.raises(StethoError, match="line of over 10,000"):
        load(tmp_path / "x.csv")
    scipy.io.savemat(tmp_path / "x.mat", {"pcg": np.zeros(9000)}, do_compression=True)
    np.savez_compressed(tmp_path / "x.npz", pcg=np.zeros(9000))
    monkeypatch.setattr(arrays, "MOST_BYTES", 50_000)
    for name in ("x.mat", "x.npz"):
        with pytest.raises(StethoError, match="the most for this format"):
            load(tmp_path / name)


def test_a_pickled_array_is_never_loaded(tmp_path):
    np.save(tmp_path / "x.npy", np.array([{}] * 200))
    np.savez(tmp_path / "x.npz", pcg=np.array([{}] * 200))
    for name in ("x.npy", "x.npz"):
        with pytest.raises(StethoError, match="real numbers"):
            load(tmp_path / name, sample_rate=RATE)


def test_a_folder_gives_each_recording_once_and_no_labels(tmp_path):
    wfdb_record(tmp_path)
    soundfile.write(tmp_path / "a.wav", PCG, RATE)
    (tmp_path / "a.hea").write_text("a 2 2000 16000\na.wav 16+44 1 16 0 0 0 0 PCG\na.dat 16\n")
    (tmp_path / "a.dat").write_bytes(bytes(32_000))
    (tmp_path / "a.tsv").write_text(
        "".join(f"{n / 5}\t{n / 5 + 0.1}\t{n % 4}\n" for n in range(900))
    )
    (tmp_path / "labels.csv").write_text("".join(f"a{n},{n % 2}\n" for n in range(900)))
    (tmp_path / "notes.txt").write_text("Ward 3, 12 March\n")
    (tmp_path / "log.csv").write_text(WITH_TIMES["logger"])
    (tmp_path / "log.txt").write_text(WITHOUT_TIMES["boot message"])
    assert [path.name for path in expand([tmp_path])] == ["a.wav", "log.csv", "log.txt", "x.hea"]


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    np.save(folder / "x.npy", np.c_[PCG[:300], PCG[:300]])
    np.savez(folder / "x.npz", pcg=PCG[:300], fs=RATE)
    soundfile.write(folder / "x.wav", PCG[:50], RATE)
    seeds = [each.read_bytes() for each in sorted(folder.iterdir())]
    texts = [text[:700].encode() for text in (WITH_TIMES | WITHOUT_TIMES).values()]
    return folder, [*seeds, seeds[-1] * 3, b"ID3\x03\0\0\0\0\0\x05" + bytes(99), *texts]


PIECES = [
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b":",
    b"e999",
    b"nan",
    b"inf",
    b"\0",
    b"\xff",
    b"RIFF",
    b"",
]


@settings(max_examples=500)
@given(st.data())
def test_any_damage_gives_samples_or_a_refusal(sound_files, data):
    folder, seeds = sound_files
    content = bytearray(data.draw(st.sampled_from(seeds)))
    for place in data.draw(st.lists(st.integers(0, 400), max_size=5)):
        content[place : place + data.draw(st.integers(0, 3))] = data.draw(st.sampled_from(PIECES))
    (folder / "damaged").write_bytes(content[: data.draw(st.integers(1, 9000))])
    try:
        with open_audio(folder / "damaged", Reading(channel=1, sample_rate=RATE)) as file:
            there = sum(np.isfinite(block).sum() for block in file.blocks())
            outcome = 0 < file.position_s < 3700 and (there <= len(content) or file.warnings)
    except StethoError as error:
        outcome = "damaged: " in str(error) and "\n" not in str(error)
    assert outcome


def test_a_column_of_times_alone_is_no_signal(tmp_path):
    (tmp_path / "x.csv").write_text(lines("{ms:.1f},\n", "time_ms,adc\n"))
    with pytest.raises(StethoError, match="no column of readings"):
        load(tmp_path / "x.csv", sample_rate=RATE)
