import threading

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

from stetho_rt.exam.conclusion import Report
from stetho_rt.ui.library.visits import VisitsDialog
from stetho_rt.ui.monitor.window import MonitorWindow
from stetho_rt.ui.sharing.case import CaseDialog
from tests.exam_support import begin, hear, saved_exam, take
from tests.sharing_support import HOSTILE, asked, case_data, status_of
from tests.support import heart, heart_file
from tests.ward_support import make_ward

__all__ = ["make_ward"]
CTRL = Qt.KeyboardModifier.ControlModifier


def saved(qtbot, window, path):
    dialog = window.findChild(CaseDialog)
    with qtbot.waitSignal(dialog.accepted, timeout=60_000):
        dialog.save(path)
    return case_data(path)


def test_an_exam_is_shared_as_its_dialog_says(scope, qtbot, tmp_path):
    begin(scope, qtbot, "Ada Obi")
    take(scope, qtbot, heart(22))
    qtbot.keyClick(scope, Qt.Key.Key_E, CTRL)
    dialog = scope.findChild(CaseDialog)
    assert "Names and IDs are left out" in dialog.contents.text()
    assert dialog.contents.height() >= dialog.contents.heightForWidth(dialog.contents.width())
    dialog.names.click()
    dialog.hidden.click()
    assert "the patient's name" in dialog.contents.text()
    data = saved(qtbot, scope, tmp_path / "case.html")
    assert (data["hidden"], data["visits"][0]["about"]) == (True, "Ada Obi")


def test_review_asks_for_a_selection_of_a_long_recording_and_shares_that(review, qtbot, tmp_path):
    window = review(heart_file(tmp_path / "Ada Obi.wav", 130, 2000))
    window.export.choices.actions()[0].trigger()
    assert not window.findChild(CaseDialog)
    qtbot.waitUntil(lambda: "Select a part" in window.notice.text)
    window.traces.view.select(100, 110)
    window.export.choices.actions()[0].trigger()
    (site,) = saved(qtbot, window, path := tmp_path / "case.html")["visits"][0]["sites"]
    assert (site["start"], site["end"]) == (100, 110)
    assert "Ada Obi" not in path.read_text()


def test_visits_say_what_changed_and_are_shared_together(scope, qtbot, tmp_path):
    sounds = ({}, {"murmur": "plateau"}, {"murmur": "plateau"})
    reports = [Report.of_exam(saved_exam(tmp_path, "Ada", {"mitral": each})) for each in sounds]
    (dialog := VisitsDialog(scope, reports, tmp_path)).open()
    told = " ".join(each.text() for each in dialog.findChildren(QLabel))
    assert told.index("is now suspected") < told.index("is still suspected")
    dialog.share.click()
    assert len(saved(qtbot, dialog, tmp_path / "case.html")["changes"]) == 2
    dialog.reject()


@pytest.mark.parametrize(("field", "typed"), [("name", "zoe"), ("id", "a-1")])
def test_typing_offers_earlier_people_and_fills_in_only_who_is_chosen(scope, qtbot, field, typed):
    for name, id in ((HOSTILE, "A-17"), ("Bo", "B-2")):
        saved_exam(scope.station.record_folder, name, {"mitral": {}}, id=id, age="7")
    qtbot.keyClick(scope, Qt.Key.Key_E)
    form = scope.exam.form
    (line := getattr(form, field)).setFocus()
    qtbot.keyClicks(line, typed)
    qtbot.waitUntil(lambda: bool(form.earlier.offered))
    assert ([each.id for each in form.earlier.offered], line.text()) == (["A-17"], typed)
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        qtbot.keyClick(form.earlier.completer.popup(), key)
    assert (form.name.text(), form.id.text(), form.age.text()) == (HOSTILE, "A-17", "")
    assert form.isVisible()
    line.selectAll()
    qtbot.keyClicks(line, "Cy")
    assert {form.name.text(), form.id.text()} == {"Cy", ""}


def test_enter_takes_a_new_name_as_typed_though_an_earlier_one_is_offered(scope, qtbot):
    saved_exam(scope.station.record_folder, "Ada Obi", {"mitral": {}}, id="A-17")
    qtbot.keyClick(scope, Qt.Key.Key_E)
    qtbot.keyClicks((form := scope.exam.form).name, "Ada")
    qtbot.waitUntil(lambda: bool(form.earlier.offered))
    qtbot.keyClick(form.earlier.completer.popup(), Qt.Key.Key_Return)
    assert (scope.exam.steps.exam.person.name, scope.exam.steps.exam.person.id) == ("Ada", "")
    assert not form.earlier.completer.popup().isVisible()


def test_the_scope_counts_its_viewers_and_a_new_exam_ends_their_access(scope, qtbot):
    button = scope.live_page
    assert (button.text(), button.page.address) == ("Live page", None)
    qtbot.keyClick(scope, Qt.Key.Key_L, CTRL)
    button.dialog.network.click()
    assert "could listen" in button.dialog.caution.text()
    button.dialog.local.click()
    button.dialog.confirm.click()
    with asked(f"{(first := button.page.address)}/events"):
        hear(scope, heart(1))
        assert button.text() == "1 watching"
        begin(scope, qtbot, "Ada")
        hear(scope, heart(1))
        assert status_of(first) == 403
    assert status_of(button.dialog.address.text().replace("\n", "")) == 200
    button.dialog.confirm.click()
    assert button.page.address is None


def test_the_monitor_serves_from_its_button(show, make_ward):
    ward = make_ward("Bed 1")
    button = show(MonitorWindow(ward, threading.Event())).live_page
    button.click()
    button.dialog.confirm.click()
    assert status_of(button.page.address) == 200
    assert button.page.address.endswith(ward.page_access.secret)
    button.dialog.confirm.click()
    assert ward.page_access is None
