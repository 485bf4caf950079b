import pytest

from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.live.station import Station
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import ScopeFeed
from tests.support import HandFed
from tests.ward_support import make_ward
from tools.lab.benchmarks.browser import chromium, chromium_path

__all__ = ["make_ward"]


@pytest.fixture
def browser():
    assert chromium_path(), "Chromium is missing; tools/test installs it"
    with chromium() as opened:
        yield opened


@pytest.fixture
def station(no_stopwatch, tmp_path):
    made = Station(HandFed(), DEFAULT_LIMITS["adult"])
    made.record_folder = tmp_path
    made.session.start()
    yield made
    made.close()


@pytest.fixture
def serve():
    pages = []

    def serving(feed, how=None):
        pages.append(page := LivePage(feed, how))
        page.start()
        return page

    yield serving
    for page in pages:
        page.close()


@pytest.fixture
def page(serve, station):
    return serve(ScopeFeed(station))
