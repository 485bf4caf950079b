import csv

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QInputDialog

from stetho_rt import offline
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.ui import theme
from tests.exam_support import pdf_text
from tests.support import heart_file
from tests.ui_support import click, colours_of, drag, place, select

CTRL = Qt.KeyboardModifier.ControlModifier
WORDS = "=<b>Ünï</b> & café"


@pytest.fixture
def path(tmp_path):
    made = heart_file(tmp_path / "x.wav", 16, bpm=60, breathing=0)
    events_path(made).write_text("".join(e.to_json() + "\n" for e in offline.analyze(made).events))
    return made


def sounds(window):
    return window.opened.recording.timeline.sounds.rows[:, :3].tolist()


def after(window, time, kind):
    return next(row for row in sounds(window) if row[0] > time and row[2] == (kind == "S2"))


def pick(qtbot, window, time):
    window.draw()
    click(qtbot, window.traces.stack, place(window.traces.stack, time))
    window.draw()


def label(qtbot, window, text):
    qtbot.keyClick(window, "T")
    dialog = next(each for each in window.findChildren(QInputDialog) if each.isVisible())
    dialog.setTextValue(text)
    dialog.accept()
    with qtbot.waitActive(window):
        window.activateWindow()


def exported(qtbot, window, path, delimiter):
    window.export.save(path)
    qtbot.waitUntil(path.exists)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def test_corrections_come_back_on_reopening_and_are_in_each_export(review, path, qtbot, tmp_path):
    originals = {each: each.read_bytes() for each in tmp_path.iterdir()}
    window = review(path)
    stack = window.traces.stack
    moved, deleted, swapped = after(window, 1, "S1"), after(window, 2, "S1"), after(window, 4, "S2")
    qtbot.keyClick(window, "C")
    pick(qtbot, window, middle := np.mean(moved[:2]))
    drag(qtbot, stack, place(stack, middle), place(stack, middle - 0.1))
    pick(qtbot, window, np.mean(deleted[:2]))
    qtbot.keyClick(window, Qt.Key.Key_Delete)
    pick(qtbot, window, np.mean(swapped[:2]))
    qtbot.keyClick(window, "X")
    select(qtbot, window, deleted[0] + 0.55, deleted[0] + 0.65)
    window.correcting.buttons["S2"].click()
    select(qtbot, window, 6, 7.5)
    qtbot.keyClick(window, "A")
    select(qtbot, window, 0.2, 0.7)
    label(qtbot, window, WORDS)
    corrected = sounds(window)

    window = review(path)
    assert sounds(window) == corrected
    assert all(each.read_bytes() == data for each, data in originals.items())
    assert WORDS in [row.text(1) for row in window.findings.rows]
    rows = exported(qtbot, window, tmp_path / "x.labels.txt", "\t")
    labels = [(float(start), float(end), text) for start, end, text in rows]
    states = np.array(exported(qtbot, window, tmp_path / "x.tsv", "\t"), float)
    _, *beats = exported(qtbot, window, tmp_path / "x.beats.csv", ",")

    def at(time):
        [state] = states[(states[:, 0] <= time) & (time < states[:, 1]), 2]
        here = [text for start, end, text in labels if start <= time < end]
        return [
            text for text in here if text not in (WORDS, "dropped beat", "premature beat")
        ], state

    expected = {
        "S1": (moved[0] - 0.1, moved[1] - 0.1),
        "S2": (deleted[0] + 0.55, deleted[0] + 0.65),
        "artifact": (6, 7.5),
        WORDS: (0.2, 0.7),
    }
    for text, span in expected.items():
        assert pytest.approx(span, abs=0.015) in [(a, b) for a, b, said in labels if said == text]
    assert at(middle - 0.1) == at(np.mean(swapped[:2])) == (["S1"], 1)
    assert at(deleted[0] + 0.6) == (["S2"], 3)
    assert at(np.mean(deleted[:2])) == ([], 0)
    assert [a < deleted[0] < b for a, b, text in labels if text == "dropped beat"] == [True]
    assert [at(time) for time in (6.1, 6.7, 7.4)] == [(["artifact"], 0)] * 3
    assert (states[0, 0], states[-1, 1]) == (0, 16)
    assert np.array_equal(states[1:, 0], states[:-1, 1])
    times = np.array([float(time) for time, _, _ in beats])
    assert times == pytest.approx([(a + b) / 2 for a, b, text in labels if text == "S1"], abs=0.03)
    rr = {round(float(time), 1): rr and round(float(rr), 1) for time, rr, _ in beats}
    assert rr[round(times[times > deleted[1]][0], 1)] == 2.1
    assert rr[round(times[times > 7.5][0], 1)] == ""


def test_the_rate_follows_a_correction_and_its_undo(review, path, qtbot, tmp_path):
    window = review(path)
    heard = sounds(window)

    def figures():
        window.traces.view.select(0.5, 15.5)
        qtbot.waitUntil(lambda: window.settled)
        return window.selection.rate.text, window.selection.rhythm.text

    before, beat = figures(), np.mean(after(window, 7, "S1")[:2])
    window.correcting.switch.click()
    pick(qtbot, window, beat + 0.6)
    qtbot.keyClick(window, "1")
    assert (before, figures()) == (("60 bpm", "regular rhythm"), ("64 bpm", "premature beats"))
    window.export.save(tmp_path / "x.pdf")
    assert "corrected marks" in pdf_text(tmp_path / "x.pdf")
    qtbot.keyClick(window, "Z", CTRL)
    assert (figures(), sounds(window)) == (before, heard)
    qtbot.keyClick(window, "Y", CTRL)
    assert figures()[0] == "64 bpm"


def test_a_correction_is_drawn_differently_and_a_label_is_plain_text(review, path, qtbot):
    window = review(path)
    stack = window.traces.stack

    def outlined():
        qtbot.keyClick(window, Qt.Key.Key_Escape)
        window.draw()
        return (colours_of(stack)[-60:-30] == QColor(theme.S1).rgb()).any()

    assert not outlined()
    qtbot.keyClick(window, "C")
    pick(qtbot, window, np.mean(after(window, 2, "S2")[:2]))
    qtbot.keyClick(window, "X")
    assert outlined()
    label(qtbot, window, WORDS)
    assert outlined()
    [name] = window.traces.layer.names
    assert name.toPlainText() == WORDS
    click(qtbot, stack, name.sceneBoundingRect().center().toPoint())
    label(qtbot, window, "other words")
    assert [row.text(1) for row in window.findings.rows if row.thing.kind == "label"] == [
        "other words"
    ]


def test_the_edge_of_a_mark_is_dragged_and_the_keys_nudge_it(review, path, qtbot):
    window = review(path)
    stack, (start, end, _) = window.traces.stack, after(window, 2, "S1")
    qtbot.keyClick(window, "C")
    pick(qtbot, window, (start + end) / 2)
    drag(qtbot, stack, place(stack, start), place(stack, start - 0.08))
    qtbot.keyClick(window, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    moved = after(window, 1.7, "S1")
    assert moved[0] == pytest.approx(start - 0.075, abs=0.012)
    assert moved[1] == pytest.approx(end + 0.005, abs=1e-4)


def test_nothing_is_changed_until_correct_is_pressed(review, path, qtbot, tmp_path):
    window, files = review(path), set(tmp_path.iterdir())
    heard = sounds(window)
    pick(qtbot, window, middle := np.mean(heard[3][:2]))
    select(qtbot, window, middle + 0.02, middle + 3)
    for key in (Qt.Key.Key_Delete, "X", "A", "1"):
        qtbot.keyClick(window, key)
    assert (sounds(window), set(tmp_path.iterdir())) == (heard, files)
    assert window.notice.text == "Press Correct (C) first"


def test_the_next_recording_has_none_of_the_last_ones_corrections(review, path, qtbot, tmp_path):
    window = review(path)
    qtbot.keyClick(window, "C")
    label(qtbot, window, "first patient")
    window = review(heart_file(tmp_path / "y.wav", bpm=90))
    for key in ("C", "Z"):
        qtbot.keyClick(window, key, CTRL if key == "Z" else Qt.KeyboardModifier.NoModifier)
    window.draw()
    assert window.notice.text == "There is nothing to undo"
    assert not any(name.isVisible() for name in window.traces.layer.names)
    assert "first patient" in (tmp_path / "x.corrections.json").read_text()


def test_the_keys_step_from_sound_to_sound(review, path, qtbot):
    window = review(path)
    for key in "C...,":
        qtbot.keyClick(window, key)
    picked = window.traces.view.picked
    assert [picked.start, picked.end] == sounds(window)[1][:2]
