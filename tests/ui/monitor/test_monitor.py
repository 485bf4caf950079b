import re
import threading
from dataclasses import replace
from datetime import datetime
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QPainter, QPicture

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.live.settings import Settings
from stetho_rt.live.ward.bed import Dispute, State
from stetho_rt.live.ward.moments import Absence
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.storage.folders import recordings_folder, settings_path
from stetho_rt.ui import theme
from stetho_rt.ui.monitor import bed_dialogs
from stetho_rt.ui.monitor import panel as panel_module
from stetho_rt.ui.monitor.trend_view import TrendView
from stetho_rt.ui.monitor.window import MonitorWindow
from stetho_rt.ui.widgets.readouts import NO_NUMBER
from tests.exam_support import pdf_text
from tests.support import STEADY, beating, feed, heart, heart_file, noise, wait_for
from tests.ui_support import differs_from_whole


@pytest.fixture
def open_monitor(show, make_ward, monkeypatch):
    def opened(*names, **run):
        ward = make_ward(*names, **run)
        monkeypatch.setattr(panel_module, "time", SimpleNamespace(monotonic=lambda: ward.now))
        return show(MonitorWindow(ward, threading.Event()))

    return opened


@pytest.fixture
def monitor(open_monitor):
    return open_monitor("<i>One", "Two")


def hear(monitor, samples, bed=0):
    feed(monitor.ward.beds[bed].session, samples)
    monitor.refresh()
    return monitor.panels[bed]


def choose(panel, words):
    panel.menu.aboutToShow.emit()
    next(action for action in panel.menu.actions() if action.text() == words).trigger()


def colours_over_two_seconds(monitor, panel):
    """Of the banner's background, as painted."""
    seen = []
    for _ in range(20):
        monitor.ward.now += 0.1
        monitor.draw()
        image = panel.banner.grab().toImage()
        seen.append(image.pixelColor(image.width() - 4, image.height() // 2).name())
    return set(seen)


@pytest.mark.parametrize(
    ("samples", "words", "colours"),
    [
        (heart(12, bpm=170), "!!! Heart rate very high", {theme.RED, theme.LINE}),
        (heart(14, bpm=45), "!! Heart rate low", {theme.YELLOW, theme.LINE}),
        (0.01 * noise(20_000), "No heart sounds", {theme.CYAN}),
    ],
    ids=["high", "medium", "technical"],
)
def test_each_priority_has_its_words_and_colour_until_it_is_acknowledged(
    monitor, qtbot, samples, words, colours
):
    panel = hear(monitor, samples)
    assert panel.banner.text.startswith(words)
    assert colours_over_two_seconds(monitor, panel) == colours
    other = hear(monitor, heart(8, breathing=0), 1)
    assert (other.number.text, other.banner.text) == ("72", "Good signal")
    qtbot.keyClick(monitor, Qt.Key.Key_A)
    monitor.refresh()
    assert "✓" in panel.banner.text
    assert colours_over_two_seconds(monitor, panel) == {theme.LINE}


def test_silence_is_always_told_of(monitor):
    monitor.pause.click()
    monitor.ward.now += 15
    monitor.ward.sound_fault = "gone"
    monitor.refresh()
    assert monitor.notice.text == "Audio paused 1:45  |  Alarms are silent: gone"


def test_a_warning_that_the_rate_is_off_shows_beside_the_number(monitor):
    monitor.ward.beds[0].session.source.warnings.append("The rate is 20% too high")
    assert hear(monitor, heart(8)).banner.text == monitor.notice.text == "The rate is 20% too high"


def test_one_beds_limits_are_edited_and_the_runs_own_stay_for_the_other(open_monitor):
    monitor = open_monitor("One", "Two", limits=Limits(60, 110))
    monitor.limits.trigger()
    dialog, (one, two) = monitor.dialog, monitor.ward.beds
    dialog.fields[one].age.setCurrentText("newborn")
    dialog.fields[one].low.setValue(210)
    dialog.confirm.click()
    assert "One: rate limits of 210 and 200" in dialog.problem.text()
    dialog.fields[one].low.setValue(90)
    dialog.confirm.click()
    assert (one.limits, two.limits) == (Limits(90, 200), Limits(60, 110))
    panel = hear(monitor, heart(12, bpm=170))
    assert (panel.banner.text, panel.limits.text) == ("Good signal", "90–200 newborn")
    assert Settings().age_of("One") == "newborn"


def test_a_bed_whose_limits_are_in_doubt_is_asked_about(open_monitor, qtbot):
    monitor = open_monitor()
    settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings_path().write_text(broken := '{"ages": {"Cot 1: "newborn"}}')
    dialog = bed_dialogs.AddBedDialog(monitor, monitor.ward)
    dialog.name.setText("Cot 1")
    dialog.input.setEditText("demo")
    assert "line 1 is not JSON" in dialog.problem.text()
    dialog.confirm.click()
    assert (dialog.problem.text(), monitor.ward.beds) == ("choose the age", ())
    dialog.limits.age.setCurrentText("newborn")
    with qtbot.waitSignal(dialog.accepted, timeout=60_000):
        dialog.confirm.click()
    assert monitor.ward.beds[0].limits == DEFAULT_LIMITS["newborn"]
    assert settings_path().read_text() == broken
    assert any("not remembered" in each for each in monitor.ward.notices())
    settings_path().write_text(broken.replace("1:", '1":'))
    assert not any("Until that is mended" in each for each in monitor.ward.notices())


def test_saving_one_beds_age_keeps_what_an_editor_gave_another(monitor):
    monitor.limits.trigger()
    settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings_path().write_text('{"ages": {"Two": "newborn"}}')
    monitor.dialog.fields[monitor.ward.beds[0]].age.setCurrentText("child")
    monitor.dialog.confirm.click()
    assert Settings().ages == {"<i>One": "child", "Two": "newborn"}


def test_a_bed_is_added_stood_by_discharged_admitted_to_and_removed(
    open_monitor, qtbot, monkeypatch
):
    offered = [
        Device(0, "Steth", "MME", 1, 0, 4000),
        Device(1, "Steth", "Windows WASAPI", 1, 0, 4000),
    ]
    monkeypatch.setattr(bed_dialogs, "list_devices", lambda _: offered)
    monkeypatch.setattr(bed_dialogs, "list_serial_ports", list)
    monitor = open_monitor()
    monitor.add.click()
    dialog = monitor.dialog
    qtbot.waitUntil(lambda: dialog.input.count() == 2)
    assert (dialog.input.itemData(0), dialog.input.currentText()) == (offered[1], "")
    dialog.input.setEditText("gone.wav")
    dialog.confirm.click()
    qtbot.waitUntil(lambda: "no such file" in dialog.problem.text())
    dialog.input.setEditText("demo")
    dialog.patient.setText("Al")
    dialog.confirm.click()
    qtbot.waitUntil(lambda: [p.name.text for p in monitor.panels] == ["Bed 1 · Al"])
    (panel,) = monitor.panels
    choose(panel, "Stand by")
    qtbot.waitUntil(lambda: panel.banner.text == "Standing by: alarms are off")
    choose(panel, "Discharge…")
    assert panel.bed.state == State.STANDBY
    monitor.dialog.confirm.click()
    qtbot.waitUntil(lambda: panel.name.text == "Bed 1")
    choose(panel, "Admit…")
    monitor.dialog.limits.age.setCurrentText("child")
    monitor.dialog.confirm.click()
    qtbot.waitUntil(lambda: panel.limits.text == "75–160 child")
    panel.bed.discharge(panel.bed.limits)
    choose(panel, "Remove this bed")
    qtbot.waitUntil(lambda: not monitor.panels)


def test_closing_asks_first_while_someone_is_monitored(monitor):
    assert not monitor.close()
    monitor.dialog.cancel.click()
    assert not monitor.close()
    assert not monitor.ward.dismissed
    monitor.dialog.confirm.click()
    assert (monitor.isVisible(), monitor.ward.dismissed) == (False, True)


def test_closing_asks_of_a_patient_who_stands_by_too(monitor):
    for bed in monitor.ward.beds:
        bed.stand_by()
    assert not monitor.close()


def test_a_dispute_is_settled_in_the_window(monitor, qtbot):
    panel = monitor.panels[0]
    panel.bed.dispute = Dispute(
        "It had demo:60", {"kind": "demo", "place": "demo:60", "speed": 1}, "demo:140"
    )
    monitor.refresh()
    assert (panel.settle.isVisible(), panel.same.isVisible()) == (True, False)
    panel.bed.unwatched, monitor.ward.now = Absence(5), 50
    panel.settle.click()
    monitor.dialog.confirm.click()
    assert monitor.dialog.problem.text() == "choose one"
    monitor.dialog.commanded.click()
    monitor.dialog.confirm.click()
    qtbot.waitUntil(panel.same.isVisible)
    assert panel.bed.session.source.simulator.heart.bpm == 140
    assert panel.bed.restart_words() == "Not watched for 55 s: same patient?"


def test_a_file_that_ends_says_so_and_the_window_may_close(open_monitor, tmp_path):
    monitor = open_monitor()
    source = FileSource(heart_file(tmp_path / "x.wav", bpm=170), speed=0)
    wait_for(monitor.ward.add("One", source, "adult").session.done.is_set)
    monitor.refresh()
    assert monitor.panels[0].banner.text == "Input ended: not monitoring"
    assert monitor.close()


def test_the_log_shows_and_saves_an_alarms_sound_until_the_discharge(monitor):
    bed = hear(monitor, np.r_[heart(12, bpm=130, breathing=0), heart(14)]).bed
    monitor.log.click()
    dialog, lines = monitor.log_pane, monitor.log_pane.lines
    assert [lines.item(row).text().split("   ")[1:] for row in range(lines.count())] == [
        ["<i>One", "Cleared: Heart rate high"],
        ["<i>One", "Heart rate high: 130 bpm, limit 120"],
    ]
    assert {theme.GREEN, theme.YELLOW} <= colours_in(dialog.view)
    dialog.save.click()
    assert len(list(recordings_folder().glob("i-One-alarm-*.wav"))) == 1
    bed.discharge(bed.limits)
    dialog.refresh()
    assert (lines.count(), theme.GREEN in colours_in(dialog.view)) == (0, False)


def colours_in(widget):
    image = widget.grab().toImage()
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), "<u4")
    return {f"#{each:06x}" for each in np.unique(pixels & 0xFFFFFF).tolist()}


def test_a_fault_in_one_beds_display_blanks_it_and_alarms_while_the_other_goes_on(monitor):
    panel = hear(monitor, heart(8, breathing=0))
    panel.trend.show_trend = None
    assert hear(monitor, heart(8, breathing=0), 1).number.text == "72"
    assert (panel.number.text, panel.banner.text[:14]) == (NO_NUMBER, "Display failed")
    wait_for(lambda: monitor.ward.sounding() == "technical")


def test_a_dead_worker_leaves_no_number_on_show(monitor):
    panel = hear(monitor, heart(8, breathing=0))
    assert panel.number.text == "72"
    panel.bed.session.engine.push = None
    hear(monitor, heart(1))
    assert (panel.number.text, panel.banner.text) == (NO_NUMBER, "Analysis has stopped")


@pytest.mark.parametrize(("step", "frames"), [(300, 1), (160, 2), (200, 4)])
def test_the_sweep_painted_in_strips_equals_one_painted_whole(monitor, qapp, step, frames):
    """The pen falls behind the input, keeps pace, or has to wait for it."""
    monitor.halt()
    sweep, samples = monitor.panels[0].sweep, heart(14)
    samples[21_000:22_000] += noise(1000)
    for block in np.split(samples, [20_000, *range(20_300, 28_000, step)]):
        hear(monitor, block)
        for _ in range(frames):
            monitor.draw()
            qapp.processEvents()
    wave = sweep.wave
    whole = partial(wave.show_stretch, replace(wave.trace), wave.stretch, wave.reach)
    assert differs_from_whole(monitor, sweep, whole) == 0
    assert {theme.GREEN, theme.ARTIFACT_SHADE} <= colours_in(sweep)


def test_eight_beds_on_a_small_screen_keep_their_limits_and_clock_times(open_monitor, qapp):
    monitor = open_monitor(*"12345678")
    monitor.resize(800, 480)
    panel = hear(monitor, heart(8), 7)
    qapp.processEvents()
    assert (monitor.width(), monitor.height()) == (800, 480)
    assert [each.isVisible() for each in (panel.limits, panel.trend, panel.variability)] == [
        1,
        1,
        0,
    ]
    panel.bed.trend.until = datetime(2026, 1, 1, 14, 33).timestamp()
    panel.trend.show_trend(panel.bed.trend, 3600, panel.bed.limits)
    clock, until = panel.trend.clock, panel.bed.trend.until
    [(_, times)] = clock.tickValues(*clock.range, 240)
    assert [round(60 + (time - until) / 60) for time in times] == [27, 57]
    assert clock.tickStrings(times) == ["14:00", "14:30"]


def test_the_volume_and_the_folder_are_remembered(monitor, tmp_path):
    monitor.settings.trigger()
    monitor.dialog.volume.setValue(0)
    monitor.dialog.folder.setText(str(tmp_path / "Dropbox"))
    assert "Dropbox may upload" in monitor.dialog.privacy.text()
    monitor.dialog.confirm.click()
    assert (Settings().alarm_volume, recordings_folder()) == (30, tmp_path / "Dropbox")


@pytest.mark.parametrize("size", [(800, 480), (1920, 1080)])
def test_the_log_covers_no_beds_rate_or_alarm(open_monitor, qapp, size):
    monitor = open_monitor(*"12345678")
    monitor.resize(*size)
    monitor.log.click()
    qapp.processEvents()
    log = monitor.log_pane.geometry()
    assert (monitor.width(), monitor.height(), log.width() >= 400) == (*size, True)
    for panel in monitor.panels:
        assert not panel.geometry().intersects(log)
        for each in (panel.name, panel.banner, panel.number):
            assert each.visibleRegion().boundingRect() == each.rect()
        assert min(panel.number.width(), panel.banner.width()) > 100
        assert panel.number.captions == ("HR", "bpm")


def test_the_trend_reads_out_and_a_click_goes_to_the_nearest_entry(monitor, qtbot):
    panel = hear(monitor, np.r_[heart(100, breathing=0), heart(100, bpm=100, breathing=0)])
    bed, view = panel.bed, panel.trend
    for words, ago_s in (("early", 170), ("late", 40)):
        bed.log.write_note(words)
        bed.log.entries[-1].when = bed.trend.until - ago_s
    for ago_s, rate, words in (
        (150, "72 bpm", "early"),
        (400, "no rate", "early"),
        (50, "100 bpm", "late"),
    ):
        place = view.view.mapViewToScene(QPointF(bed.trend.until - ago_s, 80)).toPoint()
        qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=place)
        assert view.readout.toPlainText().endswith(rate)
        assert (monitor.log_pane.bed, monitor.log_pane.entry.words) == (bed, words)
        monitor.log_pane.hide()
        qtbot.wait(10)


def test_a_note_goes_to_its_own_bed_and_half_of_one_to_no_other_patient(monitor, qtbot):
    (one, two), log = monitor.ward.beds, monitor.log_pane
    monitor.log.click()
    assert not log.note.isEnabled()
    choose(monitor.panels[1], "Log and notes…")
    qtbot.keyClicks(
        monitor.focusWidget(), "Mum is here <b>\r"
    )  # whose letters are the window's keys too
    assert ([each.words for each in two.log.entries], len(one.log.entries)) == (
        ["Mum is here <b>"],
        0,
    )
    log.note.setText("half")
    two.discharge(two.limits)
    two.admit("Bo", "adult", two.limits)
    log.refresh()
    assert log.note.text() == ""


def test_a_running_beds_patient_is_edited_and_keeps_the_trend(monitor, qtbot):
    panel = hear(monitor, heart(8))
    trend = panel.bed.trend
    choose(panel, "Patient and limits…")
    monitor.dialog.patient.setText("Ada")
    monitor.dialog.limits.age.setCurrentText("child")
    monitor.dialog.confirm.click()
    qtbot.waitUntil(
        lambda: (panel.name.text, panel.limits.text) == ("<i>One · Ada", "75–160 child")
    )
    assert (panel.bed.trend, panel.bed.log.entries[0].words) == (
        trend,
        "Name: Ada",
    )


def test_one_beds_pause_shows_on_that_bed(monitor):
    choose(monitor.panels[1], "Pause its audio for 2 min")
    monitor.refresh()
    assert [each.paused.text for each in monitor.panels] == ["", "Paused 2:00"]
    assert (monitor.notice.text, monitor.pause.isChecked()) == (
        "Audio paused for 1 of 2 beds",
        False,
    )


def test_odd_beats_are_counted_by_the_minute(monitor):
    panel = hear(monitor, beating([*STEADY, 0.5, 1.1] * 14 + STEADY))
    assert panel.bed.status().rate.findings["premature_beat"] > 10
    assert re.fullmatch(r"[345] premature beats/min", panel.banner.text)


@pytest.mark.parametrize("size", [(800, 480), (1920, 1080)])
def test_no_two_beds_look_alike(open_monitor, qapp, size):
    names = [f"Ward {ward}, room 12 by the window, bed {bed}" for ward in "34" for bed in "AB"]
    monitor = open_monitor(*names, "Cot 1", "Cot  1", "x" * 60 + "a", "x" * 60 + "b")
    monitor.resize(*size)
    for _ in range(2):
        qapp.processEvents()
        monitor.refresh()
        shown = [panel.name.text for panel in monitor.panels]
        assert all(panel.name.fits(panel.name.text) for panel in monitor.panels)
        assert len({" ".join(each.split()) for each in shown}) == 8
        for text, ward, bed in zip(shown, "3344", "ABAB", strict=False):
            assert re.search(f"{ward}.*{bed}$", text)
        monitor.log.click()
    monitor.limits.trigger()
    assert len({each.text for each in monitor.dialog.names if each.fits(each.text)}) == 8


def test_a_small_banner_keeps_the_word_that_matters(open_monitor, qapp):
    monitor = open_monitor(*"12345678")
    monitor.resize(800, 480)
    monitor.log.click()
    panel = hear(monitor, np.r_[heart(12, bpm=170), heart(14)])
    qapp.processEvents()
    monitor.refresh()
    assert (panel.banner.text, panel.banner.fits(panel.banner.text)) == (
        "!!! Earlier: HR very high",
        True,
    )


def test_the_handover_has_every_patient_and_ends_nothing(open_monitor, qtbot):
    monitor = open_monitor("One", "Two", "Vacant")
    one, two, vacant = monitor.ward.beds
    one.patient = "<b>Zoë"
    hear(monitor, np.r_[heart(20, breathing=0), heart(12, bpm=170, breathing=0)])
    one.log.write_note("Doctor called")
    hear(monitor, heart(10, bpm=60, breathing=0), 1)
    two.stand_by()
    hear(monitor, heart(30), 1)
    vacant.discharge(vacant.limits)
    monitor.handover.trigger()
    qtbot.waitUntil(lambda: "Saved" in monitor.notice.text)
    (path,) = recordings_folder().glob("handover-*.pdf")
    first, second = pdf_text(path).split("Two · adult")
    assert re.search(r"One · <b>Zoë · adult.* lowest 72 bpm .* highest 17\d bpm", first)
    assert re.search("without a break.*Notes.*Doctor called.*Alarms.*Heart rate very high", first)
    assert re.search(r"standing by.* lowest 60 bpm .*breaks of (29|30|31) s", second)
    assert ("Vacant" in second, path.stat().st_size > 25_000) == (False, True)  # it has the strip
    assert one.log.is_growing(one.log.entries[0])


def test_admit_starts_in_the_name(monitor):
    bed = monitor.ward.beds[0]
    bed.discharge(bed.limits)
    choose(monitor.panels[0], "Admit…")
    assert monitor.dialog.focusWidget() is monitor.dialog.patient


@pytest.mark.parametrize("height", [36, 69, 70, 150])
@pytest.mark.parametrize("age", DEFAULT_LIMITS)
def test_the_trend_draws_both_limits_at_any_height(show, qtbot, age, height):
    view, limits = show(TrendView()), DEFAULT_LIMITS[age]
    view.resize(300, height)
    view.show_trend(RateTrend(), 3600, limits)
    qtbot.wait(20)
    picture = QPicture()
    with QPainter(picture) as painter:
        *_, labels = view._rates.generateDrawSpecs(painter)
    assert [text for *_, text in labels] == [str(limits.low), str(limits.high)]


def test_an_irregular_rhythm_is_not_in_the_green_of_a_good_signal(monitor):
    (first, second) = monitor.panels
    feed(first.bed.session, heart(20, irregularity=0.25))
    feed(second.bed.session, heart(20))
    monitor.refresh()
    assert first.banner.text == "Irregularly irregular: an ECG would tell more"
    assert second.banner.text == "Good signal"
    assert first.banner.colour != second.banner.colour == theme.GREEN


def test_discharge_names_the_patient_and_erases_nothing_until_the_log_is_saved(monitor, qtbot):
    panel, folder = monitor.panels[0], recordings_folder()
    bed = panel.bed
    bed.patient = "<b>Zoë"
    feed(bed.session, heart(14, bpm=170))
    folder.parent.mkdir(parents=True)
    folder.write_text("in the way")
    choose(panel, "Discharge…")
    dialog = monitor.dialog
    assert (dialog.windowTitle(), dialog.save_log.isChecked()) == (
        "Discharge <b>Zoë from <i>One?",
        True,
    )
    dialog.confirm.click()
    qtbot.waitUntil(lambda: "cannot write" in dialog.problem.text())
    assert (bed.state, len(bed.log.entries)) == (State.MONITORING, 1)
    folder.unlink()
    dialog.confirm.click()
    qtbot.waitUntil(lambda: bed.state == State.EMPTY)
    (path,) = folder.iterdir()
    for words in ("<i>One · <b>Zoë · adult, 50–120 bpm", "Heart rate very high"):
        assert words in pdf_text(path)
    assert (path.stat().st_size > 15_000, len(bed.log.entries)) == (True, 0)  # it has the strip


def test_after_a_restart_each_bed_asks_whose_it_is(monitor, qtbot):
    for panel in monitor.panels:
        panel.bed.patient, panel.bed.unwatched = "Ada", Absence(200)
        feed(panel.bed.session, heart(4))
    monitor.refresh()
    first, second = monitor.panels
    assert (first.name.text, first.question.isVisible()) == ("<i>One · Ada?", True)
    assert first.asked.text == "Ada? · Not watched for 3 min 20 s"
    assert first.banner.text == "Not watched for 3 min 20 s: same patient?"
    first.same.click()
    second.other.click()
    monitor.dialog.confirm.click()
    qtbot.waitUntil(lambda: isinstance(monitor.dialog, bed_dialogs.AdmitDialog))
    feed(first.bed.session, heart(1))
    monitor.refresh()
    assert [(each.name.text, each.question.isVisible()) for each in monitor.panels] == [
        ("<i>One · Ada", False),
        ("Two", False),
    ]
    assert monitor.ward.sounding() is None
