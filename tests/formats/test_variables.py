"""MATLAB and NumPy files as they are really saved, and folders of them."""

import struct

import numpy as np
import pytest
import scipy.io

from stetho_rt import StethoError
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.decoders import arrays
from stetho_rt.formats.folder_search import expand
from stetho_rt.offline import load
from tests.formats.signals import ECG, PCG, RATE, TIMES, assert_is_the_heart, assert_lacks

FAST_ECG = np.repeat(ECG, 2)


def cell(*items):
    made = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        made[0, index] = item
    return made


def structures(*rows):
    made = np.empty((1, len(rows)), [(field, object) for field in rows[0]])
    for index, row in enumerate(rows):
        made[0, index] = tuple(row.values())
    return made


def element(kind, data):
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(matlab_class, *parts):
    return element(14, element(6, struct.pack("<2I", matlab_class, 0)) + b"".join(parts))


def nameless(matlab_class, kind, values):
    shape = element(5, struct.pack("<2i", len(values), 1))
    return matrix(matlab_class, shape, element(1, b""), element(kind, values.tobytes()))


def add_objects(path, kind, names, size):
    """As MATLAB saves a string or a table: a handle each, and their bytes without a name."""
    handle = nameless(13, 6, np.array([0xDD000000, 2, 1, 1, 1, 1], "<u4"))
    handles = [
        matrix(17, *(element(1, n) for n in (name, b"MCOS", kind)), handle) for name in names
    ]
    content = np.random.default_rng(0).integers(256, size=size).astype("u1")
    path.write_bytes(path.read_bytes() + b"".join(handles) + nameless(9, 2, content))


SHAPES = {
    "struct": {"rec": {"pcg": PCG, "fs": RATE}},
    "cell": {"data": cell(PCG), "fs": RATE},
    "cell of two": {"data": cell(ECG, PCG, "note"), "fs": RATE},
    "struct in a cell": {"all": cell({"x": PCG, "fs": RATE}, "note")},
    "struct array": {
        "channels": structures(
            {"name": "ECG", "data": FAST_ECG, "fs": 2 * RATE},
            {"name": "PCG", "data": PCG, "fs": RATE},
        )
    },
    "notes in a struct array": {"y": PCG, "fs": RATE, "events": structures({"at": 1}, {"at": 2})},
    "a rate each": {"pcg": {"x": PCG, "fs": RATE}, "ecg": {"x": FAST_ECG, "fs": 2 * RATE}},
    "settings": {"y": PCG, "settings": {"Fs": RATE}},
    "longer ECG": {"y": PCG, "fs": RATE, "ecg": FAST_ECG, "fs_ecg": 2 * RATE},
    "times in a struct": {"rec": {"t": TIMES, "y": PCG}},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_signal_is_found_wherever_it_lies(tmp_path, shape):
    scipy.io.savemat(path := tmp_path / "x.mat", SHAPES[shape], do_compression=True)
    assert_is_the_heart(path)
    assert expand([tmp_path]) == [path]


def test_recordings_that_are_not_used_are_named(tmp_path):
    visits = structures({"pcg": PCG[:9000], "fs": 4000}, {"pcg": PCG, "fs": RATE})
    scipy.io.savemat(tmp_path / "x.mat", {"visit": visits})
    with open_audio(tmp_path / "x.mat") as file:
        assert (file.choice, file.sample_rate) == ("visit(2).pcg, not visit(1).pcg", RATE)


@pytest.mark.parametrize("names", [[b"who"], [b"who", b"site"]])
def test_strings_beside_the_signal_are_passed_over(tmp_path, names):
    scipy.io.savemat(path := tmp_path / "x.mat", {"y": PCG, "fs": RATE})
    add_objects(path, b"string", names, size=20_000)
    assert_is_the_heart(path)


def test_a_table_is_reported_and_not_taken_for_sound(tmp_path):
    scipy.io.savemat(path := tmp_path / "x.mat", {"fs": RATE})
    add_objects(path, b"table", [b"log"], size=100_000)
    assert expand([tmp_path]) == [path]
    with pytest.raises(StethoError, match=r"x\.mat: .*a table cannot be read"):
        load(path)


def test_the_size_limit_holds_within_a_structure(tmp_path, monkeypatch):
    scipy.io.savemat(tmp_path / "x.mat", {"rec": {"pcg": np.zeros(9000)}}, do_compression=True)
    monkeypatch.setattr(arrays, "MOST_BYTES", 50_000)
    with pytest.raises(StethoError, match="the most for this format"):
        load(tmp_path / "x.mat")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a note was unpickled",)


def test_a_note_beside_the_signal_is_skipped_unread(tmp_path):
    np.savez(tmp_path / "x.npz", notes=np.array(Trap()), pcg=PCG, fs=RATE, who="x")
    assert_is_the_heart(tmp_path / "x.npz")


@pytest.mark.parametrize("stated", [{}, {"fs": RATE}])
def test_a_jump_in_a_variable_of_times_stays_missing(tmp_path, stated):
    kept = np.delete(np.arange(PCG.size), range(3000, 7000))
    np.savez(tmp_path / "x.npz", t=TIMES[kept], y=PCG[kept], **stated)
    assert_lacks(tmp_path / "x.npz", 3000, 7000, "2 s is missing")


def test_a_folder_gives_whatever_may_be_a_recording(tmp_path):
    (folder := tmp_path / "study").mkdir()
    scipy.io.savemat(folder / "cut.mat", {"pcg": PCG})
    np.savez(folder / "cut.npz", pcg=PCG)
    for name in ("cut.mat", "cut.npz"):
        (folder / name).write_bytes((folder / name).read_bytes()[:9000])
    (folder / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(999))
    (folder / "orphan.dat").write_bytes((PCG * 2e4).astype("<i2").tobytes())
    (folder / "gone.csv").symlink_to(tmp_path / "nowhere")
    bad = sorted(folder.iterdir())
    scipy.io.savemat(folder / "labels.mat", {"states": cell(*range(400)), "age": 7})
    (folder / "tagged.csv").write_text("".join(f"bed3,{x:.4f}\n" for x in PCG))
    (tmp_path / "far").mkdir()
    np.save(tmp_path / "far" / "x.npy", PCG)
    for name, target in (("linked", "far"), ("again", "far"), ("loop", "study"), ("up", "")):
        (folder / name).symlink_to(tmp_path / target)
    assert expand([folder]) == [*bad, folder / "tagged.csv", folder / "again" / "x.npy"]
    for path in bad:
        with pytest.raises(StethoError, match=path.name):
            load(path)
