"""What laboratory systems export, and bytes that are not the samples that were asked for."""

import io
import json
import sys

import numpy as np
import pytest
import scipy.io
import soundfile

from stetho_rt import StethoError, offline
from stetho_rt.formats.audio_file import AudioFile, open_audio
from stetho_rt.formats.companions import companions
from stetho_rt.formats.decoders.packets import doubt_about
from stetho_rt.formats.decoders.stream import StreamDecoder
from stetho_rt.formats.reading import Reading
from tests.formats.signals import COUNTS, ECG, PCG, RATE, TIMES, assert_is_the_heart, assert_lacks
from tests.support import cli, needs_corpus, noise, tone
from tools.lab.data.corpus import CORPUS, recordings, script_beside_corpus


def table(*columns, between="\t", end="\n"):
    rows = np.column_stack(columns)
    return "".join(between.join(f"{value:.7g}" for value in row) + end for row in rows)


def biopac(*columns, heads="CH1\tCH2", between="\t"):
    head = f"a.acq\n0.5 msec/sample\n2 channels\nECG100C\nmV\nHeart sounds\nVolts\n{heads}\n"
    return (head + table(*columns)).replace("\t", between)


def labchart(*columns, interval="0.0005 s"):
    head = f"Interval=\t{interval}\nExcelDateTime=\t4.5e+004\t15/03/2023 10:00:00\n"
    return head + "ChannelTitle=\tECG\tCardio Mic\nRange=\t2.0 mV\t10.0 V\n" + table(*columns)


def opensignals(switch):
    boards = {
        "b": {
            "position": 1,
            "sensor": ["RAW"],
            "label": ["chest"],
            "column": ["nSeq", "DI", "CH3"],
        },
        "a": {"position": 0, "sensor": ["ECG"], "label": ["A1"], "column": ["nSeq", "I1", "A1"]},
    }
    boards = {name: each | {"sampling rate": RATE} for name, each in boards.items()}
    head = f"# OpenSignals Text File Format. Version 1\n# {json.dumps(boards)}\n# EndOfHeader\n"
    rows = np.arange(PCG.size) % 16
    return head + table(rows, 0 * rows, 512 + 300 * ECG, rows, switch, COUNTS, end="\t\n")


TEXTS = {
    "biopac in minutes": biopac(TIMES / 60, ECG, PCG, heads="min\tCH1\tCH2\n\t16000\t16000"),
    "biopac in hours, with commas": biopac(TIMES / 3600, ECG, PCG, heads="hrs\tCH1", between=","),
    "biopac without a clock": biopac(ECG, PCG, heads="CH1\tCH2\n16000\t16000").replace(
        "\n", "\r\n"
    ),
    "labchart with a clock": labchart(TIMES, ECG, PCG),
    "labchart in milliseconds, with decimal commas": labchart(ECG, PCG, interval="0.5 ms").replace(
        ".", ","
    ),
    "labchart with a slower channel": labchart(np.where(np.arange(16_000) % 4, np.nan, ECG), PCG),
    "opensignals of two boards": opensignals(TIMES > 0.2),
    "a plain table in minutes": "Time (min),pcg\n" + table(TIMES / 60, PCG, between=","),
    "a plain table with a digital line": "# fs: 2000\n" + table(TIMES > 0.2, PCG),
}


def markers(path):
    with open_audio(path) as file:
        return [(each.row / RATE, each.text) for each in file.decoder.markers]


def piped(data, **reading):
    stream = io.BytesIO(data)
    decoder = StreamDecoder(lambda: stream.read(333), Reading(**reading))
    file = AudioFile(CORPUS / "pipe", decoder, Reading(**reading))
    return np.concatenate([*file.blocks()]), file


@pytest.mark.parametrize("name", TEXTS)
def test_a_text_states_its_rate_and_its_channels(tmp_path, name):
    (path := tmp_path / "x.txt").write_bytes(TEXTS[name].encode())
    assert_is_the_heart(path)
    samples, file = piped(path.read_bytes())
    assert (file.sample_rate, file.warnings) == (RATE, [])
    assert np.corrcoef(samples[:15_000], PCG[:15_000])[0, 1] > 0.99


def test_comments_and_digital_lines_are_markers(tmp_path):
    lines = labchart(TIMES, ECG, PCG).split("\n")
    lines[4 + 3000] += "\t#* dose: 5 mg"
    (path := tmp_path / "x.txt").write_text("\n".join(lines))
    assert_is_the_heart(path)
    assert markers(path) == [(1.5, "dose: 5 mg")]
    path.write_text(opensignals((TIMES >= 2) & (TIMES < 3)))
    assert markers(path) == [(2, "DI on"), (3, "DI off")]


def test_blocks_of_text_are_not_one_run_and_must_have_one_rate(tmp_path):
    first, rest = (ECG[:8000], PCG[:8000]), (ECG[8001:], PCG[8001:])
    (path := tmp_path / "x.txt").write_text(labchart(*first) + labchart(*rest))
    assert_lacks(path, 8000, 8001, "time is missing")
    path.write_text(labchart(*first) + labchart(*rest, interval="0.001 s"))
    with pytest.raises(StethoError, match="different sample rates"):
        offline.load(path)


@pytest.mark.parametrize(
    "text", [biopac(PCG)[:45], biopac(PCG), opensignals(0 * PCG).replace("{", "", 1)]
)
def test_a_damaged_header_is_named(tmp_path, text):
    (tmp_path / "x.txt").write_text(text)
    with pytest.raises(StethoError, match="header"):
        offline.load(tmp_path / "x.txt")


def save_73(path, variables):
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            is_text = np.asarray(value).dtype.kind == "U"
            if is_text:
                rows = np.atleast_1d(value)
                value = np.array([[*map(ord, each.ljust(20))] for each in rows], np.uint16)
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def labchart_blocks(paused_s):
    """The ECG has a quarter of the sound's rate."""
    later = 6000 + round(paused_s * RATE)
    parts = [ECG[:6000:4], PCG[:6000], ECG[later::4], PCG[later:]]
    ends = np.cumsum([each.size for each in parts]).reshape(2, 2).T.astype(float)
    return {
        "data": np.concatenate(parts),
        "titles": ["ECG", "Cardio Mic"],
        "datastart": ends - np.reshape([each.size for each in parts], (2, 2)).T + 1,
        "dataend": ends,
        "samplerate": [[500.0, 500.0], [2000.0, 2000.0]],
        "tickrate": [2000.0, 2000.0],
        "blocktimes": 739_000.5 + np.array([0, 3 + paused_s]) / 86_400,
        "com": [[-1.0, 2, 1000, 1, 1]],
        "comtext": ["stands up"],
    }


@pytest.mark.parametrize("save", [scipy.io.savemat, save_73])
def test_matlab_files_of_any_version(tmp_path, save):
    path, about = tmp_path / "x.mat", {"isi": 0.5, "isi_units": "ms", "labels": ["ECG", "CH2"]}
    save(path, {"data": np.c_[ECG, PCG], **about})
    assert_is_the_heart(path)
    save(path, labchart_blocks(0))
    assert_is_the_heart(path)
    with open_audio(path) as file:
        (other,) = companions(file)
    assert (other.name, other.rate_hz, other.is_ecg) == ("ECG", 500, True)
    np.testing.assert_allclose(np.concatenate([*other.blocks()]), ECG[::4], atol=1e-6)
    save(path, labchart_blocks(1))
    assert_lacks(path, 6000, 8000, "1 s is missing")
    assert markers(path) == [(4.5, "stands up")]


def test_version_73_with_a_structure(tmp_path):
    save_73(tmp_path / "x.mat", {"visit/pcg": PCG, "visit/fs": 2000.0, "visit/note": "calm"})
    assert_is_the_heart(tmp_path / "x.mat")


@pytest.mark.parametrize(("name", "module"), [("x.acq", "bioread"), ("x.mat", "h5py")])
def test_the_refusal_names_the_extra(tmp_path, monkeypatch, name, module):
    save_73(tmp_path / "x.mat", {"pcg": PCG})
    (tmp_path / "x.acq").write_bytes(bytes(999))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(StethoError, match=r"stetho-rt\[labs\]"):
        offline.load(tmp_path / name, sample_rate=1000)


@needs_corpus
def test_acqknowledge_files_by_their_content(tmp_path):
    pytest.importorskip("bioread")
    whole = (CORPUS / "as_published/bioread/r42_test.acq").read_bytes()
    (path := tmp_path / "x.bin").write_bytes(whole)
    with open_audio(path) as file:
        assert (file.sample_rate, file.seconds) == (1000, 7.901)
        assert file.decoder.markers == ((3881, "Segment 2"),)
        assert companions(file)[0].is_ecg
    path.write_bytes(whole[:2000])
    with pytest.raises(StethoError, match="AcqKnowledge"):
        offline.load(path)


def packets(count, sync=b"\xaa\x55", counter=2, tail=False, kind="<i2", order="little"):
    values = COUNTS if "u" in kind else np.round(PCG * 20_000)
    rows = (row.tobytes() for row in values.astype(kind).reshape(-1, count))
    return b"".join(
        sync + (n % 256**counter).to_bytes(counter, order) + row + bytes([sum(row) % 256]) * tail
        for n, row in enumerate(rows)
    )


BYTES = {
    "f32le": PCG.astype("<f4").tobytes(),
    "f64le": PCG.astype("<f8").tobytes(),
    "s32le": (np.round(PCG * 2**17).astype("<i4") << 14).tobytes(),
    "s16be": np.round(PCG * 20_000).astype(">i2").tobytes(),
    "u16le": np.round(PCG * 20_000 + 32_768).astype("<u2").tobytes(),
    "u8": np.round(PCG * 200 + 128).astype("u1").tobytes(),
    "s24le": np.round(PCG * 2**30).astype("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes(),
    "0xaa55+2+20xs16le": packets(20),
    "0xa5+1+8xs16be+1": packets(8, b"\xa5", 1, tail=True, kind=">i2"),
    "0xc7+2+200xs16le": packets(200, b"\xc7", order="big"),
    "0xfffe+1xs16le": packets(1, b"\xff\xfe", 0, kind="<u2"),
    "2+50xs16le": packets(50, b""),
}


@pytest.mark.parametrize("form", BYTES)
def test_other_bytes_are_refused_with_an_option_that_reads_them(tmp_path, form):
    (path := tmp_path / "x.raw").write_bytes(BYTES[form])
    with pytest.raises(StethoError, match="look like") as refusal:
        offline.load(path, sample_rate=RATE)
    named = str(refusal.value).rpartition("--encoding ")[2]
    for encoding in (form, named):
        assert_is_the_heart(path, sample_rate=RATE, encoding=encoding)
    with pytest.warns(UserWarning, match="look like"):
        offline.load(path, sample_rate=RATE, encoding="s16le")
    samples = piped(BYTES[form], sample_rate=RATE, encoding=form)[0]
    assert np.corrcoef(samples[:15_000], PCG[:15_000])[0, 1] > 0.99
    with pytest.raises(StethoError, match="look like"):
        piped(BYTES[form], sample_rate=RATE)


def test_a_broken_packet_keeps_its_time(tmp_path):
    data = packets(20)
    (path := tmp_path / "x.raw").write_bytes(data[: 44 * 300 + 9] + data[44 * 300 + 12 :])
    assert_lacks(
        path, 6000, 6020, "packets are lost", sample_rate=RATE, encoding="0xaa55+2+20xs16le"
    )
    path.write_bytes(data[7:])
    with pytest.raises(StethoError, match=r"0xaa55\+2\+20xs16le"):
        offline.load(path, sample_rate=RATE)


@pytest.mark.parametrize("level", [3, 40, 700, 20_000, 200_000])
@pytest.mark.parametrize("offset", [0, 512])
def test_plain_samples_are_never_doubted(level, offset):
    sounds = [PCG, ECG, 0.2 * noise(9000), tone(50, 4), tone(100, 4) + 1e-3 * noise(8000), 0 * PCG]
    for samples in sounds:
        data = np.round(level * samples + offset).clip(-32_768, 32_767).astype("<i2").tobytes()
        assert [doubt_about(data[:size], Reading()) for size in (4096, 65_536)] == [None, None]


@needs_corpus
def test_no_real_recording_is_doubted():
    for name in ("children", "adults", "icbhi", "homemade", "no_heart", "ambient"):
        for each in recordings(name, "test")[:60:4]:
            data = soundfile.read(each.path, 32_768, dtype="int16")[0].tobytes()
            assert [doubt_about(data[:n], Reading()) for n in (4096, None)] == [None, None], (
                each.name
            )


@pytest.mark.parametrize("count", [2, 5, 50])
def test_several_samples_to_a_line(tmp_path, count):
    (path := tmp_path / "x.txt").write_text(table(COUNTS.reshape(-1, count), between=","))
    with pytest.raises(StethoError, match=f"{count} samples of one signal; give --encoding lines"):
        offline.load(path, sample_rate=RATE)
    assert_is_the_heart(path, sample_rate=RATE, encoding="lines")
    assert piped(path.read_bytes(), sample_rate=RATE, encoding="lines")[0].size > 15_900
    path.write_text(
        "time_s" + "\tv" * count + "\n" + table(TIMES[::count], COUNTS.reshape(-1, count))
    )
    assert_is_the_heart(path, encoding="lines")


@pytest.mark.parametrize("apart", [0, 0.002, 0.01, 0.05])
def test_two_microphones_are_not_one_signal(tmp_path, apart):
    pair = (PCG + apart * noise(PCG.size, seed) for seed in (1, 2))
    (path := tmp_path / "x.txt").write_text(table(*pair))
    assert offline.load(path, sample_rate=RATE)[0].size == PCG.size


@needs_corpus
def test_every_form_that_the_script_beside_the_corpus_writes(tmp_path):
    pytest.importorskip("h5py")
    script_beside_corpus("make_exports").write_exports(tmp_path, CORPUS)
    right = offline.analyze(tmp_path / "same/reference.wav").summary

    def assert_right(result):
        assert (result.summary.seconds, result.warnings) == (right.seconds, ())
        assert result.summary.bpm == pytest.approx(right.bpm, abs=0.2)

    for path in (tmp_path / "same").iterdir():
        assert_right(offline.analyze(path))
    for path in (tmp_path / "either").iterdir():
        with pytest.raises(StethoError, match="--encoding") as refusal:
            offline.analyze(path, 1000)
        named = str(refusal.value).partition("--encoding ")[2].split()[0]
        assert_right(offline.analyze(path, 1000, encoding=named))
    lines = cli("analyze", tmp_path / "ecg").stdout.splitlines()[1:]
    assert [("unknown" in each, "ECG" in each) for each in lines] == [(True, True)] * 4
    alone, both = (
        offline.analyze(tmp_path / f"lungs/{name}.wav", lungs=True).summary
        for name in ("chest", "chest-and-room")
    )
    assert both.findings == alone.findings
