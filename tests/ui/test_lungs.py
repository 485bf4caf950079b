"""The lung mode in the scope, an exam, the review window and the report."""

import json

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import Qt

from stetho_rt import offline
from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.library import entries_in
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.live.station import Station
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.sources.paced import FileSource
from stetho_rt.ui.library.visits import VisitsDialog
from stetho_rt.ui.report.pdf import write_report
from stetho_rt.ui.scope.window import ScopeWindow
from stetho_rt.ui.widgets.readouts import NO_NUMBER
from tests.exam_support import begin, hear, move, pdf_text, saved_exam, take
from tests.support import HandFed, heart, lungs, only, read_events, tone, wait_for
from tests.ui_support import colours_of, select, shaded
from tools.lab.data.corpus import PROJECT
from tools.lab.data.lung_sounds import gasping

EXAMPLE = PROJECT / "recordings" / "lungs-wheeze.wav"
CLEAR = {"wheezes": ()}


def activate(window, qtbot):
    """Only the active one of several windows gets keys."""
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)


def switch(window, qtbot):
    activate(window, qtbot)
    qtbot.keyClick(window, Qt.Key.Key_U)


def warm_times(stack):
    """Of the spectrogram's columns that are more red than blue."""
    pixels, stretch = colours_of(stack, stack.lower).astype(int), stack.wave.stretch
    warm = ((pixels >> 16 & 255) > (pixels & 255)).mean(axis=0) > 0.9
    return stretch.start + stretch.length * np.flatnonzero(warm) / warm.size


def test_the_switch_leaves_nothing_of_the_other_organ_on_show(scope, qtbot):
    events = []
    scope.station.add_listener(events.append)
    hear(scope, heart(20, bpm=150))
    assert (scope.side.cards.number.text, bool(scope.station.session.status().alarms)) == (
        "150",
        True,
    )
    side, of_heart = scope.side, scope.side.cards
    switch(scope, qtbot)
    before, of_lungs = len(events), side.cards
    assert (of_heart.number.isVisible(), side.cards.number.text) == (False, NO_NUMBER)
    assert (scope.organ.buttons[LUNGS].isChecked(), scope.station.session.status().alarms) == (
        True,
        (),
    )
    hear(scope, lungs(20))
    scope.draw()
    assert (side.cards.number.text, side.cards.call.text) == ("20", "Wheeze suspected")
    assert set(shaded(scope.traces.stack)) == {"breath"}
    assert not {each.type for each in events[before:]} & {"sound", "rate", "murmur", "alarm"}
    assert all(20 <= each.start < each.end <= 40 for each in only(events, "finding"))
    switch(scope, qtbot)
    assert (of_lungs.number.isVisible(), side.cards.number.text) == (False, NO_NUMBER)
    hear(scope, heart(10, bpm=80))
    assert int(side.cards.number.text) == pytest.approx(80, abs=2)


def test_it_never_switches_by_itself(scope, qtbot):
    hear(scope, lungs(20))
    assert scope.station.session.organ is HEART
    switch(scope, qtbot)
    hear(scope, heart(20))
    assert (scope.station.session.organ, scope.side.quality.text) == (LUNGS, "No breath sounds")


def test_a_wheeze_is_marked_on_the_spectrogram_as_it_comes(scope, qtbot):
    switch(scope, qtbot)
    stack = scope.traces.stack
    for piece in np.split(lungs(15), 30):
        hear(scope, piece)
        scope.draw()
    wheezes = [e for e in scope.station.session.history.findings(0, 15) if e.kind == "wheeze"]
    inside = [
        (warm_times(stack) > e.start - 0.05) & (warm_times(stack) < e.end + 0.05) for e in wheezes
    ]
    assert [each.sum() > 20 for each in inside] == [True, True]
    assert np.any(inside, axis=0).all()
    assert "narrow" in " ".join(scope.station.standing_notices())


def test_a_wheeze_that_is_found_as_the_input_ends_is_marked_too(scope, qtbot):
    switch(scope, qtbot)
    for piece in np.split(lungs(15, wheezes=(True,)), 30):
        hear(scope, piece)
        scope.draw()
    while scope.draw():
        pass
    before = warm_times(scope.traces.stack).size
    scope.station.session.stop()
    scope.draw()
    assert warm_times(scope.traces.stack).size > before + 20


def test_the_figures_of_what_followed_a_switch_are_not_called_the_whole(scope, qtbot):
    hear(scope, heart(10, murmur="diamond"))
    switch(scope, qtbot)
    switch(scope, qtbot)
    hear(scope, heart(15))
    scope.station.session.stop()
    scope.refresh()
    cards = scope.side.cards
    assert (cards.call.text, cards.details.text) == (
        "No murmur heard",
        "judged on the part that was played",
    )


def test_a_recording_goes_on_in_a_file_that_remembers_its_mode(scope, qtbot, review):
    scope.record.click()
    hear(scope, heart(10))
    switch(scope, qtbot)
    hear(scope, lungs(20))
    scope.record.click()
    of_heart, of_lungs = scope.station.recordings
    summaries = [offline.analyze(path).summary for path in (of_heart, of_lungs)]
    assert [(each.lungs, each.seconds) for each in summaries] == [(False, 10), (True, 20)]
    assert offline.analyze(of_lungs, lungs=False).summary.lungs is False
    stored = read_events(of_lungs.with_suffix(".events.jsonl"))
    again = only(offline.analyze(of_lungs).events, "finding")
    assert [each["start"] for each in only(stored, "finding")] == pytest.approx(
        [each.start for each in again if each.at < 20]
    )
    findings = {entry.path: entry.finding for entry in entries_in(of_lungs.parent)}
    assert findings == {of_heart: "No murmur heard", of_lungs: "Wheeze suspected"}
    recording = review(of_lungs).opened.recording
    assert (recording.organ, recording.stored, recording.waveform.seconds) == (LUNGS, True, 20)
    switch(review.window, qtbot)
    qtbot.waitUntil(
        lambda: review.window.opened.recording is not recording and review.window.settled
    )
    recording = review.window.opened.recording
    assert (recording.organ, recording.stored) == (HEART, False)
    assert "breath" not in recording.timeline.found


def test_a_file_that_has_ended_is_played_again_for_the_other_organ(show, qtbot):
    station = Station(FileSource(EXAMPLE, speed=0), DEFAULT_LIMITS["adult"])
    window = show(ScopeWindow(station))
    station.session.start()
    wait_for(station.session.done.is_set)
    switch(window, qtbot)
    wait_for(station.session.done.is_set)
    window.transport.skip(5)  # there is nothing after the end
    qtbot.wait(100)
    window.refresh()
    assert (window.side.cards.number.text, station.session.summary.seconds) == ("20", 30)
    station.close()


def test_review_lists_wheezes_and_sums_up_a_selection(review, qtbot, tmp_path):
    window = review(EXAMPLE)
    card = window.selection
    assert (window.organ.buttons[LUNGS].isChecked(), window.correcting.switch.isEnabled()) == (
        True,
        True,
    )
    assert (card.rate.text, card.call.text) == ("20", "Wheeze suspected")
    assert window.export.choices.actions()[-1].text() == "Audacity labels…"
    assert [row.thing.title for row in window.findings.rows][:2] == ["2 wheezes", "2 wheezes"]
    window.traces.fit()
    select(qtbot, window, 12.2, 20.5)
    assert (card.rate.text, card.call.text) == ("20", "No wheeze heard")
    window.export.save(tmp_path / "part.wav")
    window.export.save(tmp_path / "marks.txt")
    qtbot.waitUntil(lambda: (tmp_path / "part.wav").exists() and (tmp_path / "marks.txt").exists())
    assert offline.analyze(tmp_path / "part.wav").summary.lungs
    assert (tmp_path / "marks.txt").read_text().count("wheeze") == 4


def test_review_corrects_breaths_and_wheezes_with_the_keys_of_a_heart(review, qtbot, tmp_path):
    soundfile.write(path := tmp_path / "x.wav", lungs(20, **CLEAR), 2000)
    window = review(path)
    switch(window, qtbot)
    qtbot.waitUntil(lambda: window.opened.recording.organ is LUNGS and window.settled)
    qtbot.keyClick(window, Qt.Key.Key_C)
    offered = [each.text() for each in window.correcting.buttons.values() if each.isVisible()]
    assert offered[:3] == ["Breath", "Wheeze", "Artifact"]
    select(qtbot, window, 4.5, 5.2)
    qtbot.keyClick(window, Qt.Key.Key_2)
    qtbot.waitUntil(lambda: window.selection.call.text == "Wheeze suspected")
    qtbot.keyClick(window, Qt.Key.Key_Delete)
    qtbot.waitUntil(lambda: window.selection.call.text == "No wheeze heard")


def test_review_shows_and_plays_up_to_1800_hz(review, qtbot, tmp_path):
    soundfile.write(path := tmp_path / "x.wav", 0.1 * tone(1500, 5, 8000), 8000)
    window = review(path)
    switch(window, qtbot)
    qtbot.waitUntil(lambda: window.opened.recording.organ is LUNGS and window.settled)
    window.draw()
    assert window.selection.spectrum.peak.toPlainText() == "peak 1500 Hz, −20 dB"
    assert window.traces.stack.spectrogram.level_db(2, 1500) == pytest.approx(-20, abs=0.5)


def test_an_exam_goes_on_to_the_lungs(scope, qtbot, review):
    activate(scope, qtbot)
    begin(scope, qtbot, "Ada Ray")
    take(scope, qtbot, heart(20))
    exam, index = scope.exam.steps.exam, scope.exam.steps.exam.folder / "exam.json"
    assert json.loads(index.read_text())["format"] == 2
    switch(scope, qtbot)
    assert scope.exam.step.text.startswith("Left upper")
    for seed, settings in enumerate((CLEAR, {}, CLEAR)):
        hear(scope, move(seed))
        take(scope, qtbot, lungs(22, seed=seed, **settings))
    assert scope.exam.results["right upper"].text == "Right upper: 20/min, wheeze suspected"
    scope.exam.finish.click()
    assert json.loads(index.read_text())["format"] == 3
    report = Report.of_exam(Exam.open(exam.folder))
    assert report.conclusion.startswith("No murmur was heard at the aortic site; the rate is 72")
    assert report.conclusion.endswith(
        "In the lungs, a wheeze is suspected at the right upper site; there are 20 breaths a "
        "minute; the right lower site was not taken."
    )
    write_report(path := exam.folder.parent / "x.pdf", report)
    assert all(words in pdf_text(path) for words in ("Heart and lung", "Left lower", "Crackles"))
    [entry] = entries_in(exam.folder.parent)
    assert entry.matches("lungs")
    assert entry.finding == "No murmur heard (1 of 4 sites judged); wheeze suspected: right upper"
    window = review(exam.folder)
    assert "Lungs: wheeze suspected: right upper" in window.opened.facts
    switch(window, qtbot)
    qtbot.waitUntil(lambda: window.opened.recording.organ is LUNGS and window.settled)
    assert [part.label for part in window.opened.recording.parts] == [
        "Left upper",
        "Right upper",
        "Left lower",
    ]
    assert len(VisitsDialog(window, [report, report], scope.station.record_folder).cards) == 16


def test_a_switch_drops_the_take_and_a_new_patient_gets_nothing_of_the_last(scope, qtbot):
    begin(scope, qtbot, "Ada Ray")
    take(scope, qtbot, heart(10))
    switch(scope, qtbot)
    hear(scope, lungs(20, per_minute=30))
    assert (scope.exam.steps.exam.sites, scope.side.cards.call.text) == ({}, "Wheeze suspected")
    begin(scope, qtbot, "Ben Ito")
    assert (scope.station.session.organ, scope.exam.step.text[:6]) == (HEART, "Aortic")
    switch(scope, qtbot)
    for _ in range(3):  # whatever is listened to meanwhile
        hear(scope, lungs(12, per_minute=30))
        assert (scope.side.cards.number.text, scope.side.cards.call.text) == (NO_NUMBER, "–")
        switch(scope, qtbot)
        switch(scope, qtbot)
    take(scope, qtbot, lungs(24, seed=1, per_minute=16, **CLEAR))
    assert scope.exam.results["left upper"].text == "Left upper: 16/min, no wheeze heard"
    assert scope.side.cards.call.text == "No wheeze heard"


def test_a_take_shows_nothing_of_the_site_before_even_after_a_move_without_a_break(scope, qtbot):
    begin(scope, qtbot, "Ada Ray")
    switch(scope, qtbot)
    take(scope, qtbot, lungs(24, wheezes=(True,)))
    hear(scope, lungs(3, wheezes=(True,)))
    assert scope.side.cards.call.text == "Wheeze suspected"
    take(scope, qtbot)
    shown, progress = [], []
    for piece in np.split(lungs(16, seed=1, **CLEAR), 16):
        hear(scope, piece)
        shown.append(scope.side.cards.call.text)
        progress.append(15 * scope.exam.steps.progress)
    assert "Wheeze suspected" not in shown
    assert np.diff(progress[5:]) == pytest.approx(1, abs=0.1)
    switch(scope, qtbot)
    assert scope.exam.hint.text == "Not taken: right upper, because of the switch"


def test_a_lung_take_of_no_breaths_is_not_filed(scope, qtbot):
    begin(scope, qtbot, "Ada Ray")
    switch(scope, qtbot)
    take(scope, qtbot, heart(16))
    assert (scope.exam.steps.exam.sites, scope.exam.hint.text) == (
        {},
        "Not taken: no breath was heard",
    )


def test_an_exam_of_one_organ_says_nothing_false_of_the_other(tmp_path, review, qtbot):
    of_heart = saved_exam(tmp_path, "Ada Ray", {"mitral": {}})
    assert "lung" not in Report.of_exam(of_heart).conclusion
    window = review(of_heart.folder)
    switch(window, qtbot)
    qtbot.waitUntil(lambda: "no lung site" in (window.failure or ""))
    assert window.organ.buttons[HEART].isChecked()
    of_lungs = Exam.begin(tmp_path, Person("Ben Ito"))
    of_lungs.add("left lower", lungs(15, **CLEAR).astype(np.float32), HandFed())
    of_lungs.add("left upper", lungs(4, **CLEAR).astype(np.float32), HandFed())
    of_lungs.move("left upper", "right upper")
    assert Report.of_exam(Exam.open(of_lungs.folder)).conclusion.startswith(
        "No heart site was taken. In the lungs, no wheeze was heard at the left lower site, but "
        "too few breaths were heard to tell at the right upper site;"
    )
    steps = ExamSteps(Station(HandFed(), DEFAULT_LIMITS["adult"]))
    steps.open(of_lungs.folder)
    assert steps.prompt()[1] == "Read-only. There is more under Lungs (U)"
    assert review(of_lungs.folder).opened.recording.organ is LUNGS


def test_breaths_in_the_heart_mode_offer_the_lungs(scope):
    hear(scope, 0.1 * gasping(np.random.default_rng(0), 24_000))
    cards = scope.side.cards
    assert (cards.number.text, cards.rhythm.text) == (NO_NUMBER, "sounds like breathing")
    assert cards.note.text == "Press U for the lungs"
    hear(scope, heart(10, bpm=80))
    assert (cards.number.text, "lungs" in cards.note.text) == ("80", False)
