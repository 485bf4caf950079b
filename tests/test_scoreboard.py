import numpy as np
import pytest

from tools.lab.evaluation.scoreboard import board
from tools.lab.evaluation.scoreboard.figures import Figure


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


def test_a_figure_that_has_gone_has_fallen():
    rows = board.compared("adults", {"rate_right": figure(USUAL)}, {"sound_f1": figure(USUAL)})
    assert {row[1]: row[-1] for row in rows} == {"rate_right": board.FELL, "sound_f1": "new"}


def test_other_people_than_at_the_release_are_refused():
    with pytest.raises(SystemExit, match="adults has other people"):
        board.compared("adults", {"rate_right": figure(USUAL)}, {"rate_right": figure(USUAL[1:])})


@pytest.mark.parametrize("split", ["test", "validation"])
def test_the_stored_shares_are_those_of_their_people(split):
    release, sets = board.stored(split)
    rates = [each["rate_right"] for each in sets.values() if "rate_right" in each]
    assert release != "none"
    assert len(rates) > 20
    for rate in rates:
        assert sum(rate.parts) / sum(rate.wholes) == pytest.approx(rate.value, abs=1e-4)
