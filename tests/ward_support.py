"""A ward of hand-fed beds, on a clock that the test moves."""

from contextlib import suppress
from pathlib import Path

import pytest

from stetho_rt.live.settings import Settings
from stetho_rt.live.ward.ward import Run, Ward
from stetho_rt.storage.folders import wards_folder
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


def _contents(path):
    with suppress(FileNotFoundError):  # a ward that is taken up goes to another file
        return path.read_bytes()
    return b""


def on_disk():
    return b"".join(map(_contents, wards_folder().iterdir()))


def is_committed(*texts):
    """They are in the file before its transaction ends, and a kill then would roll it back."""
    return any(
        all(text in _contents(path) for text in texts) and not _contents(Path(f"{path}-journal"))
        for path in wards_folder().glob("*.sqlite")
    )
