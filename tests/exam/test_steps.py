"""The engine's events are written by hand here, so that each order of them can be tried."""

from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from stetho_rt import StethoError
from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.events import Position, Quality
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.live.station import Station
from tests.support import HandFed

LATE_S = 3


class Chest:
    """Each place sounds as a constant, so that a saved take tells where it is from."""

    def __init__(self, folder):
        self.station, self.now = Station(HandFed(), DEFAULT_LIMITS["adult"]), 0.0
        self.station.record_folder = folder
        self.steps, self.engine = (
            ExamSteps(self.station),
            SimpleNamespace(position=(1, 0.0), seconds=0),
        )
        self.station.session.engine = self.engine

    def hear(self, seconds, place=0, state="good", *, confirmed=True):
        for _ in range(round(2 * seconds)):
            self.station.session.source.ring.write(np.full(1000, place / 16, np.float32))
            start, self.now = self.now, self.now + 0.5
            if confirmed and state == "good":
                self.engine.position = (self.engine.position[0], self.now)
            self.steps._take(
                Quality(at=self.now, state=state, start=start, end=self.now, reason=None)
            )
            self.steps.advance()

    def move_to(self, place, seconds, noise_s=1):
        self.hear(noise_s, state="artifact")
        start = self.now
        self.hear(LATE_S, place, confirmed=False)
        self.announce(start)
        self.hear(seconds - LATE_S, place)

    def take(self, place, seconds):
        self.steps.proceed()
        self.hear(seconds, place)

    def announce(self, start):
        self.engine.position = (number := self.engine.position[0] + 1, self.now)
        self.steps._take(Position(at=self.now, start=start, reason="changed", number=number))

    def saved(self):
        """For each site, its places and its length."""
        takes = Exam.open(self.steps.exam.folder).takes() if self.steps.exam.sites else []
        sounds = {take.site: 16 * soundfile.read(take.audio)[0] for take in takes}
        return {site: (set(x.tolist()) - {0}, x.size / 2000) for site, x in sounds.items()}


@pytest.fixture
def chest(tmp_path):
    made = Chest(tmp_path)
    made.steps.begin(Person("Ada"))
    return made


def test_nothing_is_taken_until_the_examiner_says_so_and_then_one_site(chest):
    chest.move_to(1, 30)
    chest.move_to(2, 30)
    assert chest.saved() == {}
    chest.take(2, 16)
    chest.move_to(3, 30)
    chest.move_to(4, 30)
    assert (chest.saved(), chest.steps.site) == ({"aortic": ({2}, 15)}, "pulmonic")


def test_a_cough_lengthens_a_take(chest):
    chest.take(1, 8)
    chest.hear(1, state="artifact")
    chest.hear(20, 1)
    assert chest.saved() == {"aortic": ({1}, 16)}


@pytest.mark.parametrize("noise_s", [0, 1, 4])
@pytest.mark.parametrize("seconds", [2, 8, 13, 14.5])
def test_a_move_starts_the_take_again_and_says_so(chest, seconds, noise_s):
    chest.take(1, seconds)
    chest.move_to(2, 8, noise_s)
    assert "Started again" in chest.steps.warning
    chest.hear(30, 2)
    assert chest.saved() == {"aortic": ({2}, 15)}


def test_a_position_that_is_announced_after_the_key_keeps_the_takes_start(chest):
    chest.hear(2, 1, confirmed=False)
    chest.steps.proceed()
    chest.hear(1, 2, confirmed=False)
    chest.announce(0)
    chest.hear(14, 2)
    assert (chest.saved(), chest.steps.warning) == ({"aortic": ({2}, 15)}, "")


def test_a_move_that_was_not_noticed_warns_and_files_as_told(chest):
    chest.take(1, 18)
    chest.take(2, 5)
    assert chest.steps.warning == "The chest piece seems not to have moved"
    chest.hear(13, 2)
    assert chest.steps.warning == "Pulmonic may be the aortic site again"
    chest.move_to(3, 4)
    chest.take(3, 16)
    assert [each[0] for each in chest.saved().values()] == [{1}, {2}, {3}]
    assert chest.steps.warning == ""


def test_the_key_accepts_a_shorter_take_and_a_late_one_starts_no_other(chest):
    chest.hear(10, 1)
    chest.take(2, 3)
    chest.steps.proceed()
    assert chest.saved() == {}
    chest.hear(3, 2)
    chest.steps.proceed()
    chest.take(2, 30)
    chest.steps.skip()
    assert (chest.saved(), chest.steps.site) == ({"aortic": ({2}, 6)}, "tricuspid")


def test_finishing_accepts_a_take_that_is_under_way(chest):
    chest.take(1, 9)
    chest.steps.finish()
    assert chest.saved() == {"aortic": ({1}, 9)}


def test_a_take_that_was_left_does_not_wait_for_the_next_heart(chest):
    chest.take(1, 10)
    chest.hear(13, state="no_signal")
    chest.move_to(2, 20)
    assert (chest.saved(), chest.steps.warning) == ({}, "Not taken: no heart was heard")


def test_a_chosen_site_is_taken_once_and_a_retake_can_be_undone(chest):
    chest.steps.choose("mitral")
    chest.take(1, 16)
    assert chest.steps.site == "aortic"
    chest.steps.finish()
    chest.take(2, 16)
    for act in (chest.steps.undo, chest.steps.skip, lambda: chest.steps.move("mitral", "aortic")):
        with pytest.raises(StethoError, match="read-only"):
            act()
    chest.steps.exam.amend()
    chest.steps.choose("mitral")
    chest.take(3, 16)
    assert chest.saved() == {"mitral": ({3}, 15)}
    chest.steps.undo()
    assert chest.saved() == {"mitral": ({1}, 15)}


def test_a_take_moves_to_another_site_with_its_files_and_its_history(chest):
    chest.take(1, 18)
    chest.take(2, 18)
    chest.steps.skip()
    folder = chest.steps.exam.folder
    (folder / "pulmonic.corrections.json").write_text("{}")
    chest.steps.move("pulmonic", "tricuspid")
    assert (chest.saved(), chest.steps.site) == (
        {"aortic": ({1}, 15), "tricuspid": ({2}, 15)},
        "pulmonic",
    )
    assert sorted(each.name for each in folder.glob("[pt]*")) == [
        f"tricuspid.{ending}" for ending in ("corrections.json", "events.jsonl", "wav")
    ]
    chest.steps.move("aortic", "tricuspid")
    assert chest.saved() == {"aortic": ({2}, 15), "tricuspid": ({1}, 15)}
    assert all(each.audio.name.startswith(each.site) for each in Exam.open(folder).takes())
    chest.steps.undo()
    chest.steps.undo()
    assert chest.saved() == {"tricuspid": ({1}, 15)}


def test_a_take_that_cannot_be_saved_is_held(chest):
    chest.steps.exam.folder.write_text("in the way")
    with pytest.raises(StethoError, match="cannot write"):
        chest.take(1, 16)
    chest.hear(5, 1)
    with pytest.raises(StethoError, match="cannot write"):
        chest.steps.begin(Person("Ben"))
    chest.steps.exam.folder.unlink()
    chest.steps.proceed()
    assert (chest.steps.exam.person.name, chest.saved()) == ("Ada", {"aortic": ({1}, 15)})
