import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from stetho_rt import StethoError
from stetho_rt.exam import record
from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.library import entries_in, visits
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from tests.exam_support import saved_exam
from tests.support import HandFed, cli, heart, heart_file

FORMAT_1 = Path(__file__).parents[1] / "release/7958ec9"
MURMUR = {"murmur": "diamond"}


def sound(**settings):
    return heart(10, **settings).astype(np.float32)


def test_a_finished_exam_refuses_every_change_until_it_is_amended(tmp_path):
    exam = saved_exam(tmp_path, "Ada", {"aortic": MURMUR})
    before = (exam.folder / "exam.json").read_text()
    for each in (exam, Exam.open(exam.folder)):
        assert (bool(each.finished), each.writable) == (True, False)
        for change, arguments in (
            (each.correct, (Person("Ben"), "")),
            (each.set_notes, ("x",)),
            (each.add, ("aortic", sound(), HandFed())),
            (each.skip, ("mitral",)),
            (each.undo_last, ()),
        ):
            with pytest.raises(StethoError, match="read-only"):
                change(*arguments)
    assert (exam.folder / "exam.json").read_text() == before


def test_a_retake_outdates_the_report_and_can_be_undone_another_day(tmp_path):
    exam = saved_exam(tmp_path, "Ada", {"aortic": MURMUR})
    assert cli("report", exam.folder, "--out", exam.folder / "report.pdf").returncode == 0
    exam.amend()
    assert (exam.writable, (exam.folder / "report.pdf").exists()) == (True, True)
    exam.add("aortic", sound(), HandFed())
    assert [path.name for path in exam.folder.glob("*.pdf")] == ["outdated-report.pdf"]
    exam = Exam.open(exam.folder)
    assert exam.sites["aortic"].summary.murmur == "absent"
    assert "Amended" in Report.of_exam(exam).remarks[0]
    exam.amend()
    exam.undo_last()
    assert Exam.open(exam.folder).sites["aortic"].summary.murmur == "present"
    assert len(list(exam.folder.glob("*.wav"))) == 2


def test_an_exam_leaves_the_users_files_in_its_folder_alone(tmp_path):
    exam = saved_exam(tmp_path, "Ada", {"aortic": {}})
    names = ("report-of-the-echo.pdf", "exam.json.part", "mitral.events.jsonl", "pulmonic.txt")
    for name in names:
        (exam.folder / name).write_text(name)
    exam.amend()
    exam.add("mitral", sound(), HandFed())
    exam.move("aortic", "pulmonic")
    assert [(exam.folder / name).read_text() for name in names] == list(names)
    assert [take.site for take in Exam.open(exam.folder).audible_takes()] == ["pulmonic", "mitral"]


def test_a_change_that_cannot_be_saved_does_not_happen(tmp_path, monkeypatch):
    exam = saved_exam(tmp_path, "Ada", {"aortic": {}})
    exam.amend()

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(record.output, "replace", full)
    with pytest.raises(StethoError, match="no space"):
        exam.undo_last()
    assert (list(exam.sites), exam.amended) == (["aortic"], None)


def test_format_1_is_finished_and_loses_nothing_when_amended(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "exam", tmp_path / "exam")
    before, exam = json.loads((folder / "exam.json").read_text()), Exam.open(folder)
    assert (bool(exam.finished), exam.writable) == (True, False)
    exam.amend()
    exam.skip("pulmonic")
    assert (before | {"format": 2}).items() <= json.loads(
        (folder / "exam.json").read_text()
    ).items()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "cannot read"),
        ("{", "not JSON"),
        ("[]", "wrong kind"),
        ('{"format": 2}', '"started" is missing'),
        ('{"format": 2, "started": 5}', "not a date"),
        ('{"format": 4}', "newer"),
    ],
)
def test_a_folder_that_is_no_exam_is_refused(tmp_path, text, words):
    if text:
        (tmp_path / "exam.json").write_text(text)
    with pytest.raises(StethoError, match=words):
        Exam.open(tmp_path)


@pytest.mark.parametrize(
    ("typed", "age", "group"),
    [
        ("7", "7 years", "child"),
        ("1 d", "1 day", "newborn"),
        ("18mo", "18 months", "child"),
        ("", "", None),
    ],
)
def test_ages_are_spelled_out(typed, age, group):
    person = Person.typed("Ada", age=typed)
    assert (person.age, person.age_group) == (age, group)


@pytest.mark.parametrize("typed", [(" ", "", ""), ("Ada", "", "old"), ("Ada", "", "400")])
def test_an_exam_needs_a_person_and_a_real_age(typed):
    with pytest.raises(StethoError):
        Person.typed(*typed)


@pytest.mark.parametrize(
    ("sites", "sentence"),
    [
        (
            {"aortic": MURMUR, "pulmonic": {}, "mitral": MURMUR},
            "A murmur is suspected at the aortic and mitral sites, about as loud at each; the "
            "rate is 72 bpm, and the rhythm is regular; the tricuspid site was not taken.",
        ),
        (
            {"aortic": {}, "mitral": {"level": 0}},
            "No murmur was heard at the aortic site, but the sound does not tell at the mitral "
            "site; the rate is 72 bpm, and the rhythm is regular; the pulmonic and tricuspid sites "
            "were not taken.",
        ),
        (
            {"aortic": {"level": 0}, "mitral": {"level": 0}},
            "No heart rate was found (too few clear beats), so the sound does not tell whether "
            "there is a murmur; the pulmonic and tricuspid sites were not taken.",
        ),
    ],
)
def test_the_conclusion_is_one_sentence_that_claims_no_more_than_was_heard(
    tmp_path, sites, sentence
):
    steady = {site: {**settings, "breathing": 0} for site, settings in sites.items()}
    assert Report.of_exam(saved_exam(tmp_path, "Ada", steady)).conclusion == sentence


def test_the_library_is_read_from_the_folders_and_searched(tmp_path):
    saved_exam(tmp_path, "Zoë Ray", {"mitral": MURMUR}, id="A7", age="6")
    saved_exam(tmp_path / "moved", "Zoe Rey", {"mitral": {}}, id="a7")
    saved_exam(tmp_path, "Zoë Ray", {"mitral": {}}, id="B1")
    shutil.copytree(FORMAT_1 / "exam", tmp_path / "old")
    for ending in (".wav", ".events.jsonl"):
        shutil.copy(FORMAT_1 / f"recording{ending}", tmp_path / f"Cot-1-20250301-093000{ending}")
    heart_file(tmp_path / "bare.wav", 1)
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/exam.json").write_text("{")
    entries = list(entries_in(tmp_path))

    def found(query):
        return sorted((e.person.name, e.finding) for e in entries if e.matches(query))

    assert len(entries) == 7
    assert found("ZOE suspected") == [("Zoë Ray", "Murmur suspected: mitral")]
    assert found("b1") == [("Zoë Ray", "No murmur heard (1 of 4 sites judged)")]
    assert (
        found("muller") == found("exercise") == [("Test Müller", "Murmur suspected: aortic (demo)")]
    )
    assert found("2025-03") == [("Cot-1", "No murmur heard")]
    assert found("bare") + found("broken") == [
        ("bare", "Not analysed"),
        ("broken", "Cannot be read"),
    ]
    assert len(visits([each for each in entries if each.matches("a7")])) == 2
    with pytest.raises(StethoError, match="not of one person"):
        visits([each for each in entries if each.matches("ray")])
