"""The compiled rhythm network against a plain LSTM, in the gate order that torch trains."""

import numpy as np
import pytest
from scipy.special import expit

from stetho_rt.cardiac.rhythm import network
from stetho_rt.cardiac.rhythm.network import BREAK, CELLS, SPAN
from stetho_rt.trained.weights import load_weights


def plain_log_odds(features):
    """After the last step, from a cleared state."""
    weights = {name: each.astype(float) for name, each in load_weights("rhythm").items()}
    output, cells = np.zeros((2, CELLS))
    for row in features:
        embedded = np.maximum(np.r_[row, 1] @ weights["embedding"], 0)
        enter, keep, new, leave = np.split(np.r_[embedded, output, 1] @ weights["gates"], 4)
        cells = expit(keep) * cells + expit(enter) * np.tanh(new)
        output = expit(leave) * np.tanh(cells)
    return np.r_[embedded, output, 1] @ weights["out"]


@pytest.mark.parametrize(
    ("steps", "forgotten"),
    [(1, 0), (40, 0), (SPAN, 0), (SPAN + 1, SPAN // 2), (3 * SPAN + 5, 5 * SPAN // 2)],
)
def test_it_answers_as_a_plain_lstm_that_is_at_most_a_span_old(steps, forgotten):
    rng, state, features = np.random.default_rng(0), network.new_state(), []
    for step in range(steps):
        rr_s = BREAK if step % 50 == 20 else rng.choice([0.5, 0.8, 0.8, 0.82, 1.1])
        log_odds = network.step(state, network.trained_weights(), rr_s, step % 7 != 3)
        features.append(state["features"][0].copy())
    plain = plain_log_odds(features[forgotten:])
    assert log_odds == pytest.approx(plain, abs=0.01)  # the kernel approximates tanh
