"""No command replaces a file that it did not write as that kind of output."""

import io
import os
import re
import shutil
import threading
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure

import stetho_rt
from stetho_rt import StethoError
from stetho_rt.offline import batch
from stetho_rt.storage import output
from tests.exam_support import pdf_text, record, saved_exam
from tests.support import cli, heart, heart_file, read_events

EARLIER = Path(__file__).parents[1] / "release" / "3b58441"
RUN = ["--speed=0", "--seconds=3"]
ENDINGS = (".jsonl", ".beats.csv", ".tsv", ".labels.txt", ".pcg", ".png", ".pdf", ".clean.wav")
ENDINGS += (".heard.wav",)


def contents(folder):
    files = (each for each in folder.rglob("*") if each.is_file())
    return {str(each.relative_to(folder)): each.read_bytes() for each in files}


def plotted(ending):
    figure = Figure(figsize=(11, 8.5))
    figure.subplots().plot([1, 2])
    figure.savefig(data := io.BytesIO(), format=ending[1:], dpi=120)
    return data.getvalue()


@pytest.fixture
def crowded(tmp_path):
    """A user's file under every name that a command writes, as like ours as a user's can be."""
    folder = tmp_path / "theirs"
    (folder / "x.cycles").mkdir(parents=True)
    heart_file(folder / "x.wav", 6)
    record(folder / "r.wav", heart(4))
    for name in ("x.clean.wav", "x.heard.wav", "x.cycles/cycle-00001-at-0.00s.wav", "a.wav"):
        soundfile.write(folder / name, heart(6), 2000, "FLOAT")
    np.savez(folder / "model.npz", x=[1])
    texts = {
        "x.tsv": "0.000000\t0.290000\t0\n0.290000\t0.400000\t1\n",
        "x.labels.txt": "0.290000\t0.400000\tS1\n",
        "x.beats.csv": "time_s,rr_s,bpm\r\n0.3,,\r\n",
        "x.jsonl": '{"type": "start", "at": 0.0, "by": "me"}\n',
        "summary.csv": "\ufefffile,output,diagnosis\r\nx.wav,x,normal\r\n",
        "x.pcg": "\0\0",
        "own.events.jsonl": "my notes",
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    for name in ("x.png", "x.pdf", "x.svg", "x.filters.png", "report.pdf"):
        (folder / name).write_bytes(plotted(Path(name).suffix))
    for name in list(contents(folder)):
        (folder / f"{name}.part").write_text("a download under way")
    return folder


def test_every_command_that_writes_leaves_the_users_files_as_they_are(crowded, tmp_path):
    for name, bpm in (("slow", 60), ("fast", 110)):
        (tmp_path / name).mkdir()
        for seed in range(3):
            heart_file(tmp_path / name / f"{seed}.wav", 6, bpm=bpm + seed, seed=seed)
    before = contents(crowded)
    refused = [
        ["monitor", "--events", "a.wav", "x.wav", "--headless", *RUN],
        ["monitor", "--screenshot", "a.wav", "x.wav", *RUN],
        ["replay", "x.wav", "--events=r.events.jsonl", "--headless", *RUN],
        ["replay", "x.wav", "--screenshot=x.png", *RUN],
        ["demo", "--events=x.jsonl", "--headless", "--seconds=1"],
        ["review", "x.wav", "--screenshot=x.png"],
        ["report", "x.wav", "--out=x.pdf"],
        ["filters", "x.wav", "--plot=x.svg"],
    ]
    for call in refused:
        result = cli(*call, cwd=crowded)
        assert (result.returncode, "so it is kept" in result.stderr) == (2, True), result.stderr
    assert contents(crowded) == before
    written = {
        "x.stetho-rt.tsv": ["analyze", "x.wav", "--out=.", "--format=all"],
        "summary.stetho-rt.csv": ["analyze", "x.wav", "a.wav", "--out=.", "--format=all"],
        "a-002.wav": ["replay", "x.wav", "--record=a.wav", "--headless", *RUN],
        "own-002.wav": ["replay", "x.wav", "--record=own.wav", "--headless", *RUN],
        "saved x-": ["monitor", "x.wav", "--record=.", "--headless", *RUN],
        "report-002.pdf": ["report", "x.wav"],
        "x.filters-002.png": ["filters", "x.wav", "--snr=5"],
        "model-002.npz": ["train-classifier", "../slow", "../fast", "--out=model.npz"],
    }
    for told, call in written.items():
        result = cli(*call, cwd=crowded)
        assert (result.returncode, told in result.stderr) == (0, True), result.stderr
    after = contents(crowded)
    assert before.items() <= after.items()
    assert {f"x.stetho-rt{ending}" for ending in ENDINGS} <= after.keys()
    assert not [name for name in after if "stetho-rt-" in name]  # no second copies, and no drafts


def test_no_other_module_writes_a_file():
    """Those below write to temporary files, to a cache, or into what `output` has opened."""
    writes = re.compile(
        r"""open\([^)]*["'][wxa]b?\+?["']|\.write_(text|bytes)\(|\.(save|savefig)\(str\(|"""
        r"""\.savefig\((?!file)|soundfile\.write\(|np\.save(z?|txt)\(|shutil\.(copy|move)"""
    )
    package = Path(stetho_rt.__file__).parent
    writing = {each.name for each in package.rglob("*.py") if writes.search(each.read_text())}
    assert writing == {"output.py", "standard_input.py", "wfdb_record.py"}


def analyze_into(folder, path, formats="all"):
    result = cli("analyze", path, "--out", folder, "--format", formats)
    assert result.returncode == 0, result.stderr
    return result.stderr


def test_a_second_analysis_replaces_its_own_files_but_not_those_that_were_edited(tmp_path):
    path, out = heart_file(tmp_path / "x.wav", 6, bpm=60), tmp_path / "out"
    analyze_into(out, path)
    first = contents(out)
    assert analyze_into(out, heart_file(path, 7, bpm=100)) == ""
    assert not first.items() & contents(out).items()
    second = contents(out)
    assert "is of an earlier run" in analyze_into(out, heart_file(path, 6, bpm=60), "jsonl")
    assert [name for name, _ in second.items() & contents(out).items()] == ["summary.csv"]
    analyze_into(out, path, "summary")
    edits = {"x.tsv": (b"\t1\n", b"\t3\n"), "summary.csv": (b"absent", b"present")}
    for name, edit in edits.items():
        (out / name).write_bytes((out / name).read_bytes().replace(*edit, 1))
    (out / "x.pdf").write_bytes((out / "x.pdf").read_bytes() + b"a note\n%%EOF\n")
    edited = {name: contents(out)[name] for name in (*edits, "x.pdf")}
    told = analyze_into(out, heart_file(path, 7, bpm=100))
    assert sorted(re.findall(r"kept the (\S+)", told)) == sorted(edited)
    assert edited.items() <= contents(out).items()


def test_the_results_of_the_last_release_are_replaced(tmp_path):
    with zipfile.ZipFile(EARLIER / "analyzed.zip") as results:
        results.extractall(out := tmp_path / "out")
    before = contents(out)
    assert analyze_into(out, heart_file(tmp_path / "x.wav", 7, bpm=100)) == ""
    assert not before.items() & contents(out).items()
    assert len(before) > len(ENDINGS) + 1


def test_a_screenshot_of_the_last_release_is_replaced(tmp_path):
    shutil.copy(EARLIER / "screenshot.png", path := tmp_path / "x.png")
    assert cli("review", heart_file(tmp_path / "x.wav", 3), "--screenshot", path).returncode == 0
    assert path.read_bytes() != (EARLIER / "screenshot.png").read_bytes()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (["replay", "x.wav", "--headless", *RUN, "--events"], "x.events.jsonl"),
        (["replay", "x.wav", *RUN, "--screenshot"], "x.png"),
        (["report", "x.wav", "--out"], "x.pdf"),
        (["filters", "x.wav", "--snr=5", "--plot"], "x.svg"),
    ],
)
def test_a_named_output_replaces_an_empty_file_and_then_its_own(tmp_path, call, name):
    (tmp_path / name).touch()
    versions = {b""}
    for bpm in (60, 100):
        heart_file(tmp_path / "x.wav", 4, bpm=bpm)
        assert cli(*call, name, cwd=tmp_path).returncode == 0
        versions.add((tmp_path / name).read_bytes())
    assert (len(versions), sorted(contents(tmp_path))) == (3, sorted([name, "x.wav"]))


def test_one_kind_of_output_does_not_replace_another(tmp_path):
    path = heart_file(tmp_path / "x.wav", 4)
    cli("report", path, "--out", tmp_path / "x.pdf")
    cli("demo", "--headless", "--seconds=1", "--events", tmp_path / "x.jsonl")
    before = contents(tmp_path)
    analyze_into(tmp_path, path, "pdf")
    assert before.items() < contents(tmp_path).items()
    assert cli("report", path, "--out", tmp_path / "x.stetho-rt.pdf").returncode == 2


def test_links_pipes_and_folders(tmp_path):
    kind = output.Kind("a note", lambda path: path.read_bytes().startswith(b"ours"))
    (tmp_path / "ours").write_text("ours")
    for name, target in (("link", "ours"), ("dangling", "not fetched yet")):
        (tmp_path / name).symlink_to(target)
    (tmp_path / "folder").mkdir()
    os.mkfifo(tmp_path / "pipe")
    read = []
    reader = threading.Thread(target=lambda: read.append((tmp_path / "pipe").read_bytes()))
    reader.start()
    names = ("link", "dangling", "folder", "pipe")
    saved = [output.save(tmp_path / name, kind, b"ours, new").name for name in names]
    reader.join()
    assert saved == ["link", "dangling.stetho-rt", "folder.stetho-rt", "pipe"]
    assert [(tmp_path / "ours").read_bytes()] == read == [b"ours, new"]
    assert (tmp_path / "link").is_symlink()


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    def write(**options):
        with output.saving(path, output.Kind("a note"), **options) as draft, draft.open() as file:
            file.write(b"ours")
            path.write_text("theirs")
        return draft.saved.name

    path = tmp_path / "x.txt"
    assert write() == "x.stetho-rt.txt"
    with pytest.raises(StethoError, match="is kept"):
        write(aside=False)
    assert contents(tmp_path) == {"x.txt": b"theirs", "x.stetho-rt.txt": b"ours"}


def test_many_files_of_one_name_try_each_number_once(monkeypatch):
    tried, numbered = [], batch.numbered
    monkeypatch.setattr(
        batch, "numbered", lambda path: (tried.append(1) or e for e in numbered(path))
    )
    stems = batch.output_stems([Path(f"{n}/visit/mitral.wav") for n in range(2000)])
    assert (len(set(stems)), stems[1], len(tried)) == (2000, "visit-mitral-002", 2000)


def test_a_name_in_latin_1_gets_every_format(tmp_path):
    path = heart_file(tmp_path / "x.wav", 5).rename(tmp_path / os.fsdecode(b"M\xfcller.wav"))
    for _ in range(2):
        assert analyze_into(tmp_path / "out", path) == ""
    assert {path.stem + ending for ending in ENDINGS} <= contents(tmp_path / "out").keys()
    assert read_events(tmp_path / "out" / f"{path.stem}.jsonl")[-1]["beats"] > 3


@pytest.mark.parametrize("name", ["Ada\nB\nC\nRay", "Ada " + "Wolfe\n" * 300])
def test_no_name_pushes_the_id_off_the_report(tmp_path, name):
    about = ["--name", name, "--id=A-12", "--age=7", "--examiner=R. Diaz"]
    cli("report", heart_file(tmp_path / "x.wav", 4), *about, cwd=tmp_path)
    assert re.search(
        "Ada .* ID A-12 · age 7 years · examiner: R. Diaz", pdf_text(tmp_path / "report.pdf")
    )


def test_a_report_says_that_it_takes_one_exam(tmp_path):
    exams = [saved_exam(tmp_path, name, {"aortic": {}}).folder for name in ("Ada", "Ben")]
    result = cli("report", *exams)
    assert (result.returncode, "takes one exam" in result.stderr) == (2, True)
