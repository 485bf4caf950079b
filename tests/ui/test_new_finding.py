"""A new kind of finding is a detector and a row of words, and then shows everywhere."""

import csv
import json
import re
import sys
import textwrap
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PyQt6.QtGui import QColor

from stetho_rt import offline
from stetho_rt.cardiac import detection, detectors
from stetho_rt.formats.reading import AS_STATED
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.offline import batch
from stetho_rt.offline.batch import Job
from stetho_rt.offline.summary_table import SummaryTable
from stetho_rt.organs import HEART
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrected import corrected
from stetho_rt.review.label_export import export_labels
from stetho_rt.review.recording import Recording
from stetho_rt.words.kinds import KINDS, Kind
from tests.exam_support import begin, hear, move, pdf_text
from tests.support import beating, heart, only, run
from tests.ui_support import colours_of
from tools.lab.data.corpus import PROJECT

DETECTOR = textwrap.dedent(
    re.search(r"```python\n(.*?) *```", (PROJECT / "CONTRIBUTING.md").read_text(), re.S)[1]
)
ROW = Kind("late beat", "late beats", "#12f0fe", "#0b7285")
TWO_LATE = beating([0.8] * 8 + [1.06] + [0.8] * 8 + [1.06] + [0.8] * 3)


@pytest.fixture(autouse=True)
def _toy(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("detectors")
    (folder / "late_beats.py").write_text(DETECTOR)
    monkeypatch.setattr(detectors, "__path__", [*detectors.__path__, str(folder)])
    monkeypatch.setitem(KINDS, "late_beat", ROW)
    detection.detector_types.cache_clear()
    yield
    detection.detector_types.cache_clear()
    sys.modules.pop(f"{detectors.__name__}.late_beats", None)


@pytest.fixture
def path(tmp_path):
    soundfile.write(tmp_path / "x.wav", TWO_LATE, 2000)
    return tmp_path / "x.wav"


def is_drawn(plot):
    return (colours_of(plot) == QColor(ROW.on_screen).rgb()).sum() > 50


def test_every_detector_has_a_row_for_each_of_its_kinds():
    assert {kind for each in detection.detector_types() for kind in each.kinds} <= set(KINDS)


def test_it_is_an_event_and_is_counted():
    events = run(TWO_LATE)
    found = only(events, "finding")
    assert [(each.kind, each.position) for each in found] == [("late_beat", 1)] * 2
    assert [each.end - each.start for each in found] == pytest.approx([1.06, 1.06], abs=0.01)
    assert events[-1].findings["late_beat"] == only(events, "rate")[-1].findings["late_beat"] == 2
    assert "2 late beats" in HEART.summary_words(events[-1])
    assert len(set(events)) == len(events)  # they could be hashed before they held counts


def test_it_carries_nothing_to_the_next_position():
    events = run(np.r_[TWO_LATE, heart(12, bpm=150), move(), heart(15, bpm=55)])
    last = only(events, "position")[-1]
    assert [each for each in only(events, "finding") if each.end > last.start] == []
    assert only(events, "rate")[-1].findings["late_beat"] == 0
    assert events[-1].findings["late_beat"] == 2


def test_the_scope_shows_it_until_the_next_patient(scope, qtbot):
    for piece in np.array_split(TWO_LATE, 20):
        hear(scope, piece)
        scope.draw()
        scope.grab()
    assert (scope.side.cards.note.text, is_drawn(scope.traces.stack)) == (
        "2 late beats so far",
        True,
    )
    begin(scope, qtbot, "Ben")
    hear(scope, TWO_LATE[:1000])
    scope.draw()
    assert (scope.side.cards.note.text, is_drawn(scope.traces.stack)) == ("", False)


def test_the_review_window_and_its_report_show_it(review, path, tmp_path):
    window = review(path)
    window.findings.show_kind("Late beats")
    assert [row.text(1) for row in window.findings.rows] == ["Late beat"] * 2
    assert window.selection.found.text == "2 late beats"
    window.export.save(tmp_path / "report.pdf")
    assert pdf_text(tmp_path / "report.pdf").count("2 late beats") == 2
    window.findings.step(1)
    window.traces.view.place_cursor(window.traces.view.cursor)  # a selection tints it
    window.draw()
    assert (is_drawn(window.traces.stack), is_drawn(window.strip)) == (True, True)


def test_the_exports_have_it(path, tmp_path, monkeypatch):
    """It does a worker's job itself, since a process with threads must not fork."""
    monkeypatch.setattr(batch, "_shared", [0.0, 0.0], raising=False)
    job = Job(path, "x", tmp_path, ("jsonl", "audacity", "pdf"), AS_STATED)
    SummaryTable(tmp_path).write([batch._work(job, 0)])
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text("utf-8-sig").splitlines())
    assert json.loads(row["findings"])["late_beat"] == 2
    assert (tmp_path / "x.jsonl").read_text().count('"kind": "late_beat"') == 2
    assert "late beat" in pdf_text(tmp_path / "x.pdf").replace("2 late beats", "")
    export_labels(Recording.at(path).load(), tmp_path / "review.txt")
    for name in ("x.labels.txt", "review.txt"):
        assert (tmp_path / name).read_text().count("\tlate beat\n") == 2


def listed(recording):
    return [
        each.title for each in HEART.findings(recording) if each.kind not in ("position", "rate")
    ]


def test_a_run_is_listed_as_one_and_a_correction_takes_a_finding_back(tmp_path):
    soundfile.write(tmp_path / "x.wav", beating([0.8] * 8 + [1.06, 0.8] * 3 + [0.8] * 6), 2000)
    recording = Recording.at(tmp_path / "x.wav").load()
    assert listed(recording) == ["3 late beats"]
    recording.timeline = corrected(recording.timeline, [Mark(7.2, 7.4, "artifact")], has_beats=True)
    assert listed(recording) == ["2 late beats"]


def test_a_kind_that_a_later_release_stored_goes_by_its_name(path):
    events = [
        replace(each, kind="third_sound") if each.type == "finding" else each
        for each in offline.analyze(path).events
    ]
    events_path(path).write_text("".join(each.to_json() + "\n" for each in events))
    assert listed(Recording.at(path).load()) == ["Third sound"] * 2
