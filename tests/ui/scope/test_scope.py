from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QColor, QDropEvent
from PyQt6.QtWidgets import QPushButton

from stetho_rt.events import Alarm, Quality, Rate
from stetho_rt.hearing.listening import Listening
from stetho_rt.live.session import Status
from stetho_rt.sources.paced import FileSource
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import NO_NUMBER
from tests.support import feed, heart, heart_file, noise, wait_for
from tests.ui_support import LEFT, colours_of, differs_from_whole, drag, place, point, shaded


def shows(scope, samples):
    feed(scope.station.session, samples)
    wait_for(lambda: scope.draw())
    scope.refresh()


def labels_on(scope):
    return shaded(scope.traces.stack)


def drop(scope, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    nothing = Qt.KeyboardModifier.NoModifier
    scope.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, nothing))


def test_a_heart_shows_with_its_marks_rate_and_murmur(scope):
    samples = heart(12, bpm=90, breathing=0, murmur="diamond")
    samples[13_600:14_000] += noise(400)
    shows(scope, samples)
    side = scope.side
    assert (side.cards.number.text, side.quality.text) == ("90", "Good signal")
    assert side.cards.call.text == "Murmur suspected"
    assert side.cards.beat.values[15:35].max() > 3 * side.cards.beat.values[60:90].max()
    assert labels_on(scope).count("S1") >= 7
    assert labels_on(scope).count("artifact") == 1
    shows(scope, 0.003 * noise(10_000))
    assert (side.cards.number.text, side.quality.text, side.cards.call.text) == (
        NO_NUMBER,
        "No heart sounds",
        "–",
    )


def test_clipping_is_spelled_out(scope):
    shows(scope, np.clip(9 * heart(2), -1, 1))
    assert "CLIPPING" in scope.side.level_words.text


def test_a_frozen_trace_scrolls_back_a_minute_and_measures(scope, qtbot):
    shows(scope, heart(70))
    qtbot.keyClick(scope, Qt.Key.Key_Space)
    feed(scope.station.session, np.zeros(160_000))
    for _ in range(50):
        qtbot.keyClick(scope, Qt.Key.Key_Left)
    stack = scope.traces.stack
    wait_for(lambda: scope.draw())
    drag(qtbot, stack, QPoint(100, 50), QPoint(100 + round(stack.view.width() / 6), 50))
    start, end = stack.selection
    assert 4 < start < 5
    assert end - start == pytest.approx(1, abs=0.01)
    assert labels_on(scope).count("S1") >= 7
    qtbot.keyClick(scope, Qt.Key.Key_Escape)
    scope.draw()
    assert (labels_on(scope), stack.selection) == ([], None)


def test_the_keys_record_and_save(scope, qtbot):
    folder = scope.station.record_folder
    qtbot.keyClick(scope, Qt.Key.Key_R)
    shows(scope, heart(4))
    assert scope.record.isChecked()
    qtbot.keyClick(scope, Qt.Key.Key_R)
    shows(scope, heart(3))
    qtbot.keyClick(scope, Qt.Key.Key_S)
    qtbot.waitUntil(lambda: len(list(folder.glob("*.jsonl"))) == 2)
    qtbot.waitUntil(
        lambda: sorted(soundfile.info(p).duration for p in folder.glob("*.wav")) == [4, 7]
    )


def test_a_folder_that_cannot_be_written_is_told_of(scope, qtbot):
    scope.station.record_folder.write_text("a file")
    qtbot.keyClick(scope, Qt.Key.Key_R)
    assert "cannot write" in scope.notice.text
    assert not scope.record.isChecked()


def test_a_dropped_file_plays_pauses_seeks_and_replays(scope, qtbot, tmp_path):
    drop(scope, heart_file(tmp_path / "<b>x&y.wav", 60))
    qtbot.waitUntil(lambda: scope.transport.isVisible())
    assert "<b>x&&y.wav" in scope.picker.text()
    source, slider = scope.station.session.source, scope.transport.slider
    qtbot.keyClick(scope, Qt.Key.Key_P)
    qtbot.mouseClick(slider, LEFT, pos=QPoint(slider.width() // 2, slider.height() // 2))
    qtbot.waitUntil(lambda: source.file.position_s == pytest.approx(30, abs=0.5))
    qtbot.waitUntil(lambda: scope.side.quality.text == "Paused")
    qtbot.waitUntil(lambda: labels_on(scope).count("S1") >= 6)  # the new place, though paused
    scope.traces.zoom(-1)
    scope.draw()
    assert ("no input" in labels_on(scope), scope.notice.text) == (False, "")
    scope.transport.seek(59.9)
    qtbot.keyClick(scope, Qt.Key.Key_P)
    qtbot.waitUntil(lambda: scope.side.quality.text == "Ended")
    qtbot.keyClick(scope, Qt.Key.Key_P)
    qtbot.waitUntil(lambda: scope.station.session.source is not source)


def test_a_bad_file_is_told_of_and_the_source_stays(scope, qtbot, tmp_path):
    source = scope.station.session.source
    (tmp_path / "x.wav").write_text("<html>")
    drop(scope, tmp_path / "x.wav")
    qtbot.waitUntil(lambda: "web page" in scope.notice.text)
    assert scope.station.session.source is source


def test_the_picker_opens_a_real_input_and_listening_is_off_until_asked(rig, scope, qtbot):
    def entry():
        return next((a for a in scope.picker.choices.actions() if "stethoscope" in a.text()), None)

    scope.picker.rescan()
    qtbot.waitUntil(lambda: entry() is not None)
    entry().trigger()
    qtbot.waitUntil(lambda: scope.station.session.name == "usb_stethoscope")
    assert scope.station.output is None
    qtbot.keyClick(scope, Qt.Key.Key_L)
    assert "headphones" in scope.notice.text
    for key in (Qt.Key.Key_B, Qt.Key.Key_Up, Qt.Key.Key_N):
        qtbot.keyClick(scope, key)
    assert scope.station.listening == Listening("bell", 3, reduce_noise=True)
    scope.tell("")
    assert scope.notice.text.startswith("Noise reduction is on")
    qtbot.keyClick(scope, Qt.Key.Key_V)
    assert scope.station.listening.small_speaker
    assert "feed back" in scope.notice.text
    rig.unplug()
    qtbot.waitUntil(lambda: "unplugged" in scope.notice.text)


@pytest.mark.parametrize("size", [(800, 480), (960, 500), (1280, 800)])
def test_all_fits_with_the_exam_open_and_nothing_moves(scope, qtbot, tmp_path, size):
    def places():
        scope.refresh()
        qtbot.wait(1)
        parts = [*scope.findChildren(QPushButton), scope.traces.stack, scope.side.cards.number]
        seen = [each for each in parts if each.isVisible() and each is not scope.acknowledge]
        return {each: (each.mapTo(scope, QPoint()), each.size()) for each in seen}

    scope.resize(*size)
    scope.exam_button.click()
    scope.exam.form.name.setText("A very long name " * 9)
    scope.exam.form.ok.click()
    before = places()
    assert scope.layout().minimumSize().boundedTo(scope.size()) == scope.layout().minimumSize()
    assert (scope.width(), scope.height()) == size
    assert scope.side.cards.number.isVisible()
    assert scope.side.quality.isVisible()
    for change in (
        lambda: scope.tell("A long message. " * 30),
        scope.record.click,
        lambda: shows(scope, heart(12, bpm=160)),
        scope.freeze.click,
        lambda: scope.use(FileSource(heart_file(tmp_path / f"{'long ' * 20}.wav"))),
    ):
        change()
        assert before.items() <= places().items()


def test_a_frozen_scope_holds_its_figures_and_saves_what_is_on_show(scope, qtbot):
    samples = heart(50, breathing=0).astype(np.float32)
    shows(scope, samples)
    qtbot.keyClick(scope, Qt.Key.Key_Space)
    feed(scope.station.session, np.zeros(300_000))
    scope.traces.scroll_back(2)
    scope.refresh()
    assert (scope.side.cards.number.text, scope.side.quality.text) == ("72", "Good signal")
    qtbot.keyClick(scope, Qt.Key.Key_S)
    qtbot.waitUntil(lambda: "Saved" in scope.notice.text)
    [path] = scope.station.record_folder.glob("*.wav")
    assert np.array_equal(
        soundfile.read(path)[0], samples[14_000 : round(2000 * scope.traces.stretch.end)]
    )
    assert path.with_suffix(".events.jsonl").read_text().count('"type": "beat"') > 30


def test_the_words_do_not_contradict_the_figures(scope):
    good = Quality(at=9, state="good", start=8, end=9, reason=None)
    high = Alarm(at=5, name="rate_high", priority="medium", active=True)

    def words(bpm, reason=None):
        scope.side.show_status(
            Status(9, Rate(at=9, bpm=bpm, reason=reason), good, None, (high,), None)
        )
        return scope.side.cards.rhythm.text, scope.side.quality.text

    assert words(130) == ("Above the 120 limit", "Good signal")
    assert words(105) == ("Was high", "Good signal")
    assert words(None, "too few clear beats") == ("too few clear beats", "Finding the beat…")


def test_the_age_sets_the_limits_and_an_alarm_is_acknowledged(scope, qtbot):
    scope.side.age.choices.actions()[0].trigger()
    shows(scope, heart(12, bpm=95, breathing=0))
    assert (scope.side.cards.rhythm.text, scope.acknowledge.isVisible()) == (
        "Below the 100 limit",
        True,
    )
    qtbot.keyClick(scope, Qt.Key.Key_A)
    assert (scope.notice.text, scope.acknowledge.isVisible()) == ("✓ Heart rate low", False)


def test_a_file_gets_no_advice_about_gain(scope, qtbot, tmp_path):
    soundfile.write(tmp_path / "x.wav", np.clip(9 * heart(3), -1, 1), 2000)
    scope.use(FileSource(tmp_path / "x.wav", speed=0))
    qtbot.waitUntil(lambda: scope.side.quality.text == "Ended")
    assert scope.side.level_words.text == ""


@pytest.mark.parametrize("level", [0, 0.25])
def test_a_flat_input_leaves_the_spectrogram_dark(scope, level):
    shows(scope, np.full(20_000, level))
    stack = scope.traces.stack
    assert set(colours_of(stack, stack.lower).ravel()) == {QColor(theme.PANEL).rgb()}


def test_the_trace_stays_out_of_the_labels(scope):
    samples = heart(12)
    samples[18_000:20_000] += 3 * noise(2000)
    shows(scope, samples)
    green = colours_of(scope.traces.stack) == QColor(theme.GREEN).rgb()
    assert "artifact" in labels_on(scope)
    assert (green[:22].any(), green[22].any()) == (False, True)


@pytest.mark.parametrize(("zoom", "large"), [(-1, False), (0, False), (2, False), (0, True)])
def test_painting_only_what_is_new_gives_the_whole_picture(scope, qtbot, zoom, large):
    if large:
        scope.resize(2560, 1440)
        qtbot.waitUntil(lambda: scope.traces.wave.zoom > 1.5)
    samples = heart(14, murmur="diamond")
    samples[22_000:23_000] += noise(1000)
    scope.halt()
    shows(scope, samples[:18_000])
    scope.traces.zoom(zoom)
    for block in np.split(samples[18_000:], 125):
        feed(scope.station.session, block)
        scope.draw()
        qtbot.wait(1)
    stack, wave = scope.traces.stack, scope.traces.wave
    whole = partial(
        stack.show_stretch, replace(wave.trace), wave.stretch, wave.reach, stack.view.origin
    )
    assert differs_from_whole(scope, stack, whole) < 0.0003


def test_what_is_kept_as_pixels_follows_the_input_and_the_zoom(scope):
    stack, samples = scope.traces.stack, heart(9)
    shows(scope, samples[:17_500])
    spectrogram, axis = colours_of(stack, stack.lower), colours_of(stack, stack._times)[2:-2]
    shows(scope, samples[17_500:])
    assert np.mean(colours_of(stack, stack.lower) != spectrogram) > 0.05
    assert np.array_equal(colours_of(stack, stack._times)[2:-2], axis)
    scope.traces.zoom(1)
    scope.draw()
    assert not np.array_equal(colours_of(stack, stack._times)[2:-2], axis)


def test_the_trace_is_smooth(scope):
    shows(scope, heart(8))
    assert np.unique(colours_of(scope.traces.stack)[30:]).size > 100


@pytest.mark.parametrize("seconds", [0, 7, 125])
def test_a_frozen_trace_saves_however_young_the_run(scope, qtbot, seconds):
    feed(scope.station.session, samples := heart(seconds + 1)[: 2000 * seconds].astype("f4"))
    qtbot.keyClick(scope, Qt.Key.Key_Space)
    qtbot.keyClick(scope, Qt.Key.Key_S)
    qtbot.waitUntil(lambda: scope.notice.text != "")
    saved = [soundfile.read(path)[0] for path in scope.station.record_folder.glob("*.wav")]
    if not seconds:
        assert (scope.notice.text, saved) == ("nothing has been heard yet", [])
        return
    end = round(2000 * scope.traces.stretch.end)
    assert np.array_equal(saved, [samples[max(0, end // 2000 - 30) * 2000 : end]])


def test_only_a_frozen_trace_has_a_crosshair_and_a_drag_pans_it(scope, qtbot):
    shows(scope, heart(20))
    stack = scope.traces.stack
    point(qtbot, stack, QPoint(300, 100))
    assert stack.crosshair.text == ""
    drag(
        qtbot,
        stack,
        QPoint(300, 100),
        QPoint(300 + round(stack.view.width() / 2), 100),
        Qt.MouseButton.MiddleButton,
    )
    scope.draw()
    assert scope.traces.stretch.end == pytest.approx(17, abs=0.1)
    point(qtbot, stack, place(stack, 15))
    assert float(stack.crosshair.text.split()[0].lstrip("−")) == pytest.approx(5, abs=0.1)


def test_clicks_do_not_shrink_the_trace(scope):
    samples = 0.05 * heart(24)
    shows(scope, samples[:24_000])
    reach = scope.traces.wave.reach
    samples[24_000::311] = 0.9
    shows(scope, samples[24_000:])
    for _ in range(60):
        scope.draw()
    assert scope.traces.wave.reach < 2 * reach
