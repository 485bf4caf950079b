import subprocess
import sys
import threading

import pyqtgraph as pg
import pytest
from PyQt6 import sip
from PyQt6.QtWidgets import QLabel, QVBoxLayout, QWidget

from stetho_rt import open_stream
from stetho_rt.widgets import EventFeed, ScopeWidget
from tests.ui_support import click, pixels, place, shaded


@pytest.fixture
def embedded(show):
    """The widget's inside, after 12 s of a heart at 150 bpm, in a window that is not ours."""
    with open_stream("demo:150", speed=0) as stream:
        host, widget = QWidget(), ScopeWidget(stream)
        host.label = QLabel("mine")
        host.setLayout(layout := QVBoxLayout())
        layout.addWidget(widget)
        layout.addWidget(host.label)
        next(event for event in stream if event.at > 12)
        show(host)
        widget._scope.refresh()
        widget._scope.draw()
        yield widget._scope


def test_it_shows_the_traces_the_rate_and_an_alarm(embedded):
    assert (
        shaded(embedded.traces.stack).count("S1") >= 9
    )  # the sound is up to 2 s ahead of the loop
    assert float(embedded.rate.text.split()[0]) == pytest.approx(150, abs=4)
    assert embedded.state.text == "Heart rate very high"


def test_a_click_freezes_it_and_its_button_goes_live(embedded, qtbot):
    stack = embedded.traces.stack
    click(qtbot, stack, place(stack, embedded.traces.stretch.end - 2))
    embedded.refresh()
    assert embedded.freeze.isChecked()
    embedded.freeze.click()
    assert embedded.traces.still is None


def test_it_leaves_its_host_alone(embedded, qapp):
    host = embedded.window()
    assert pixels(host.grab())[-2, -2, :3].min() > 200
    assert host.label.palette().windowText().color().lightness() < 60
    assert (qapp.styleSheet(), pg.getConfigOption("background")) == ("", "k")


def test_without_an_application_it_says_so_where_qt_would_abort():
    script = "from stetho_rt.widgets import ScopeWidget; ScopeWidget(None)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, "make a PyQt6 QApplication" in done.stderr) == (1, True)


COLLECTED_ELSEWHERE = """
import gc, threading, time
from PyQt6.QtWidgets import QApplication, QWidget
from stetho_rt import open_stream
from stetho_rt.widgets import EventFeed, ScopeWidget

app = QApplication([])
gc.disable()
with open_stream("demo") as stream:
    host = QWidget()
    host.cycle = host, ScopeWidget(stream, host), EventFeed(stream, host)
    host.show()
    app.processEvents()
    del host
    collector = threading.Thread(target=gc.collect)
    collector.start()
    collector.join()
    time.sleep(0.2)  # so that every timer is due
    app.processEvents()
"""


def test_a_host_may_be_collected_on_another_thread():
    """Qt then deletes it later, and until then its timers fire into what has been cleared."""
    done = subprocess.run([sys.executable, "-c", COLLECTED_ELSEWHERE], capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False), done.stderr


def fed(qtbot, stream):
    events, feed = [], EventFeed(stream)
    feed.received.connect(lambda event: events.append((event, threading.current_thread())))
    with qtbot.waitSignal(feed.ended, timeout=60_000) as ended:
        pass
    assert {thread for _, thread in events} == {threading.main_thread()}
    return [event for event, _ in events], *ended.args


@pytest.mark.parametrize("speed", [0, 8])
def test_a_feed_gives_the_loops_events_on_the_gui_thread(qtbot, speed):
    with open_stream("demo", speed=0, seconds=8) as stream:
        wanted = list(stream)
    with open_stream("demo", speed=speed, seconds=8) as stream:
        assert fed(qtbot, stream) == (wanted, "")


def test_a_feed_tells_why_the_input_failed(qtbot, monkeypatch):
    monkeypatch.setattr("stetho_rt.live.session.Session.failure", "the cable broke")
    with open_stream("demo", speed=0, seconds=2) as stream:
        events, failure = fed(qtbot, stream)
    assert (events[-1].type, failure) == ("summary", "the cable broke")


def test_a_slot_may_destroy_the_feeds_window(qtbot):
    with open_stream("demo", speed=0, seconds=2) as stream:
        feed = EventFeed(stream, host := QWidget())
        feed.received.connect(lambda _: sip.delete(host))
        qtbot.waitUntil(lambda: sip.isdeleted(feed))
        assert list(stream)[-1].type == "summary"
