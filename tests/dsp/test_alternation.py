import numpy as np
import pytest

from stetho_rt.dsp import alternation
from tests.support import frames, noise

T = np.arange(160) / 2000
LUB, DUB = (np.hanning(160) * np.sin(2 * np.pi * hz * T) for hz in (45, 80))


def after(sounds, gain=1.0):
    samples, state = 0.01 * noise(16_000), alternation.new_state()
    for count, start in enumerate(range(200, 15_500, 547)):
        samples[start : start + 160] += sounds[count % len(sounds)]
    for frame in frames(gain * samples):
        alternation.process(state, frame)
    return state


@pytest.mark.parametrize("gain", [1e-6, 1, 3e4])
def test_two_sounds_in_turn_alternate_at_any_level(gain):
    state = after([LUB, DUB], gain)
    assert state["similarity"][0] < 0 < 2 < state["similarity"][1]
    assert state["alternation"] > 2


def test_one_sound_does_not_though_every_other_one_is_soft():
    state = after([LUB, 0.4 * LUB])
    assert state["similarity"].min() > 2
    assert abs(state["alternation"]) < 0.5
