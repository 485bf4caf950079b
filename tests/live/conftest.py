import pytest

from stetho_rt.live.session import Session
from tests.support import HandFed


@pytest.fixture
def session(no_stopwatch):
    """Running on a hand-fed source, with its events in `heard`."""
    made = Session(HandFed())
    made.heard = []
    made.listeners.append(made.heard.append)
    made.start()
    yield made
    made.stop()
