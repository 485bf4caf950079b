import re
import threading

import numpy as np
import pytest
import scipy.io
import soundfile
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QColor, QImage
from PyQt6.QtWidgets import QInputDialog

from stetho_rt.review.recording import Recording
from stetho_rt.ui import theme
from stetho_rt.ui.library.dialog import LibraryDialog
from stetho_rt.ui.library.visits import VisitsDialog
from stetho_rt.ui.plots.plot import Axis, Plot
from tests.exam_support import move, pdf_text, saved_exam
from tests.support import assert_one_line, cli, heart, heart_file, rms, tone
from tests.ui_support import LEFT, colours_of, drag, pixels, place, point, select, shaded


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.wav"
    samples = np.r_[
        heart(96, bpm=60), move(), heart(30, bpm=90, murmur="diamond"), move(), heart(60)
    ]
    soundfile.write(path, samples, 2000)
    return path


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
    assert shaded(window.traces.stack).count("S1") >= 9


def test_it_can_be_used_while_it_is_read(review, long_file, qtbot, monkeypatch):
    go_on, blocks, window = threading.Event(), Recording._blocks, review.window

    def held_up(recording, run):
        for index, block in enumerate(blocks(recording, run)):
            yield block
            assert index != 4 or go_on.wait(60)

    monkeypatch.setattr(Recording, "_blocks", held_up)
    window.open(long_file)
    qtbot.waitUntil(lambda: window.opened is not None)
    window.findings.show_kind("Positions")
    qtbot.waitUntil(lambda: window.findings.rows != [] and "%" in window.progress.text)
    assert not window.export.isEnabled()
    window.traces.look_at(40)
    go_on.set()
    qtbot.waitUntil(lambda: window.settled)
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
    select(qtbot, window, 90, 140)
    assert view.selection == pytest.approx((90, 140), abs=0.3)
    for ending in ("wav", "png", "pdf"):
        window.export.save(tmp_path / f"x.{ending}")
    qtbot.waitUntil((tmp_path / "x.wav").exists)
    first, last = (round(2000 * time) for time in view.selection)
    assert np.array_equal(
        soundfile.read(tmp_path / "x.wav")[0], soundfile.read(long_file)[0][first:last]
    )
    assert QImage(str(tmp_path / "x.png")).width() == 1280
    assert "A murmur is suspected" in pdf_text(tmp_path / "x.pdf")


def test_the_keys_choose_how_it_is_played_and_that_is_saved(review, long_file, qtbot, tmp_path):
    window = review(long_file)
    traces = window.traces
    traces.view.select(105, 110)
    for key in "HHDDNV":
        qtbot.keyClick(window, key)
    window.refresh()
    assert (traces.slow.text(), traces.phase.text()) == ("¼×", "Diastole ▾")
    for words in ("Only diastole", "Noise reduction is on", "small speaker"):
        assert words in " ".join(traces.notices)
    assert "Only diastole" in window.notice.text
    window.export.save_heard(path := tmp_path / "x.wav")
    qtbot.waitUntil(path.exists)
    samples, rate = soundfile.read(path)
    assert (samples.size / rate, soundfile.info(path).subtype) == (20, "PCM_16")
    assert np.abs(np.fft.rfft(samples)).argmax() / 20 > 350
    traces.view.select(97, 99)
    assert traces.notices[0].startswith("No diastole is marked")


def test_home_plays_from_the_start(review, long_file, qtbot, monkeypatch):
    window, played = review(long_file), []
    monkeypatch.setattr(window.traces.player, "play", lambda *what: played.append(what[2:]))
    qtbot.keyClick(window, Qt.Key.Key_Home)
    qtbot.keyClick(window, Qt.Key.Key_Space)
    assert played == [(0, window.traces.view.total, 0)]


def test_a_selection_is_heard_in_a_loop_through_the_chosen_band(rig, review, qtbot, tmp_path):
    samples = np.r_[tone(150, 2), tone(60, 2) + tone(450, 2), tone(150, 2)]
    soundfile.write(tmp_path / "x.wav", 0.01 * samples, 2000)
    window, raw = review(tmp_path / "x.wav"), tmp_path / "ears.raw"
    select(qtbot, window, 2.5, 3.0)
    rig.overhear(raw)
    for key in "LHB ":
        qtbot.keyClick(window, key)

    def heard():
        sound = np.fromfile(raw, "<i2")[-96_000:] / 32768 if raw.exists() else np.zeros(1)
        return sound if sound.size == 96_000 and rms(sound[:4800]) > 0.02 else None

    qtbot.waitUntil(lambda: heard() is not None)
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
    qtbot.waitUntil(lambda: library.findChild(VisitsDialog) is not None)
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
    qtbot.waitUntil(lambda: window.settled)
    found = [(each.thing.title, round(each.thing.start)) for each in window.findings.rows]
    assert (window.title.text, found) == (
        "Ada",
        [("Murmur suspected", 10), ("Aortic", 0), ("Mitral", 10)],
    )


@pytest.mark.parametrize("fails", [False, True])
def test_a_library_that_is_closed_meanwhile_gets_no_result(scope, qtbot, monkeypatch, fails):
    def slow_visits(_entries):
        closed.wait()
        if fails:
            raise OSError("the disk is gone")
        return []

    closed = threading.Event()
    monkeypatch.setattr("stetho_rt.ui.library.dialog.visits", slow_visits)
    library = LibraryDialog(scope, scope.station.record_folder, print)
    library.compare.click()
    with qtbot.waitSignal(library.destroyed, timeout=60_000):
        library.reject()
    with qtbot.captureExceptions() as raised:
        closed.set()
        qtbot.waitUntil(lambda: all(each.name != "background" for each in threading.enumerate()))
        qtbot.wait(50)
    assert raised == []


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
    qtbot.waitUntil(lambda: window.findChild(QInputDialog) is not None)
    dialog = window.findChild(QInputDialog)
    dialog.setTextValue("2000 Hz")
    dialog.accept()
    qtbot.waitUntil(lambda: window.settled)
    assert window.opened.recording.seconds == pytest.approx(8)


@pytest.fixture
def tones(review, tmp_path):
    soundfile.write(
        tmp_path / "x.wav", np.r_[0.1 * tone(135, 15), 0.01 * tone(430, 15)], 2000, "FLOAT"
    )
    return review(tmp_path / "x.wav")


def numbers(text):
    return [float(each) for each in re.findall(r"[-+]?[\d.]+", text.replace("−", "-"))]


def test_the_crosshair_reads_time_amplitude_pitch_and_level(tones, qtbot):
    stack = tones.traces.stack
    point(qtbot, stack, place(stack, 2.5, 0.1 / stack.wave.reach))
    assert numbers(stack.crosshair.text) == pytest.approx([0, 2.5, 0.1], abs=0.01)
    crest = np.flatnonzero((colours_of(stack) == QColor(theme.GREEN).rgb()).any(axis=1))[0]
    assert crest == pytest.approx(place(stack, 2.5, 0.1 / stack.wave.reach).y(), abs=4)
    point(qtbot, stack, place(stack, 2.5, 135, stack.lower))
    assert numbers(stack.crosshair.text) == pytest.approx([0, 2.5, 135, -20], rel=0.04)
    brightest = pixels(stack.grab(stack.lower.geometry().toRect()))[:, 50, 2].argmax()
    assert 640 * (1 - brightest / stack.lower.height()) == pytest.approx(135, abs=25)
    point(qtbot, stack, QPoint(3, 3))
    assert stack.crosshair.text == ""


@pytest.mark.parametrize(("start", "end", "hz", "db"), [(3, 4, 135, -20), (18, 18.133, 430, -40)])
def test_the_spectrum_is_of_the_selection(tones, qtbot, start, end, hz, db):
    tones.traces.look_at(start)
    select(qtbot, tones, start, end)
    qtbot.keyClick(tones, "S")
    assert tones.selection.spectrum.isVisible()
    assert numbers(tones.selection.spectrum.peak.toPlainText()) == pytest.approx([hz, db], abs=1)


@pytest.mark.parametrize("how", ["middle button", "right button", "axis"])
def test_a_drag_pans(tones, qtbot, how):
    stack = tones.traces.stack
    first, last = place(stack, 6), place(stack, 1)
    down = QPoint(0, round(stack.view.height()) + 8 - first.y()) * (how == "axis")
    button = getattr(Qt.MouseButton, f"{how.split()[0].title()}Button", LEFT)
    drag(qtbot, stack, first + down, last + down, button)
    assert tones.traces.view.start == pytest.approx(5, abs=0.02)
    assert tones.traces.view.selection is None


def test_the_edge_of_a_selection_can_be_dragged(tones, qtbot):
    select(qtbot, tones, 2, 3)
    select(qtbot, tones, 3, 5)
    assert tones.traces.view.selection == pytest.approx((2, 5), abs=0.02)


def test_a_selection_without_beats_has_no_murmur_call(review, long_file, qtbot):
    window = review(long_file)
    start = window.traces.view.start + 2
    for seconds, words in ((0.133, "Murmur: cannot tell"), (4, "Murmur suspected")):
        window.traces.view.select(start, start + seconds)
        qtbot.waitUntil(lambda: window.settled)
        assert window.selection.call.text == words


def test_a_finding_is_never_cut_short(review, long_file, qtbot):
    window = review(long_file)
    window.resize(780, 440)
    qtbot.wait(20)
    table, row = window.findings.table, window.findings.rows[0]
    needed = table.fontMetrics().boundingRect(
        0, 0, table.columnWidth(1), 0, Qt.TextFlag.TextWordWrap, row.text(1)
    )
    assert (
        table.visualItemRect(row).height() >= needed.height() > 1.5 * table.fontMetrics().height()
    )
    assert (window.width(), window.height()) == (780, 440)


@pytest.mark.parametrize("size", [(780, 440), (1280, 800), (1900, 1000)])
def test_each_axis_is_as_long_as_its_view(tones, qtbot, size):
    tones.resize(*size)
    tones.details.setChecked(size[0] > 780)  # a small window has them in place of its plots
    qtbot.wait(20)
    plots = [each for each in tones.findChildren(Plot) if each.isVisible()]
    axes = [item for plot in plots for item in plot.scene().items() if isinstance(item, Axis)]
    assert len(axes) == 6 + tones.details.isChecked()
    for axis in axes:
        ours, view = axis.geometry(), axis.linkedView().geometry()
        if axis.orientation == "left":
            assert (ours.top(), ours.bottom()) == (view.top(), view.bottom())
        else:
            assert (ours.left(), ours.right()) == (view.left(), view.right())
