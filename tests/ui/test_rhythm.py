"""A rhythm in the scope, an exam, the review window, the report and the ward."""

import csv

import numpy as np
import pytest
import soundfile

from stetho_rt.exam.conclusion import Report, exam_in_brief
from stetho_rt.exam.library import entries_in
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.organs import HEART
from stetho_rt.results.marks import Mark
from stetho_rt.results.rhythm_strip import RHYTHM_STRIP_S, best_rhythm_strip
from stetho_rt.review.corrected import corrected
from stetho_rt.review.recording import Recording
from stetho_rt.ui.monitor.panel import BedPanel
from stetho_rt.ui.report.pdf import write_report
from tests import ward_support
from tests.exam_support import begin, hear, move, pdf_text, take
from tests.support import STEADY, HandFed, beating, cli, fibrillating, heart
from tests.ward_support import make_ward  # noqa: F401

ADVICE = "rregularly irregular: an ECG would tell more"
ODD = [*STEADY, *[0.5, 1.1] * 3, *STEADY, 1.6, *STEADY]


def recording_of(folder, intervals):
    soundfile.write(folder / "x.wav", beating(intervals), 2000)
    return Recording.at(folder / "x.wav").load()


def exam_of(folder, *sites):
    exam = Exam.begin(folder, Person.typed("Ann", "", ""))
    for site, intervals in zip(HEART.sites, sites, strict=False):
        exam.add(site, beating(intervals).astype(np.float32), HandFed())
    return exam


def listed(recording):
    return [
        each.title for each in HEART.findings(recording) if each.kind not in ("position", "rate")
    ]


def test_the_scope_and_the_exam_name_it_and_the_next_patient_has_none_of_it(scope, qtbot):
    side = scope.side
    begin(scope, qtbot, "Ann")
    take(scope, qtbot, *np.array_split(beating(fibrillating(40)), 20))
    qtbot.waitUntil(lambda: scope.exam.refresh() or bool(scope.exam.steps.exam.sites))
    assert (
        f"{side.cards.rhythm.text} {side.cards.note.text}" == scope.exam.rhythm.text == f"I{ADVICE}"
    )
    begin(scope, qtbot, "Ben")
    hear(scope, move())
    assert "irregular" not in side.cards.rhythm.text + side.cards.note.text + scope.exam.rhythm.text
    take(scope, qtbot, *np.array_split(beating([*STEADY, 0.5, 1.1, *STEADY], seed=1), 20))
    assert (side.cards.rhythm.text, side.cards.note.text) == (
        "Premature beats",
        "1 premature beat so far",
    )
    assert side.cards.left_out.text == "2 intervals left out"


def test_review_lists_a_run_as_one_and_a_selection_has_its_own_rhythm(tmp_path):
    recording = recording_of(tmp_path, ODD)
    assert listed(recording) == ["Dropped beat", "3 premature beats"]
    spans = ((0, 11), (5, 24), (22, 40))
    figures = [recording.excerpt(span).figures for span in spans]
    assert [each.rhythm for each in figures] == ["regular", "premature beats", "dropped beats"]
    assert [each.excluded_intervals for each in figures] == [0, 6, 1]
    assert max(each.rmssd_ms for each in figures) < 3


def test_an_episode_is_listed_and_a_few_beats_of_it_have_no_variability(tmp_path):
    recording = recording_of(tmp_path, [*[0.8] * 100, *fibrillating(80), *[0.8] * 100])
    (episode,) = [each for each in HEART.findings(recording) if each.kind == "irregular"]
    assert (episode.title, 80 < episode.start < 105) == ("Irregularly irregular", True)
    within, before = (recording.excerpt(span).figures for span in ((120, 127), (10, 70)))
    assert (within.rhythm, within.sdnn_ms) == ("irregularly irregular", None)
    assert (before.rhythm, recording.excerpt().rhythm_words) == ("regular", "irregular in places")
    assert 80 <= best_rhythm_strip(recording.excerpt())[1] <= 145 - RHYTHM_STRIP_S


def test_the_findings_follow_corrected_marks(tmp_path):
    recording = recording_of(tmp_path, [*STEADY, 0.5, 1.1, *STEADY, *STEADY])
    heard, count = recording.timeline, len(STEADY)
    s1s = heard.sounds.rows[heard.sounds.rows[:, 2] == 0, :2]
    early, later = s1s[count + 1], s1s[2 * count + 4]

    def after(*marks):
        recording.timeline = corrected(heard, marks, has_beats=True)
        return listed(recording), recording.excerpt().figures.rhythm

    on_time = (Mark(*early, "no sound"), Mark(*(early + 0.3), "S1"))
    assert after() == (["Premature beat"], "premature beats")
    assert after(*on_time) == ([], "regular")
    assert after(*on_time, Mark(*later, "no sound")) == (["Dropped beat"], "dropped beats")
    moved = (Mark(*later, "no sound"), Mark(*(later - 0.3), "S1"))
    assert after(*moved) == (["Premature beat"] * 2, "premature beats")


def test_an_exam_pools_its_sites(tmp_path):
    exam = exam_of(tmp_path, *np.split(fibrillating(32), 4))
    assert [each.summary.rhythm for each in exam.takes()].count("irregularly irregular") < 3
    assert Report.of_exam(exam).conclusion.endswith(f"the rhythm is i{ADVICE}.")
    (entry,) = entries_in(tmp_path)
    assert (entry.finding.startswith("Irregularly irregular; no"), entry.call) == (True, "present")


def test_one_uneven_site_among_steady_ones_asks_for_another_listen(tmp_path):
    exam = exam_of(tmp_path, STEADY * 2, STEADY * 2, STEADY * 2, fibrillating(20))
    assert "irregular at the mitral site only, so listen again" in Report.of_exam(exam).conclusion
    assert exam_in_brief(exam)[0].startswith("Listen again: irregular at mitral")


def test_an_uneven_first_site_does_not_name_the_steady_ones_after_it(tmp_path):
    exam = exam_of(tmp_path, fibrillating(15), *[STEADY] * 3)
    assert "irregular at the aortic site only" in Report.of_exam(exam).conclusion


def test_the_variability_of_several_positions_says_so(tmp_path):
    soundfile.write(tmp_path / "x.wav", np.r_[heart(20), move(), heart(20, bpm=55, seed=1)], 2000)
    recording = Recording.at(tmp_path / "x.wav").load()
    notes = [recording.excerpt(span).variability_note for span in ((), (2, 40), (2, 18))]
    assert notes == [
        "at one of 2 positions · over 20 s",
        "across 2 positions · over 32 s",
        "over 15 s",
    ]


@pytest.mark.parametrize(
    ("intervals", "words"),
    [
        (STEADY * 2, "and the rhythm is regular"),
        ([*STEADY, 0.5, 1.1, *STEADY], "with 1 premature beat"),
        ([*STEADY, 1.6, *STEADY], "with 1 dropped beat"),
        (fibrillating(30), ADVICE),
    ],
)
def test_the_report_has_a_rhythm_strip_unless_it_is_regular(qtbot, tmp_path, intervals, words):
    write_report(tmp_path / "x.pdf", Report.of_exam(exam_of(tmp_path, STEADY[:3], intervals)))
    text = pdf_text(tmp_path / "x.pdf")
    assert words in text
    assert ("Rhythm strip: Pulmonic" in text) == ("is regular" not in words)
    assert "fibrillation" not in text.lower()
    assert "1 premature" not in words or {"500", "1100"} <= set(text.split())


def test_the_ward_notes_it_and_logs_it_once_with_its_sound_and_no_alarm(make_ward, show):  # noqa: F811
    (bed,) = make_ward("A").beds
    panel, alarms = show(BedPanel(bed)), []
    for intervals in ([*STEADY, *fibrillating(60)], [0.8] * 90, fibrillating(60, 1)):
        for piece in np.array_split(beating(intervals), 10):
            alarms += ward_support.hear(bed, piece)
    panel.refresh()
    (entry,) = [each for each in bed.log.entries if "irregular" in each.words]
    assert (entry.words, entry.priority, entry.clip.seconds > 20) == (f"I{ADVICE}", None, True)
    assert panel.banner.text.startswith(f"I{ADVICE}")
    assert (panel.rhythm.text, alarms) == ("Irregularly irregular", [])
    bed.discharge(bed.limits)
    bed.admit("Ben", "adult", bed.limits)
    ward_support.hear(bed, heart(15, seed=1))
    panel.refresh()
    assert (panel.banner.text, len(bed.log.entries)) == ("Good signal", 1)


def test_the_terminal_and_the_table_of_a_folder_have_it(tmp_path):
    for name, intervals in (("a", ODD), ("b", fibrillating(40))):
        soundfile.write(tmp_path / f"{name}.wav", beating(intervals), 2000)
    done = cli("analyze", tmp_path, "--out", tmp_path / "out", "--format", "summary")
    assert (done.returncode, ", \n" in done.stdout, ",\n" in done.stdout) == (0, False, False)
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig") as file:
        odd, uneven = csv.DictReader(file)
    assert (odd["rhythm"], odd["excluded_intervals"]) == ("premature beats", "7")
    assert (uneven["rhythm"], uneven["rmssd_ms"]) == ("irregularly irregular", "")
    assert ADVICE in cli("replay", tmp_path / "b.wav", "--headless", "--speed", "0").stderr
