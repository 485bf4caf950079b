import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent

from stetho_rt.ui.widgets.readouts import NO_NUMBER
from stetho_rt.ui.widgets.traces import extremes
from tests.support import feed, heart, heart_file, noise, wait_for

LEFT = Qt.MouseButton.LeftButton


def shows(scope, samples):
    feed(scope.station.session, samples)
    wait_for(lambda: scope.draw())
    scope.refresh()


def labels_on(scope):
    return [shade[3] for shade in scope.traces.wave.marks.shades]


def drop(scope, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    nothing = Qt.KeyboardModifier.NoModifier
    scope.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, nothing))


def test_a_heart_shows_with_its_marks_rate_and_murmur(scope):
    samples = heart(12, bpm=90, breathing=0, murmur="diamond")
    samples[20_000:20_400] += noise(400)
    shows(scope, samples)
    side = scope.side
    assert (side.number.text, side.quality.text) == ("90", "Good signal")
    assert side.call.text == "Murmur suspected"
    assert side.beat.values[15:35].max() > 3 * side.beat.values[60:90].max()
    assert labels_on(scope).count("S1") >= 7
    assert labels_on(scope).count("artifact") == 1
    shows(scope, 0.003 * noise(10_000))
    assert (side.number.text, side.quality.text, side.call.text) == (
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
    wave = scope.traces.wave
    wait_for(lambda: scope.draw())
    qtbot.mousePress(wave.viewport(), LEFT, pos=QPoint(100, 50))
    qtbot.mouseMove(wave.viewport(), QPoint(100 + wave.width() // 6, 50))
    qtbot.mouseRelease(wave.viewport(), LEFT, pos=QPoint(100 + wave.width() // 6, 50))
    start, end = wave.measured
    assert 4 < start < 5
    assert end - start == pytest.approx(1, abs=0.01)
    assert labels_on(scope).count("S1") >= 7
    qtbot.keyClick(scope, Qt.Key.Key_Escape)
    scope.draw()
    assert (labels_on(scope), wave.measured) == ([], None)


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
    assert "cannot write" in scope.notice.text()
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
    scope.transport.seek(59.9)
    qtbot.keyClick(scope, Qt.Key.Key_P)
    qtbot.waitUntil(lambda: scope.side.quality.text == "Ended")
    qtbot.keyClick(scope, Qt.Key.Key_P)
    qtbot.waitUntil(lambda: scope.station.session.source is not source)


def test_a_bad_file_is_told_of_and_the_source_stays(scope, qtbot, tmp_path):
    source = scope.station.session.source
    (tmp_path / "x.wav").write_text("<html>")
    drop(scope, tmp_path / "x.wav")
    qtbot.waitUntil(lambda: "web page" in scope.notice.text())
    assert scope.station.session.source is source


def test_the_picker_opens_a_real_input_and_listening_is_off_until_asked(rig, scope, qtbot):
    def entry():
        return next((a for a in scope.picker.choices.actions() if "stethoscope" in a.text()), None)

    scope.picker.rescan()
    qtbot.waitUntil(lambda: entry() is not None, timeout=20_000)
    entry().trigger()
    qtbot.waitUntil(lambda: scope.station.session.name == "usb_stethoscope", timeout=20_000)
    assert scope.station.output is None
    for key in (Qt.Key.Key_L, Qt.Key.Key_B, Qt.Key.Key_Up, Qt.Key.Key_N):
        qtbot.keyClick(scope, key)
    assert "headphones" in scope.notice.text()
    assert vars(scope.station.listening) == {"mode": "bell", "volume_db": 3, "reduce_noise": True}
    rig.unplug()
    qtbot.waitUntil(lambda: "unplugged" in scope.notice.text(), timeout=20_000)


def test_it_fits_a_small_screen_with_every_panel_open(scope, qtbot):
    scope.resize(800, 480)
    scope.exam_button.click()
    scope.listen_bar.show()
    scope.transport.show()
    scope.layout().activate()
    needed = scope.layout().minimumSize()
    assert needed.width() <= 800
    assert needed.height() <= 480


def test_thinning_to_pixels_keeps_every_peak():
    samples = np.float32([0, 5, 1, 2, -1, -7])
    assert extremes(samples, 3).tolist() == [0, 5, 2, -7]
