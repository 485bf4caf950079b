import shutil
from datetime import timedelta

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from stetho_rt.errors import StethoError
from stetho_rt.exam.changes import changes_between, in_order
from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.sharing.case.file import write_case
from stetho_rt.sharing.case.names import without_names
from tests.exam_support import saved_exam
from tests.sharing_support import HOSTILE, case_data, flac
from tests.support import (
    HandFed,
    assert_one_line,
    cli,
    heart,
    heart_file,
    lungs,
    needs_corpus,
    noise,
)
from tools.lab.data.corpus import CORPUS

MURMUR = {"murmur": "plateau", "murmur_level": 0.4}
LOUDER = {"murmur": "plateau", "murmur_level": 0.9}


def visit(folder, sites, days=0, name="Ada Obi"):
    exam = Exam.begin(folder / str(days), Person.typed(name, "MRN-4471", "7"))
    exam.started += timedelta(days=days)
    exam.examiner, exam.notes = "Dr Quill", "ADA coughs, says Quill. Adagio. See MRN-4471."
    for site, settings in sites.items():
        exam.add(site, heart(10, **settings).astype(np.float32), HandFed())
    exam.finish()
    return exam


def changes(folder, before, after):
    reports = [Report.of_exam(visit(folder, e, days)) for days, e in enumerate((before, after))]
    return " ".join(changes_between(*reports))


def test_names_are_left_out_unless_chosen_and_the_command_says_what_is_in(tmp_path):
    exam, out = visit(tmp_path, {"mitral": MURMUR}), tmp_path / "case.html"
    told = cli("share", exam.folder, "--out", out).stderr
    assert "the notes, the date and the age" in told
    assert not [
        word for word in ("Ada Obi", "ADA ", "MRN-4471", "Quill") if word in out.read_text()
    ]
    (shown,) = case_data(out)["visits"]
    assert shown["notes"] == "[…] coughs, says […]. Adagio. See […]."
    assert shown["conclusion"] == Report.of_exam(exam).conclusion
    assert "patient's name" in cli("share", exam.folder, "--out", out, "--with-names").stderr
    assert "Ada Obi · ID MRN-4471" in case_data(out)["visits"][0]["about"]


def test_a_files_name_is_left_out_and_its_raw_sound_is_exact(tmp_path):
    wav, out = heart_file(tmp_path / "Ada Obi.wav", 8), tmp_path / "case.html"
    assert cli("share", wav, "--out", out).returncode == 0
    assert "Ada Obi" not in out.read_text()
    (site,) = case_data(out)["visits"][0]["sites"]
    samples, rate = flac(site["raw"])
    assert (site["title"], site["raw_name"], rate) == ("Recording 1", "Recording-1.flac", 4000)
    assert np.array_equal(samples, soundfile.read(wav)[0])
    lengths = {name: flac(each)[0].size / 2000 for name, each in site["sounds"].items()}
    assert lengths == pytest.approx({"slow": 16, "reduced": 8, "slow reduced": 16}, abs=0.1)


@pytest.mark.parametrize("name", ["王芳", "O'Neil-Smith", "a.b*(c", HOSTILE])
def test_any_name_is_taken_out_of_the_notes(name):
    notes = f"{name}咳嗽" if name == "王芳" else f"Saw {name} today"
    (report,) = without_names([Report([], person=Person(name), notes=notes)])
    assert report.notes in ("[…]咳嗽", "Saw […] today")


def test_lungs_get_no_noise_reduction_and_no_beat(tmp_path):
    soundfile.write(wav := tmp_path / "x.wav", lungs(12, 4000), 4000)
    assert cli("share", wav, "--lungs", cwd=tmp_path).returncode == 0
    data = case_data(tmp_path / "case.html")
    (site,) = data["visits"][0]["sites"]
    assert (data["title"], list(site["sounds"]), site["beat"]) == ("Lung sounds", ["slow"], None)


def test_what_makes_no_case_is_refused_and_nothing_is_lost(tmp_path):
    long, mine = heart_file(tmp_path / "long.wav", 130, 2000), tmp_path / "mine.html"
    assert_one_line(cli("share", long, cwd=tmp_path), "long.wav", "2 minutes", "Select a part")
    mine.write_text("<p>my page</p>")
    ada, bo = visit(tmp_path, {"mitral": {}}), saved_exam(tmp_path, "Bo", {"mitral": {}})
    assert "mine.html" in cli("share", ada.folder, "--out", mine).stderr
    assert_one_line(cli("share", ada.folder, bo.folder, cwd=tmp_path), "not of one person")
    assert [each.read_text() for each in tmp_path.glob("*.html")] == ["<p>my page</p>"]
    with pytest.raises(StethoError, match="twice"):
        in_order([ada, ada])


def test_a_case_without_names_says_when_its_visits_have_different_ones():
    ada, bo = (Report([], person=Person(name, "7")) for name in ("Ada", "Bo"))
    assert "different names" in without_names([ada, bo])[0].remarks[0]
    assert not without_names([ada, ada])[0].remarks


def test_a_take_that_was_swapped_for_other_sound_is_not_shared(tmp_path):
    exam = visit(tmp_path, {"aortic": {}, "mitral": {}})
    shutil.copy(heart_file(tmp_path / "x.wav", 10, 2000, bpm=130), exam.sites["aortic"].audio)
    assert "Left out" in cli("share", exam.folder, cwd=tmp_path).stderr
    sites = case_data(tmp_path / "case.html")["visits"][0]["sites"]
    assert [each["title"] for each in sites] == ["Mitral"]


@needs_corpus
@pytest.mark.parametrize("seconds", [20, 45])
def test_four_real_sites_from_a_sound_card_take_under_3_mb(tmp_path, seconds):
    paths = [tmp_path / f"14241_{site}.wav" for site in ("AV", "PV", "TV", "MV")]
    for path in paths:
        samples, rate = soundfile.read(CORPUS / "children/train" / f"{path.stem}.flac")
        samples = resample_poly(np.resize(samples, seconds * rate), 48_000, rate)
        soundfile.write(path, 0.5 * samples + 1e-3 * noise(samples.size), 48_000)
    assert cli("share", *paths, cwd=tmp_path).returncode == 0
    assert (tmp_path / "case.html").stat().st_size < 3e6


def test_visits_stand_in_order_with_each_site_beside_itself(tmp_path):
    later, earlier = (
        visit(tmp_path, {"aortic": {}, "mitral": {}}, 30),
        visit(tmp_path, {"mitral": MURMUR}),
    )
    reports = list(map(Report.of_exam, in_order([later, earlier])))
    data = case_data(write_case(tmp_path / "case.html", reports))
    assert [[e["call"] for e in each["sites"]] for each in data["visits"]] == [
        ["present"],
        ["absent", "absent"],
    ]
    assert data["rows"] == ["heart aortic 0", "heart mitral 0"]
    assert data["changes"][0]["lines"][:2] == [
        "The murmur that was suspected at the mitral site is no longer heard.",
        "The visits cannot be compared at the aortic site, since one has no call there.",
    ]


def test_a_new_murmur_and_another_rate_are_told(tmp_path):
    told = changes(tmp_path, {"mitral": {"bpm": 70}}, {"mitral": {"bpm": 100, **MURMUR}})
    assert "A murmur is now suspected at the mitral site" in told
    assert "rate is higher" in told


def test_a_murmur_that_is_loudest_elsewhere_is_told(tmp_path):
    told = changes(
        tmp_path, {"aortic": LOUDER, "mitral": MURMUR}, {"aortic": MURMUR, "mitral": LOUDER}
    )
    assert "It is now loudest at the mitral site, and was at the aortic site." in told
    assert "rate is about the same" in told


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ({"aortic": MURMUR, "pulmonic": {}, "mitral": LOUDER}, "sites, loudest at the mitral site"),
        ({"aortic": MURMUR, "mitral": MURMUR}, "sites, about as loud at each"),
        ({"aortic": {}, "mitral": MURMUR}, "suspected at the mitral site;"),
    ],
)
def test_a_conclusion_says_where_a_murmur_is_loudest(tmp_path, sites, words):
    assert words in Report.of_exam(saved_exam(tmp_path, "Ada", sites)).conclusion
