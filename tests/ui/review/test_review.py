import threading

import numpy as np
import pytest
import scipy.io
import soundfile
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QInputDialog

from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.review.recording import Recording
from stetho_rt.ui.library.dialog import LibraryDialog
from stetho_rt.ui.library.visits import VisitsDialog
from stetho_rt.ui.review.window import ReviewWindow
from tests.exam_support import move, pdf_text, saved_exam
from tests.support import assert_one_line, cli, heart, heart_file, rms, tone

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def review(show, qtbot):
    window = show(ReviewWindow(DEFAULT_LIMITS["adult"]))

    def opened(path):
        window.open(path)
        qtbot.waitUntil(lambda: window.settled, timeout=30_000)
        return window

    opened.window = window
    return opened


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.wav"
    samples = np.r_[
        heart(96, bpm=60), move(), heart(30, bpm=90, murmur="diamond"), move(), heart(60)
    ]
    soundfile.write(path, samples, 2000)
    return path


def drag(qtbot, window, start, end):
    wave = window.traces.stack.wave
    window.draw()
    first, last = (QPoint(wave.x_of(time), 60) for time in (start, end))
    qtbot.mousePress(wave, LEFT, pos=first)
    qtbot.mouseMove(wave, last)
    qtbot.mouseRelease(wave, LEFT, pos=last)
    qtbot.waitUntil(lambda: window.settled)


def test_it_opens_on_the_murmur_and_the_findings_jump(review, long_file, qtbot):
    window = review(long_file)
    view, rows = window.traces.view, window.findings.rows
    assert 100 <= view.cursor <= 130
    assert view.selection == pytest.approx((100, 130), abs=2)
    assert rows[0].text(1).startswith("Murmur suspected")
    window.findings.show_kind("Positions")
    qtbot.keyClick(window, "]")
    qtbot.waitUntil(lambda: window.settled)
    assert (window.selection.rate.text, window.selection.call.text) == ("60 bpm", "No murmur heard")
    table = window.findings.table
    qtbot.mouseClick(
        table.viewport(), LEFT, pos=table.visualItemRect(window.findings.rows[1]).center()
    )
    qtbot.waitUntil(lambda: window.settled)
    assert view.start == pytest.approx(100, abs=2)
    assert (window.selection.rate.text, window.selection.call.text) == (
        "90 bpm",
        "Murmur suspected",
    )
    assert window.selection.poincare.pairs.mean() == pytest.approx(60 / 90, abs=0.02)
    window.draw()
    assert [each.label for each in window.traces.stack.wave.shades(102, 106)].count("S1") >= 6


def test_it_can_be_used_while_it_is_read(review, long_file, qtbot, monkeypatch):
    go_on, blocks, window = threading.Event(), Recording._blocks, review.window

    def held_up(recording, run):
        for index, block in enumerate(blocks(recording, run)):
            yield block
            assert index != 4 or go_on.wait(60)

    monkeypatch.setattr(Recording, "_blocks", held_up)
    window.open(long_file)
    qtbot.waitUntil(
        lambda: window.findings.rows != [] and "%" in window.progress.text, timeout=30_000
    )
    assert not window.export.isEnabled()
    window.traces.look_at(40)
    go_on.set()
    qtbot.waitUntil(lambda: window.settled, timeout=30_000)
    assert (window.traces.view.start, window.progress.text) == (36, "")  # it did not jump away


def test_every_zoom_draws_and_a_selection_exports(review, long_file, qtbot, tmp_path):
    window = review(long_file)
    view = window.traces.view
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    qtbot.keyClick(window, "F")
    assert view.length == view.total
    while view.length > 0.1:
        qtbot.keyClick(window, "+")
        window.draw()
        window.repaint()
    qtbot.keyClick(window, "F")
    drag(qtbot, window, 90, 140)
    assert view.selection == pytest.approx((90, 140), abs=0.3)
    for ending in ("wav", "png", "pdf"):
        window.save(tmp_path / f"x.{ending}")
    qtbot.waitUntil((tmp_path / "x.wav").exists)
    first, last = (round(2000 * time) for time in view.selection)
    assert np.array_equal(
        soundfile.read(tmp_path / "x.wav")[0], soundfile.read(long_file)[0][first:last]
    )
    assert QImage(str(tmp_path / "x.png")).width() == 1280
    assert "A murmur is suspected" in pdf_text(tmp_path / "x.pdf")


def test_a_selection_is_heard_in_a_loop_through_the_chosen_band(rig, review, qtbot, tmp_path):
    samples = np.r_[tone(150, 2), tone(60, 2) + tone(450, 2), tone(150, 2)]
    soundfile.write(tmp_path / "x.wav", 0.01 * samples, 2000)
    window, raw = review(tmp_path / "x.wav"), tmp_path / "ears.raw"
    drag(qtbot, window, 2.5, 3.0)
    rig.overhear(raw)
    for key in "LHB ":
        qtbot.keyClick(window, key)

    def heard():
        sound = np.fromfile(raw, "<i2")[-96_000:] / 32768 if raw.exists() else np.zeros(1)
        return sound if sound.size == 96_000 and rms(sound[:4800]) > 0.02 else None

    qtbot.waitUntil(lambda: heard() is not None, timeout=60_000)
    power = np.abs(np.fft.rfft(np.fromfile(raw, "<i2")[-96_000:] * np.hanning(96_000))) ** 2
    low, outside, high = (power[2 * hz - 20 : 2 * hz + 20].sum() for hz in (60, 150, 450))
    assert low > 50 * max(outside, high)
    assert 2.45 <= window.traces.line <= 3.05


def test_an_exam_is_found_reviewed_and_set_beside_another_visit(scope, qtbot):
    folder = scope.station.record_folder
    saved_exam(folder, "Ada", {"aortic": {}, "mitral": {"murmur": "plateau"}}, id="7")
    saved_exam(folder, "Ada", {"aortic": {}}, id="7")
    saved_exam(folder, "Ben", {"aortic": {}})
    qtbot.keyClick(scope, "O")
    library = scope.findChild(LibraryDialog)
    qtbot.waitUntil(lambda: not library.reading)
    library.search.setText("ada")
    library.table.selectAll()
    library.compare.click()
    qtbot.waitUntil(lambda: library.findChild(VisitsDialog) is not None, timeout=30_000)
    visits = library.findChild(VisitsDialog)
    visits.repaint()
    assert sorted(card.site for card in visits.cards if card.section) == [
        "aortic",
        "aortic",
        "mitral",
    ]
    visits.reject()
    library.search.setText("ada suspected")
    qtbot.keyClick(library.search, Qt.Key.Key_Return)
    [window] = scope.reviews
    qtbot.addWidget(window)
    qtbot.waitUntil(lambda: window.settled, timeout=30_000)
    found = [(each.thing.title, round(each.thing.start)) for each in window.findings.rows]
    assert (window.title.text, found) == (
        "Ada",
        [("Murmur suspected", 10), ("Aortic", 0), ("Mitral", 10)],
    )


def test_a_path_alone_is_reviewed(tmp_path):
    heart_file(tmp_path / "x.wav", 0.3)
    result = cli("x.wav", "--screenshot", "x.png", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")
    assert_one_line(cli("gone.wav", cwd=tmp_path), "gone.wav: no such file")


def test_a_file_without_a_sample_rate_is_asked_about(review, qtbot, tmp_path):
    window, path = review.window, tmp_path / "bare.mat"
    scipy.io.savemat(path, {"signal": heart(8)})
    window.open(path)
    qtbot.waitUntil(lambda: window.findChild(QInputDialog) is not None, timeout=30_000)
    dialog = window.findChild(QInputDialog)
    dialog.setTextValue("2000 Hz")
    dialog.accept()
    qtbot.waitUntil(lambda: window.settled, timeout=30_000)
    assert window.opened.recording.seconds == pytest.approx(8)
