"""WFDB and EDF records with several rates, segments, gaps and links."""

import edfio
import numpy as np
import pytest

from stetho_rt import StethoError
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.folder_search import expand
from stetho_rt.formats.reading import Reading
from stetho_rt.offline import analyze, load
from tests.formats.signals import ECG, PCG, RATE, assert_is_the_heart, assert_lacks
from tests.support import heart


def record(folder, name, signals, gain=20_000):
    """`signals` are by name, and one that is twice as long is twice as fast."""
    frames = min(map(len, signals.values()))
    table = np.hstack([each.reshape(frames, -1) for each in signals.values()])
    counts = np.nan_to_num(np.round(table * gain), nan=-32768)
    (folder / f"{name}.dat").write_bytes(counts.astype("<i2").tobytes())
    lines = [f"{name} {len(signals)} {RATE} {frames}"] + [
        f"{name}.dat 16x{len(each) // frames} {gain}/mV 16 0 0 0 0 {label}"
        for label, each in signals.items()
    ]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")
    return folder / f"{name}.hea"


def in_segments(folder, middle, *, variable=True):
    """Three, of which the second is `middle`: its signals and gain, or None for a gap."""
    both = {"ECG": ECG, "PCG": PCG}
    record(folder, "a", {label: each[:5000] for label, each in both.items()})
    record(folder, "c", {label: each[8000:] for label, each in both.items()})
    if middle:
        record(folder, "b", {label: both[label][5000:8000] for label in middle[0]}, middle[1])
    layout = "".join(f"~ 0 20000/mV 16 0 0 0 0 {label}\n" for label in both)
    (folder / "layout.hea").write_text(f"layout 2 {RATE} 0\n{layout}")
    pieces = ["layout 0"] * variable + ["a 5000", f"{'b' if middle else '~'} 3000", "c 8000"]
    (folder / "x.hea").write_text("\n".join([f"x/{len(pieces)} 2 {RATE} 16000", *pieces, ""]))
    return folder / "x.hea"


def edf(path, signals):
    edfio.Edf([edfio.EdfSignal(x, len(x) / 8, label=n) for n, x in signals.items()]).write(path)
    return path


@pytest.mark.parametrize("name", ["PCG", "ch2"])
@pytest.mark.parametrize("kind", ["wfdb", "edf"])
def test_a_faster_ecg_is_passed_over_and_that_is_told(tmp_path, kind, name):
    signals = {"ECG": np.repeat(ECG, 2), name: PCG}
    path = record(tmp_path, "x", signals) if kind == "wfdb" else edf(tmp_path / "x.edf", signals)
    assert_is_the_heart(path)
    assert_is_the_heart(path, channel=2)
    with open_audio(path) as file:
        assert file.choice == f"{name}, not ECG"


def test_a_pcg_comes_before_a_faster_microphone_which_can_still_be_chosen(tmp_path):
    path = edf(tmp_path / "x.edf", {"PCG": PCG, "Audio": np.repeat(ECG, 2)})
    assert_is_the_heart(path)
    with open_audio(path, Reading(channel=2)) as file, open_audio(path, file.reading) as again:
        assert file.sample_rate == again.sample_rate == 2 * RATE


def test_a_record_with_only_an_ecg_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="named ECG, so it may be no heart sound"):
        load(record(tmp_path, "x", {"ECG": ECG}))


@pytest.mark.parametrize(
    "middle", [(["ECG", "PCG"], 5000), (["PCG", "ECG"], 20_000), (["PCG"], 900)]
)
def test_segments_may_differ_in_gain_and_in_their_signals(tmp_path, middle):
    samples, _ = load(path := in_segments(tmp_path, middle))
    assert_is_the_heart(path)
    assert np.abs(samples * 32768 / min(middle[1], 20_000) - PCG).max() < 1e-3
    assert expand([tmp_path]) == [path]


@pytest.mark.parametrize(
    ("middle", "variable"), [(None, True), (None, False), ((["ECG"], 100), True)]
)
def test_a_gap_or_an_absent_signal_stays_missing(tmp_path, middle, variable):
    assert_lacks(in_segments(tmp_path, middle, variable=variable), 5000, 8000, "missing")


def test_a_segment_that_is_cut_off_costs_only_its_own_end(tmp_path):
    path = in_segments(tmp_path, (["PCG"], 20_000))
    (tmp_path / "b.dat").write_bytes((tmp_path / "b.dat").read_bytes()[:2000])
    with pytest.warns(UserWarning, match="cut short|missing"):
        samples, _ = load(path)
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(6000, 8000))


@pytest.mark.parametrize("edited", ["x.hea", "b.hea", "layout.hea"])
def test_a_header_may_come_from_a_windows_editor(tmp_path, edited):
    path, header = in_segments(tmp_path, (["PCG"], 20_000)), tmp_path / edited
    header.write_text(header.read_text(), "utf-8-sig", newline="\r\n")
    assert_is_the_heart(path)
    (tmp_path / "a.dat").unlink()
    with pytest.raises(StethoError, match=r"needs a\.dat beside it"):
        load(path)


@pytest.mark.parametrize("start", ["", "12:00:00 01/02/2020", "05-Feb-2020 11:39:16"])
def test_a_header_needs_no_gain_and_its_date_does_not_matter(tmp_path, start):
    path = record(tmp_path, "x", {"PCG": PCG})
    wanted, _ = load(path)
    path.write_text(f"x 1 {RATE} {PCG.size} {start}\nx.dat 16\n")
    np.testing.assert_allclose(load(path)[0], wanted, atol=1e-7)


def test_the_invalid_value_is_no_sample(tmp_path):
    marked = np.where(np.arange(PCG.size) // 3000 == 1, np.nan, PCG)
    assert_lacks(record(tmp_path, "x", {"PCG": marked}), 3000, 6000, "marked invalid")


def test_an_error_while_reading_names_the_file(tmp_path):
    with open_audio(record(tmp_path, "x", {"PCG": PCG})) as file:
        (tmp_path / "x.dat").unlink()
        with pytest.raises(StethoError, match=r"x\.hea: it is cut short"):
            file.read(100)


@pytest.mark.parametrize("name", ["x.hea", "x.dat"])
def test_a_record_is_reached_through_links(tmp_path, name):
    for folder in ("store", "annexed", "alone [1]"):
        (tmp_path / folder).mkdir()
    record(tmp_path / "store", "x", {"PCG": PCG})
    (tmp_path / "alone [1]" / name).symlink_to(tmp_path / "store" / name)
    assert_is_the_heart(tmp_path / "alone [1]" / name)
    for index, each in enumerate(("x.hea", "x.dat")):  # as git-annex and DVC keep them
        kept = (tmp_path / "store" / each).rename(tmp_path / f"object{index}")
        (tmp_path / "annexed" / each).symlink_to(kept)
    assert_is_the_heart(tmp_path / "annexed" / name)


def discontinuous(path, samples, onsets, *, bdf=False):
    """Each second of `samples` is a data record that states its own onset."""
    whole, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    notes = [edfio.EdfAnnotation(0, None, "room for a long onset")]
    file = whole([signal(samples, RATE, label="PCG")], annotations=notes)
    data, header = bytearray(file.to_bytes()), file.bytes_in_header_record
    data[196:197], size, sound = b"D", (len(data) - header) // len(onsets), (2 + bdf) * RATE
    for index, onset in enumerate(onsets):
        stated = f"+{onset}\x14\x14".encode().ljust(size - sound, b"\0")
        data[header + index * size + sound : header + (index + 1) * size] = stated
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("bdf", [False, True])
def test_a_gap_between_data_records_stays_missing(tmp_path, bdf):
    kept = np.delete(PCG, range(3 * RATE, 5 * RATE))
    path = discontinuous(tmp_path / "x.edf", kept, [0.5, 1.5, 2.5, 5.5, 6.5, 7.5], bdf=bdf)
    assert_lacks(path, 3 * RATE, 5 * RATE, "2 s is missing, in 1 place")
    assert_is_the_heart(discontinuous(tmp_path / "y.edf", PCG, range(8), bdf=bdf))


def test_gaps_leave_a_steady_heart_regular(tmp_path):
    onsets = [second for second in range(90) if second % 6 != 3]
    kept = heart(90).reshape(-1, RATE)[onsets].ravel()
    result = analyze(discontinuous(tmp_path / "x.edf", kept, onsets))
    assert "15 s is missing" in result.warnings[0]
    summary = result.summary
    assert (summary.seconds, summary.rhythm) == (90, "regular")
    assert summary.bpm == pytest.approx(72, abs=2)


def test_a_gap_of_years_is_shortened_and_that_is_told(tmp_path):
    with open_audio(discontinuous(tmp_path / "x.edf", PCG[: 2 * RATE], [0, 10**8])) as file:
        assert 1800 < file.seconds <= 3602
        assert "shortened" in file.warnings[0]


@pytest.mark.parametrize("per_frame", [1, 2])
def test_differences_add_up_wherever_a_block_begins(tmp_path, per_frame):
    """Format 8, beside a signal in another file and format."""
    steps = np.random.default_rng(0).integers(-20, 21, 100_000 * per_frame)
    (tmp_path / "x.dat").write_bytes(steps.astype("i1").tobytes())
    (tmp_path / "y.dat").write_bytes(bytes(200_000))
    (tmp_path / "x.hea").write_text(
        f"x 2 {RATE} 100000\ny.dat 16 200/mV 16 0 0 0 0 ECG\n"
        f"x.dat 8x{per_frame} 200/mV 16 0 77 0 0 PCG\n"
    )
    wanted = (77 + np.cumsum(steps)) / 32768
    with open_audio(tmp_path / "x.hea") as file:
        file.seek(40)
        late = file.read(1000)
        file.seek(0)
        np.testing.assert_allclose(np.concatenate(list(file.blocks())), wanted, atol=1e-6)
    np.testing.assert_allclose(late, wanted[40 * RATE * per_frame :][:1000], atol=1e-6)


def with_field(path, start, text):
    data = bytearray(path.read_bytes())
    data[start : start + len(text)] = text
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("date", [b"1.2.24  ", b"01/02/24", b" 1. 2.24", b"20240201", b" " * 8])
def test_the_date_of_an_edf_does_not_matter(tmp_path, date):
    assert_is_the_heart(with_field(edf(tmp_path / "x.edf", {"PCG": PCG}), 168, date + b"9:5:0   "))


@pytest.mark.parametrize("count", [b"-1", b"0 ", b"8 "])
def test_an_edf_is_cut_short_only_if_sound_is_missing(tmp_path, count):
    assert_is_the_heart(path := with_field(edf(tmp_path / "x.edf", {"PCG": PCG}), 236, count))
    path.write_bytes(path.read_bytes()[: -2 * RATE if count == b"8 " else -100])
    with pytest.warns(UserWarning, match="cut short"):
        assert load(path)[0].size == 7 * RATE
