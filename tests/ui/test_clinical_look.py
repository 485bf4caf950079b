"""What leads on each screen, what waits behind Details, and how the type follows the window."""

import re
import threading

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QPushButton

from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.live.settings import Settings
from stetho_rt.storage.folders import settings_path
from stetho_rt.ui import theme
from stetho_rt.ui.monitor.window import MonitorWindow
from stetho_rt.ui.review.window import ReviewWindow
from stetho_rt.ui.widgets.text import Text
from stetho_rt.words.results import probability_words, sureness_words
from tests.support import feed, heart, heart_file, noise, rubbing
from tests.ui_support import colours_of, select

FIGURES = re.compile(r"SDNN|RMSSD|pNN50|probability|%")


def on_show(window):
    return " | ".join(each.text for each in window.findChildren(Text) if each.isVisible())


@pytest.fixture
def windows(request, show, tmp_path):
    """Each has heard 20 s of a heart with a murmur."""

    def opened(kind):
        if kind == "review":
            path = heart_file(tmp_path / "x.wav", 20, murmur="diamond")
            return request.getfixturevalue("review")(path)
        if kind == "scope":
            session = (window := request.getfixturevalue("scope")).station.session
        else:
            ward = request.getfixturevalue("make_ward")("One")
            window, session = show(MonitorWindow(ward, threading.Event())), ward.beds[0].session
        feed(session, heart(20, murmur="diamond"))
        window.refresh()
        return window

    return opened


EACH_WINDOW = pytest.mark.parametrize("kind", ["scope", "review", "monitor"])


@EACH_WINDOW
def test_the_variability_is_one_key_away_with_its_length_and_that_is_remembered(
    windows, qtbot, kind
):
    window = windows(kind)
    assert "regular rhythm" in on_show(window).lower()
    assert not FIGURES.search(on_show(window))
    qtbot.keyClick(window, Qt.Key.Key_I)
    window.refresh()
    assert re.search(r"SDNN \d+ ms.* over 1\d s", on_show(window))
    assert ("murmur probability over 99%" in on_show(window)) == (kind != "monitor")
    qtbot.addWidget(another := ReviewWindow(DEFAULT_LIMITS["adult"]))
    assert another.details.isChecked()
    window.details.click()
    assert (Settings().details, Settings().warning) == (False, None)


def test_details_open_beside_settings_that_cannot_be_read_and_leave_them_alone(windows):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text("{")
    (window := windows("scope")).details.click()
    assert ("SDNN" in on_show(window), settings_path().read_text()) == (True, "{")


@pytest.mark.parametrize(
    ("call", "probability", "words", "number"),
    [
        ("present", 0.43, "borderline", "43%"),
        ("present", 0.75, "fairly sure", "75%"),
        ("present", 0.999, "very sure", "over 99%"),
        ("absent", 0.2, "borderline", "20%"),
        ("absent", 0.0, "fairly sure", "under 1%"),
        ("unknown", 0.9, "", ""),
        ("present", None, "", ""),
    ],
)
def test_words_say_how_sure_a_call_is(call, probability, words, number):
    assert sureness_words(call, probability) == words
    assert probability_words(call, probability) == (number and f"murmur probability {number}")


@EACH_WINDOW
def test_type_grows_with_a_large_screen_and_shrinks_again(windows, qtbot, kind):
    def sizes(width, height):
        window.resize(width, height)
        qtbot.waitUntil(lambda: window.size().width() == width)
        qtbot.wait(20)
        texts = [each.height() for each in window.findChildren(Text) if each.isVisible()]
        return np.array([*texts, window.details.font().pixelSize(), window.notice.height()])

    window = windows(kind)
    usual = sizes(1280, 800)
    beds = 0 if kind != "monitor" else len(usual) - 2  # a bed's type goes by its panel's size
    assert (sizes(1920, 1080) > 1.3 * usual)[beds:].all()
    assert (sizes(1280, 800) == usual).all()


@pytest.mark.parametrize("kind", ["scope", "review"])
def test_the_names_of_the_sounds_grow_too_and_stay_clear_of_the_trace(windows, qtbot, kind):
    def height_of_names(width, height):
        window.resize(width, height)
        qtbot.waitUntil(lambda: window.size().width() == width)
        qtbot.wait(20)
        window.draw()
        colours = colours_of(window.traces.stack)
        names, trace = (
            np.flatnonzero((colours == QColor(each).rgb()).any(axis=1))
            for each in (theme.S1, theme.GREEN)
        )
        assert names.max() < trace.min()
        return np.ptp(names) + 1

    window = windows(kind)
    usual = height_of_names(1280, 800)
    assert height_of_names(1920, 1080) > 1.3 * usual
    assert height_of_names(1280, 800) == usual


@EACH_WINDOW
def test_a_toolbar_keeps_few_buttons(windows, kind):
    """A new feature goes into a menu, or takes the place of a button."""
    window = windows(kind)
    shown = (each for each in window.findChildren(QPushButton) if each.isVisible())
    on_top = [each for each in shown if each.mapTo(window, each.rect().topLeft()).y() < 20]
    assert len(on_top) == {"scope": 11, "review": 6, "monitor": 7}[kind]


def test_a_laptop_lists_ten_findings_and_positions_only_on_request(review, qtbot, tmp_path):
    lift = np.r_[rubbing(1), np.zeros(24_000)]
    parts = [np.r_[heart(12, seed=seed), lift] for seed in range(11)]
    soundfile.write(path := tmp_path / "x.wav", np.concatenate(parts), 2000, "FLOAT")
    (window := review(path)).resize(1366, 690)
    qtbot.wait(20)
    findings, table = window.findings, window.findings.table
    assert table.viewport().rect().contains(table.visualItemRect(findings.rows[9]))
    assert not any(row.text(1).startswith("Position") for row in findings.rows)
    findings.show_kind("Positions")
    assert findings.rows[0].text(1) == "Position 1"


@pytest.mark.parametrize("detailed", [False, True])
def test_the_smallest_scope_has_room_for_every_line(windows, qtbot, detailed):
    (window := windows("scope")).resize(window.minimumSize())
    window.details.setChecked(detailed)
    qtbot.wait(20)
    assert window.side.minimumSizeHint().height() <= window.side.height()


def test_a_murmur_keeps_its_description_when_the_input_ends(windows):
    (window := windows("scope")).station.session.stop()
    window.refresh()
    cards = window.side.cards
    assert "systolic" in cards.details.text
    assert cards.character.text == "judged on the whole recording"


def test_only_a_selection_of_one_beat_is_given_as_a_rate(windows, qtbot):
    window = windows("review")
    beats = window.opened.recording.timeline.beats.between(window.traces.view.start + 1, 20)[:, 0]
    told = []
    for last in beats[1:3]:
        window.traces.view.place_cursor(0)
        select(qtbot, window, beats[0], last)
        window.draw()
        told.append("a minute" in window.traces.stack._length.toPlainText())
    assert told == [True, False]


def test_a_recording_without_a_rate_has_no_empty_list_of_findings(review, tmp_path):
    soundfile.write(path := tmp_path / "x.wav", 0.01 * noise(12_000), 2000)
    assert [row.text(1) for row in review(path).findings.rows] == ["No rate could be measured"]
