"""The engine's events are written by hand here, so that each order of them can be tried."""

from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from stetho_rt import StethoError
from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.events import Position, Quality
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam, State
from stetho_rt.exam.site_taker import Stage
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.live.station import Station
from tests.support import HandFed

LATE_S = 3


class Chest:
    """Each place sounds as a constant, so that a saved take tells where it is from."""

    def __init__(self, folder):
        self.station, self.now = Station(HandFed(), DEFAULT_LIMITS["adult"]), 0.0
        self.station.record_folder = folder
        self.steps, self.engine = ExamSteps(self.station), SimpleNamespace(position=(1, 0.0))
        self.station.session.engine = self.engine

    def hear(self, seconds, place=0, state="good", *, confirmed=True):
        for _ in range(round(2 * seconds)):
            self.station.session.source.ring.write(np.full(1000, place / 16, np.float32))
            start, self.now = self.now, self.now + 0.5
            if confirmed and state == "good":
                self.engine.position = (self.engine.position[0], self.now)
            self.steps.taker.take(
                Quality(at=self.now, state=state, start=start, end=self.now, reason=None)
            )
            self.steps.advance()

    def move_to(self, place, seconds, noise_s=1):
        self.hear(noise_s, state="artifact")
        start = self.now
        self.hear(LATE_S, place, confirmed=False)
        self.announce(start)
        self.hear(seconds - LATE_S, place)

    def announce(self, start):
        self.engine.position = (number := self.engine.position[0] + 1, self.now)
        self.steps.taker.take(Position(at=self.now, start=start, reason="changed", number=number))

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


def test_coughs_do_not_advance_it(chest):
    assert chest.steps.exam.state == State.BEGUN
    chest.move_to(1, 8)
    for _ in range(3):
        chest.hear(1, state="artifact")
        chest.hear(20, 1)
    assert (chest.saved(), chest.steps.site) == ({"aortic": ({1}, 16)}, "pulmonic")


@pytest.mark.parametrize("noise_s", [0, 1, 4])
@pytest.mark.parametrize("seconds", [8, 12, 13, 14.5, 15, 17])
def test_no_take_holds_the_start_of_the_next_place(chest, seconds, noise_s):
    chest.move_to(1, seconds)
    chest.move_to(2, 20, noise_s)
    assert chest.saved() == {"aortic": ({1}, min(15, seconds)), "pulmonic": ({2}, 15)}


def test_a_place_that_is_left_at_once_is_no_site(chest):
    chest.move_to(1, 5)
    chest.move_to(2, 20)
    assert chest.saved() == {"aortic": ({2}, 15)}


def test_a_new_exam_takes_nothing_from_a_chest_piece_that_is_still_on(chest):
    chest.move_to(1, 20)
    chest.hear(1, state="artifact")
    start = chest.now
    chest.hear(2, 2, confirmed=False)
    chest.steps.begin(Person("Ben"))
    chest.announce(start)
    chest.hear(90, 2)
    assert (chest.saved(), chest.steps.taker.stage) == ({}, Stage.WAIT)
    chest.move_to(3, 16)
    assert chest.saved() == {"aortic": ({3}, 15)}


def test_the_key_takes_from_now_on_and_accepts_a_shorter_take(chest):
    chest.hear(10, 1)
    chest.steps.proceed()
    chest.hear(3, 2)
    chest.steps.proceed()
    assert chest.saved() == {}
    chest.hear(3, 2)
    chest.steps.proceed()
    chest.steps.proceed()
    assert chest.steps.taker.stage == Stage.WAIT
    chest.steps.skip()
    chest.hear(30, 2)
    assert (chest.saved(), chest.steps.site) == ({"aortic": ({2}, 6)}, "tricuspid")


def test_an_exam_that_was_left_does_not_take_the_next_heart(chest):
    chest.move_to(1, 10)
    chest.hear(70, state="no_signal")
    chest.move_to(2, 20)
    assert (chest.saved(), chest.steps.site) == ({"aortic": ({1}, 10)}, None)


def test_a_retake_is_one_site_and_can_be_undone(chest):
    chest.move_to(1, 16)
    chest.steps.finish()
    for act in (lambda: chest.steps.retake("aortic"), chest.steps.resume, chest.steps.undo):
        with pytest.raises(StethoError, match="read-only"):
            act()
    chest.steps.exam.amend()
    chest.move_to(2, 16)
    chest.steps.retake("aortic")
    chest.move_to(3, 16)
    chest.move_to(4, 16)
    assert chest.saved() == {"aortic": ({3}, 15)}
    chest.steps.undo()
    assert chest.saved() == {"aortic": ({1}, 15)}


def test_a_take_that_cannot_be_saved_is_held(chest):
    chest.steps.exam.folder.write_text("in the way")
    with pytest.raises(StethoError, match="cannot write"):
        chest.move_to(1, 16)
    chest.hear(5, 1)
    with pytest.raises(StethoError, match="cannot write"):
        chest.steps.begin(Person("Ben"))
    chest.steps.exam.folder.unlink()
    chest.steps.proceed()
    assert (chest.steps.exam.person.name, chest.saved()) == ("Ada", {"aortic": ({1}, 15)})
