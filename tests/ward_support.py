"""A ward of hand-fed beds, on a clock that the test moves."""

import pytest

from stetho_rt.live.settings import Settings
from stetho_rt.live.ward.ward import Run, Ward
from tests.support import HandFed, feed


@pytest.fixture
def make_ward(no_stopwatch):
    made = []

    def make(*names, events=None, **run):
        ward = Ward(Settings(), Run(**run), events, clock=lambda: ward.now)
        ward.now = 0.0
        made.append(ward)
        for name in names:
            ward.add(name, HandFed(), "adult").session.source.step_s = 0.01
        return ward

    yield make
    for ward in made:
        ward.close()


def hear(bed, samples):
    """Returns the names of its alarms."""
    feed(bed.session, samples)
    return alarms_of(bed)


def alarms_of(bed):
    return [each.name for each in bed.status().alarms]
