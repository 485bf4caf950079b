import numpy as np
import pytest
import scipy.io
import wfdb

from stetho_rt import StethoError, offline
from stetho_rt.exam.opening import Opened
from stetho_rt.labelled.disagreements import differences, listed
from stetho_rt.labelled.pairing import reference_for
from stetho_rt.labelled.reference import read_reference
from stetho_rt.labelled.subjects import subject_of
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.editor import Editor
from stetho_rt.review.viewport import Viewport
from tests.support import cli, heart, heart_file

SOUNDS = (Mark(0.5, 0.6, "S1"), Mark(0.8, 0.9, "S2"), Mark(1.5, 1.6, "S1"))
CIRCOR = "0\t0.5\t0\n0.5\t0.6\t1\n0.6\t0.8\t2\n0.8\t0.9\t3\n0.9\t1.5\t4\n1.5\t1.6\t1\n1.6\t9\t0\n"
AUDACITY = "0.5\t0.6\tS1\n\\\t30.0\t200.0\n0.8\t0.9\ts2\n1.5\t1.6\tS1\n"


def disagreements(*what):
    return listed(differences(*what))


def state_ans(path, states, name="state_ans"):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = np.array([(round(2000 * at), state) for at, state in states], object)
    scipy.io.savemat(path, {name: rows})


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("x.tsv", CIRCOR.encode()),
        ("x.tsv", ("start\tend\tstate\n" + CIRCOR).replace("\n", "\r\n").encode("utf-8-sig")),
        ("x.txt", CIRCOR.replace("\t", ",").encode()),
        ("x.txt", AUDACITY.encode()),
        ("x.labels.txt", AUDACITY.replace(".", ",").encode("utf-16")),
        ("x.txt", AUDACITY.replace("\t", "  ").replace("\n", " \r").strip().encode()),
    ],
)
def test_text_in_any_dress(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    reference = reference_for(tmp_path / "x.wav")
    assert (reference.marks, reference.spans, reference.organ) == (SOUNDS, ((0.5, 1.6),), HEART)


def test_physionet_2016_in_its_own_folders(tmp_path):
    states = [(0, "diastole"), (0.5, "S1"), (0.6, "systole"), (0.8, "S2"), (0.9, "diastole")]
    states += [(1.5, "S1"), (1.6, "(N"), (3, "N)"), (3.1, "S2")]
    (tmp_path / "training-a").mkdir()
    sound = heart_file(tmp_path / "training-a/a0001.wav", 4)
    folder = tmp_path / "annotations"
    state_ans(
        folder / "springer_alg/training-a_Springer/a0001_StateAns0.mat", states[:3], "state_ans0"
    )
    state_ans(labels := folder / "hand_corrected/training-a_StateAns/a0001_StateAns.mat", states)
    reference = reference_for(sound)
    assert (reference.marks, reference.spans) == (
        (*SOUNDS, Mark(1.6, 3, "artifact")),
        ((0.5, 1.6),),
    )
    assert Opened.at(labels).recording.parts[0].path == sound


def test_icbhi_opens_as_lungs(tmp_path):
    sound = heart_file(tmp_path / "101_1b1_Al_sc_Meditron.wav", 4)
    sound.with_suffix(".txt").write_text("0.1\t1.5\t0\t0\n1.5\t3\t1\t1\n")
    opened = Opened.at(sound)
    assert opened.recording.organ is LUNGS
    kinds = [each.text or each.kind for each in opened.reference.marks]
    assert kinds == ["breath", "breath", "crackles", "wheeze"]
    assert Opened.at(sound, organ=HEART).recording.organ is HEART
    assert subject_of(sound).was_trained_on


def test_wfdb_annotations_of_sounds_and_of_an_ecg(tmp_path):
    samples = (2000 * np.ravel([(e.start, e.middle, e.end) for e in SOUNDS])).round().astype(int)
    notes = [note for each in SOUNDS for note in ("", each.kind, "")]
    wfdb.wrann("x", "ann", samples, symbol=[*'(")'] * 3, aux_note=notes, write_dir=tmp_path)
    assert read_reference(tmp_path / "x.ann", 2000).marks == SOUNDS
    wfdb.wrann("x", "atr", np.array([250, 500, 750]), symbol=[*"NVN"], fs=500, write_dir=tmp_path)
    assert read_reference(tmp_path / "x.atr").beats == (0.5, 1, 1.5)


@pytest.mark.parametrize("form", ["circor", "audacity", "wfdb"])
def test_what_analyze_writes_is_read_back_and_agrees(tmp_path, form):
    cli("analyze", path := heart_file(tmp_path / "x.wav", 6), "--out", tmp_path, "--format", form)
    opened = Opened.at(path)
    assert len(opened.reference.marks) == len(offline.analyze(path).sounds) > 10
    assert disagreements(opened.reference, opened.recording.load().timeline, HEART) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CIRCOR + "9\tten\t1\n", "line 8 is not"),
        (CIRCOR + "9\t10\t7\n", "is '7'"),
        (CIRCOR.replace("\t3\n", "\t\n"), "at 0.8 s"),
        ("n/a" + CIRCOR[1:], "line 1 is not"),
        (CIRCOR + "9\t1e999\t1", "line 8"),
    ],
)
def test_damaged_labels_are_named_and_cost_only_themselves(tmp_path, text, words):
    (labels := tmp_path / "x.tsv").write_text(text)
    opened = Opened.at(path := heart_file(tmp_path / "x.wav", 2))
    assert (opened.reference, words in opened.recording.warnings[0]) == (None, True)
    with pytest.raises(StethoError, match=words):
        Opened.at(path, labels=labels)


def test_notes_are_no_labels_and_labels_are_no_sound(tmp_path):
    (tmp_path / "x.txt").write_text("Taken on the ward\nafter lunch\n")
    assert reference_for(tmp_path / "x.wav") is None
    for offset in (0, 512):  # the same sound, exported as text
        np.savetxt(tmp_path / "x.txt", np.c_[np.arange(4000) / 2000, offset + heart(2)])
        assert reference_for(tmp_path / "x.wav") is None
    for name, text in (("y.tsv", CIRCOR), ("y.txt", AUDACITY)):
        (tmp_path / name).write_text(text)
        with pytest.raises(StethoError, match="holds labels"):
            Opened.at(tmp_path / name)


def test_disagreements_are_listed_and_gone_once_the_labels_are_taken(tmp_path):
    sounds = offline.analyze(path := heart_file(tmp_path / "x.wav", 20, bpm=60)).sounds
    rows = [[start, end, kind] for kind, start, end, _ in sounds.tolist()]
    rows[6][2] = "S2" if rows[6][2] == "S1" else "S1"
    gone = rows.pop(16)
    rows[26][:2] = rows[26][0] + 0.09, rows[26][1] + 0.09
    rows.append([3.0, 3.0, "=cough <b>"])
    (tmp_path / "x.txt").write_text("".join("{}\t{}\t{}\n".format(*row) for row in rows))
    opened = Opened.at(tmp_path / "x.txt")
    recording = opened.recording.load()
    found = [each.details for each in disagreements(opened.reference, recording.timeline, HEART)]
    assert found == [
        f"{rows[6][2]} taken for {sounds['kind'][6]}",
        f"{gone[2]} not labelled",
        f"{rows[26][2]} marked earlier",
    ]
    editor, heard = Editor(Corrections(recording), Viewport(20)), recording.timeline
    assert editor.adopt(opened.reference).startswith(f"Took {len(rows)} labels")
    assert disagreements(opened.reference, recording.timeline, HEART) == []
    assert len(offline.analyze(path, corrections=True).sounds) == len(rows) - 1
    editor.undo()
    assert recording.timeline is heard


@pytest.mark.parametrize(
    ("age", "group"), [("Infant", "newborn"), ("Child", "child"), ("nan", None)]
)
def test_circor_gives_the_age_the_murmur_and_the_person(tmp_path, age, group):
    facts = f"#Age: {age}\n#Murmur: Present\n#Murmur locations: AV+PV\n#Additional ID: 14241"
    (tmp_path / "99999.txt").write_text(f"99999 2 4000\n{facts}")
    here, elsewhere = (subject_of(tmp_path / f"99999_{site}.wav") for site in ("AV_2", "MV"))
    assert (here.age, here.person, here.was_trained_on) == (group, "14241", True)
    assert (here.murmur_here, elsewhere.murmur_here, elsewhere.murmur) == ("present", "", "present")
    assert not subject_of(tmp_path / "99998_AV.wav").was_trained_on
