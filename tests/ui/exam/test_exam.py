from datetime import datetime, timedelta

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from stetho_rt.exam import record
from stetho_rt.exam.record import Exam
from stetho_rt.organs import HEART
from stetho_rt.ui.exam import panel as panel_module
from stetho_rt.ui.widgets.readouts import NO_NUMBER
from tests.exam_support import begin, hear, move, pdf_text, saved_exam, take
from tests.support import cli, heart
from tests.ui_support import shaded

NAME, NOTES = "<b>Zoë</b> & 李", "=SUM(A1)\nsecond line"
LEFT = Qt.MouseButton.LeftButton


def choose(panel, words):
    """As in "Aortic > Hear"."""
    menu = panel.more.choices
    menu.aboutToShow.emit()
    for part in words.split(" > "):
        action = next(each for each in menu.actions() if part in each.text())
        menu = action.menu()
    action.trigger()


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_whole_exam_and_its_report(scope, qtbot, monkeypatch):
    opened, panel = [], scope.exam
    monkeypatch.setattr(panel_module.QDesktopServices, "openUrl", opened.append)
    later = datetime.now().astimezone().replace(microsecond=0) + timedelta(hours=3)
    monkeypatch.setattr(record, "_now", lambda: later)
    begin(scope, qtbot, "")
    assert "needs a name" in panel.form.complaint.text()
    begin(scope, qtbot, NAME, "6")
    assert (scope.side.age.age, scope.station.session.alarms.limits.high) == ("child", 160)
    panel.notes.setPlainText(NOTES)
    for seed, site in enumerate(HEART.sites):
        assert panel.step.text.startswith(site.title())
        murmur = "plateau" if site == "mitral" else None
        hear(scope, move(seed))
        take(scope, qtbot, heart(20, seed=seed, bpm=80 + 10 * seed, murmur=murmur))
    assert panel.step.text == "Done: 4 of 4 sites"
    panel.report.click()
    assert (panel.step.text, panel.notes.isReadOnly()) == ("Finished: 4 of 4 sites", True)

    exam = Exam.open(panel.steps.exam.folder)
    assert (exam.person.name, exam.notes, exam.started) == (NAME, NOTES, later)
    assert [each.summary.bpm for each in exam.takes()] == pytest.approx([80, 90, 100, 110], abs=1.5)
    assert exam.folder.stat().st_mode & 0o777 == 0o700
    text = pdf_text(opened[0].toLocalFile())
    assert (text.count("Murmur suspected"), text.count("No murmur heard")) == (1, 3)
    assert text.index("A murmur is suspected at the mitral site;") < text.index("Aortic")
    assert text.count("Not a certified medical device") == 1  # one page
    for words in ("<b>Zoë</b> &", "age 6 years", "=SUM(A1)", "regular rhythm", "0.2 s"):
        assert words in text

    (exam.folder / exam.report_name).rename(exam.folder / "for the school.pdf")
    (exam.folder / "referral.pdf").write_text("not ours")
    panel.finish.click()  # which reads "Amend"
    panel.notes.setPlainText("other notes")
    panel.report.click()
    names = sorted(path.name for path in exam.folder.glob("*.pdf"))
    assert names == ["outdated-for the school.pdf", "referral.pdf", "report-b-Zoë--b----李.pdf"]
    assert "earlier reports are outdated" in pdf_text(exam.folder / names[-1])


def test_nothing_that_is_clicked_or_heard_changes_a_reopened_exam(scope, qtbot, monkeypatch):
    panel, played = scope.exam, []
    monkeypatch.setattr(panel_module.Player, "play", lambda _, *what: played.append(what))
    folder = saved_exam(
        scope.station.record_folder, "Ada", {"aortic": {"murmur": "diamond"}}
    ).folder
    before = files_of(folder)
    qtbot.keyClick(scope, Qt.Key.Key_E)
    panel.open_exam(folder)
    for site in ("aortic", "mitral"):
        qtbot.mouseClick(panel.chest, LEFT, pos=panel.chest.place_of(site).toPoint())
    for key in "EET":
        qtbot.keyClick(scope, key)
    qtbot.keyClicks(panel.notes, "Ben")
    for words in ("Aortic > Light", "Aortic > Move to mitral", "Correct"):
        choose(panel, words)
    take(scope, qtbot, move(), heart(18))
    assert [what[1:] for what in played] == [(HEART, 0, 10)]
    assert not panel.form.isVisible()
    begin(scope, qtbot, "Ben")
    assert files_of(folder) == before

    panel.open_exam(folder)
    panel.finish.click()  # which reads "Amend"
    choose(panel, "Aortic > Light")
    take(scope, qtbot, heart(20))
    assert "no murmur" in panel.results["aortic"].text
    choose(panel, "Undo the retake of aortic")
    assert "suspected" in panel.results["aortic"].text


def test_a_new_patient_has_none_of_the_last_ones_figures(scope, qtbot):
    side, samples = scope.side, heart(50, murmur="diamond")
    begin(scope, qtbot, "Ada")
    take(scope, qtbot, samples[:40_000])
    assert side.cards.call.text == "Murmur suspected"
    scope.tell("Some advice")
    begin(scope, qtbot, "Ben")
    hear(scope, samples[40_000:])
    assert (side.cards.number.text, side.cards.variability.text, side.cards.call.text) == (
        NO_NUMBER,
        "",
        "–",
    )
    assert (side.cards.beat.values, scope.notice.text, scope.exam.steps.exam.sites) == (
        None,
        "",
        {},
    )
    hear(scope, move(), heart(8, bpm=100, seed=3))
    assert (side.cards.number.text, side.cards.rhythm.text) == (
        NO_NUMBER,
        "waiting for the first take",
    )
    take(scope, qtbot, heart(12, bpm=100, seed=3))
    assert side.cards.call.text == "No murmur heard"
    assert (
        np.nanmin(scope.station.session.patient.trend(120, scope.station.session.engine.seconds))
        > 90
    )


def end_input(scope):
    scope.station.session.stop()
    scope.refresh()


def test_a_summary_names_its_positions_and_never_stands_beside_an_exam(scope, qtbot):
    side = scope.side
    hear(scope, heart(12), move(), heart(12, bpm=100, seed=3))
    end_input(scope)
    assert side.whose.text == "2 positions together"
    assert side.cards.number.text != NO_NUMBER
    scope.exam_button.click()
    assert (side.cards.number.text, side.cards.call.text, side.whose.text) == (NO_NUMBER, "–", "")


def test_a_new_patient_has_none_of_the_last_ones_alarms_sound_or_summary(scope, qtbot):
    session, slow = scope.station.session, heart(30, bpm=38)
    hear(scope, slow[:20_000])
    begin(scope, qtbot, "Ben")
    hear(scope, slow[20_000:])
    assert "rate_low" in session.alarms.active
    assert "low" not in scope.notice.text
    take(scope, qtbot)
    for piece in np.split(heart(10, bpm=100, seed=3), 10):
        hear(scope, piece)
        assert "low" not in scope.notice.text + scope.side.cards.rhythm.text
    assert (session.patient.awaited, "rate_low" in session.alarms.active) == (False, False)

    for frozen in (False, True):
        if frozen:
            scope.traces.scroll_back(20)
            assert scope.traces.stretch.start >= 30
            assert np.isnan(scope.traces.still.history.wave(0, 60_000)).all()
        scope.notice.tell("")
        scope.save.click()
        qtbot.waitUntil(lambda: scope.refresh() or "Saved" in scope.notice.text)
    saved = [soundfile.info(each).duration for each in scope.exam.steps.folder.glob("*.wav")]
    assert len(saved) == 2
    assert all(4 < seconds < 12 for seconds in saved)
    scope.traces.go_live()
    scope.exam_button.click()
    end_input(scope)
    assert scope.side.cards.number.text == NO_NUMBER


def test_figures_beside_an_exam_that_takes_no_site_are_labelled(scope, qtbot):
    whose = scope.side.whose
    begin(scope, qtbot, "Ada")
    scope.refresh()
    assert whose.text == "Heard now, outside the exam"
    take(scope, qtbot)
    assert (whose.text, whose.fill) == ("", "")
    scope.exam.open_exam(saved_exam(scope.exam.steps.folder, "Ben", {"aortic": {}}).folder)
    scope.refresh()
    assert whose.text == "Heard now, outside the exam"
    scope.exam_button.click()
    assert (whose.text, whose.fill) == ("", "")


def test_a_patient_without_an_age_gets_the_runs(scope, qtbot):
    qtbot.keyClick(scope, Qt.Key.Key_E)
    assert scope.focusWidget() is scope.exam.form.name
    begin(scope, qtbot, "Ada", "6")
    scope.exam.new.click()
    scope.exam.form.back.click()
    assert scope.side.age.age == "child"
    begin(scope, qtbot, "Ben")
    assert (scope.side.age.age, scope.station.session.alarms.limits.high) == ("adult", 120)


def test_while_a_site_plays_the_scope_shows_it_and_its_own_figures(scope, qtbot, monkeypatch):
    monkeypatch.setattr(panel_module.Player, "poll", lambda _: None)  # there may be no output
    sites = {"aortic": {"bpm": 100, "murmur": "diamond"}}
    folder = saved_exam(scope.station.record_folder, "Ada", sites).folder
    qtbot.keyClick(scope, Qt.Key.Key_E)
    scope.exam.open_exam(folder)
    hear(scope, heart(12, bpm=60, breathing=0))

    def on_show():
        scope.draw()
        scope.refresh()
        side, beats = scope.side, shaded(scope.traces.stack).count("S1")
        return (
            round(int(side.cards.number.text), -1),
            side.cards.call.text,
            beats > 8,
            scope.save.isEnabled(),
        )

    assert on_show() == (60, "No murmur heard", False, True)
    qtbot.mouseClick(scope.exam.chest, LEFT, pos=scope.exam.chest.place_of("aortic").toPoint())
    scope.exam._player._read(16_000)
    qtbot.keyClick(scope, Qt.Key.Key_Space)
    assert on_show() == (100, "Murmur suspected", True, False)
    assert scope.traces.wave.stretch.end == pytest.approx(8, abs=0.15)
    assert scope.side.whose.text == "Aortic, as it was taken"
    qtbot.keyClick(scope, Qt.Key.Key_Escape)
    assert on_show() == (60, "No murmur heard", False, True)


def test_a_whole_exam_from_the_keyboard(scope, qtbot, monkeypatch):
    panel, opened, played = scope.exam, [], []
    monkeypatch.setattr(panel_module.QDesktopServices, "openUrl", opened.append)
    monkeypatch.setattr(panel_module.Player, "play", lambda _, *what: played.append(what))

    def press(*keys, held=Qt.KeyboardModifier.NoModifier):
        for key in keys:
            qtbot.keyClick(qapp.activePopupWidget() or scope.focusWidget(), key, held)

    qapp, key, control = QApplication.instance(), Qt.Key, Qt.KeyboardModifier.ControlModifier
    scope.setFocus()
    press("E", *"Ada", key.Key_Tab, *"12", key.Key_Return, "K", "4", key.Key_PageDown)
    hear(scope, heart(6))
    press(key.Key_PageUp)
    hear(scope, heart(18))
    assert (panel.steps.exam.sites, panel.steps.site) == ({}, "mitral")
    press("W", *"kf", key.Key_PageDown, key.Key_Escape)  # a pedal works from within the notes
    hear(scope, heart(20))
    press("H", "M", key.Key_Down, key.Key_Right, *[key.Key_Down] * 4, key.Key_Return)
    assert (list(panel.steps.exam.sites), len(played)) == (["tricuspid"], 1)
    press("P", held=control)
    exam = Exam.open(panel.steps.exam.folder)
    assert (exam.notes, exam.skipped, bool(exam.finished)) == ("kf", ("aortic",), True)
    assert opened[0].fileName() == "report-12-Ada.pdf"
    press("N", held=control)
    assert panel.form.isVisible()
    press(key.Key_Escape, "F")
    assert (panel.form.isVisible(), panel.steps.exam.writable) == (False, True)


def test_the_menu_closes_when_a_take_ends_under_it(scope, qtbot):
    begin(scope, qtbot, "Ada")
    take(scope, qtbot, heart(8))
    qtbot.keyClick(scope, Qt.Key.Key_M)
    scope.refresh()
    assert scope.exam.more.choices.isVisible()
    hear(scope, heart(22)[16_000:])
    assert not scope.exam.more.choices.isVisible()


def test_save_30_s_says_whose_it_is(scope, qtbot):
    def saved():
        scope.notice.tell("")
        scope.save.click()
        qtbot.waitUntil(lambda: scope.refresh() or "Saved" in scope.notice.text)
        return scope.notice.text.replace(str(scope.exam.steps.folder), "")

    begin(scope, qtbot, "Ada")
    hear(scope, heart(4))
    assert saved().startswith("Saved, but not as the sound of Ada: /hand-fed-")
    take(scope, qtbot, heart(20))
    assert saved().startswith("Saved as the sound of Ada: /Ada-")
    scope.exam.finish.click()
    assert saved().startswith("Saved, but not as the sound of Ada: /hand-fed-")


def test_the_report_command_names_the_person_and_says_where(tmp_path):
    exam = saved_exam(tmp_path, "Ada Ray", {"aortic": {}}, id="A/12")
    result = cli("report", exam.folder, cwd=tmp_path)
    assert result.stderr.strip().endswith(f"saved {tmp_path}/report-A-12-Ada-Ray.pdf")
    assert "Ada Ray" in pdf_text(tmp_path / "report-A-12-Ada-Ray.pdf")


def test_finish_keeps_a_first_take_that_has_enough(scope, qtbot):
    begin(scope, qtbot, NAME)
    take(scope, qtbot, heart(12))
    scope.exam.finish.click()
    exam = scope.exam.steps.exam
    assert (list(exam.sites), bool(exam.finished)) == (["aortic"], True)
