"""Each stage is tested alone in tests/dsp. These fail if one is cut out of the engine."""

import numpy as np
import pytest

from stetho_rt.cardiac.tracking import decoder, features, frontend, gate, network, tracker
from tests.support import heart, rms, tone


@pytest.mark.parametrize(
    ("hz", "output", "most"), [(4, "wide", 0.06), (50, "wide", 0.02), (730, "clean", 0.15)]
)
def test_drift_hum_and_hiss_are_taken_out(hz, output, most):
    assert rms(frontend.frames_of(tone(hz, 6))[output][200:]) < most * rms(tone(hz, 1))


@pytest.mark.parametrize("name", features.SIZES)
def test_every_feature_follows_the_sound(name):
    rows = frontend.frames_of(heart(12, spikes_per_minute=20, irregularity=0.1))["features"]
    assert rows[150:, features.columns(name)].std(axis=0).min() > 0.02


def listened(frames, *, no_heart=0.0, artifact=0.0, **front_values):
    state, front, track = gate.new_state(), np.zeros(1, frontend.OUTPUT), np.zeros(1, tracker.TRACK)
    for name, value in front_values.items():
        front[name] = value
    for frame in range(2 * frames):
        track["probabilities"][0, [network.NO_HEART, network.ARTIFACT]] = (
            (no_heart, artifact) if frame >= frames else 0
        )
        gate.update(state, front, track, frame)
    return state


@pytest.mark.parametrize(("ratio", "noisy"), [(1, False), (3, True)])
def test_the_wavelets_settle_a_weak_suspicion_of_noise(ratio, noisy):
    assert listened(50, artifact=0.15, wavelet_ratio=ratio)["noisy"] == noisy


@pytest.mark.parametrize(("periodicity", "heart"), [(0.1, False), (0.6, True)])
def test_a_periodic_envelope_keeps_a_doubtful_heart(periodicity, heart):
    assert listened(100, no_heart=0.8, periodicity=periodicity)["heart"] == heart


@pytest.mark.parametrize(("systole", "s2_start"), [(6, 21), (14, 29)])
def test_of_two_likely_second_sounds_the_usual_systole_chooses(systole, s2_start):
    state, sure = decoder.new_state(), 0.03 + 0.88 * np.eye(4)
    decoder.expect_systole(state, float(systole))
    rows = [*[sure[3]] * 10, *[sure[0]] * 5, *[sure[1]] * 6, *[sure[2]] * 4]
    rows += [*[(sure[1] + sure[3]) / 2] * 4, *[sure[2]] * 4, *[sure[3]] * 20]
    for row in rows:
        decoder.step(state, np.maximum(row, [0, 0.3, 0, 0.3]) if row[2] > 0.5 else row)
    assert decoder.first_sound_after(state, 15)[:2] == (network.S2, s2_start)
