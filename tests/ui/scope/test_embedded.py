import subprocess
import sys

import pyqtgraph as pg
import pytest
from PyQt6.QtWidgets import QLabel, QVBoxLayout, QWidget

from stetho_rt import open_stream
from stetho_rt.widgets import ScopeWidget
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
