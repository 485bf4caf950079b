from functools import partial

import pytest

from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.live.station import Station
from stetho_rt.ui.review.window import ReviewWindow
from stetho_rt.ui.scope.window import ScopeWindow
from tests.support import HandFed
from tests.ward_support import make_ward

__all__ = ["make_ward"]


@pytest.fixture
def qtbot(qtbot):
    kept, add = [], qtbot.addWidget

    def keep(widget):
        """qtbot holds it weakly, and one that is collected in the midst of an event crashes Qt."""
        kept.append(widget)
        add(widget)

    qtbot.addWidget = keep
    # Its own 5 s would make a test of speed out of each wait.
    qtbot.waitUntil = partial(qtbot.waitUntil, timeout=60_000)
    return qtbot


@pytest.fixture
def show(qtbot):
    def shown(window):
        qtbot.addWidget(window)
        window.resize(1280, 800)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return window

    return shown


@pytest.fixture
def scope(show, tmp_path, no_stopwatch):
    station = Station(HandFed(), DEFAULT_LIMITS["adult"])
    station.record_folder = tmp_path / "saved"
    window = ScopeWindow(station)
    station.session.start()
    yield show(window)
    station.close()


@pytest.fixture
def review(show, qtbot):
    window = show(ReviewWindow(DEFAULT_LIMITS["adult"]))

    def opened(path):
        before = window.opened
        window.open(path)
        qtbot.waitUntil(lambda: window.opened is not before and window.settled)
        return window

    opened.window = window
    return opened
