import numpy as np
import pytest

from tools.lab.evaluation.scoreboard import board
from tools.lab.evaluation.scoreboard.figures import Figure
from tools.lab.evaluation.scoreboard.listeners import RELEASES


def figure(parts, whole=100):
    return Figure(sum(parts) / whole / len(parts), list(parts), [whole] * len(parts))


USUAL = np.random.default_rng(0).integers(60, 90, 40)


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("rate_right", -3, board.FELL),
        ("rate_right", 3, board.ROSE),
        ("rate_wrong", 3, board.FELL),
        ("false_rate_time", -3, board.ROSE),
        ("rate_right", 0, ""),
    ],
)
def test_a_small_change_in_everyone_is_no_chance(name, change, said):
    assert board.verdict(name, figure(USUAL), figure(USUAL + change)) == said


def test_one_person_counts_once_however_much_they_lost():
    now = USUAL.copy()
    now[0] = 0
    assert board.verdict("rate_right", figure(USUAL), figure(now)) == ""


def test_small_falls_cannot_add_up_unseen():
    best, now = {}, USUAL.copy()
    for number in range(8):
        before, now = now, now - 10 * (np.arange(now.size) == number)
        assert board.verdict("rate_right", figure(before), figure(now)) == ""
        best = board.best_of(best, {"rate_right": figure(now)}, f"0.{number}.0")
    assert board.compared("adults", best, {"rate_right": figure(now)})[0][3::2] == (
        "0.0.0",
        board.FELL,
    )


def test_a_release_that_named_no_rhythm_holds_no_record_for_never_being_wrong():
    never = {"fibrillation_false": figure(0 * USUAL), "rate_wrong": figure(0 * USUAL)}
    assert list(board.best_of({}, never, "0.1.0")) == ["rate_wrong"]


def test_a_figure_that_has_gone_has_fallen():
    rows = board.compared("adults", {"rate_right": figure(USUAL)}, {"sound_f1": figure(USUAL)})
    assert {row[1]: row[-1] for row in rows} == {"rate_right": board.FELL, "sound_f1": "new"}


def test_other_people_than_at_the_release_are_refused():
    with pytest.raises(SystemExit, match="adults has other people"):
        board.compared("adults", {"rate_right": figure(USUAL)}, {"rate_right": figure(USUAL[1:])})


@pytest.mark.parametrize("split", ["test", "validation"])
def test_the_stored_shares_are_those_of_their_people(split):
    sets = board.stored(split)
    rates = [each["rate_right"] for each in sets.values() if "rate_right" in each]
    assert {rate.release for rate in rates} <= RELEASES.keys()
    assert len(rates) > 20
    for rate in rates:
        assert sum(rate.parts) / sum(rate.wholes) == pytest.approx(rate.value, abs=1e-4)
