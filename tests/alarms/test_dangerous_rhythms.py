"""From real sounds, through the engine, to an alarm."""

import pytest

from tests.support import needs_corpus
from tools.lab.evaluation.alarms import DANGERS, delay_s, hearts


@needs_corpus
@pytest.mark.parametrize("name", DANGERS)
def test_a_dangerous_rhythm_raises_its_alarm_in_time(name):
    danger = DANGERS[name]
    delays = [delay_s(heart, danger, "plain") for heart in hearts(danger.age, "test")[:8]]
    assert sum(each <= danger.within_s for each in delays) >= 7
