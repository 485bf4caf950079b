import numpy as np
import pytest
from scipy.special import expit, softmax

from stetho_rt import StethoError
from stetho_rt.cardiac.tracking import decoder, frontend, network
from stetho_rt.trained.weights import load_weights, save_weights, shipped
from tests.support import heart


def plain_network(weights, features):
    """The same network in plain numpy, with exact activations."""

    def dense(name, *parts):
        return np.concatenate(parts) @ weights[name][:-1].astype(float) + weights[name][-1]

    def lstm(gates, cell):
        keep_in, forget, fresh, show = np.split(gates, 4)
        cell[:] = expit(forget) * cell + expit(keep_in) * np.tanh(fresh)
        return expit(show) * np.tanh(cell)

    window = [np.zeros(network.FEATURES)] * network.SPAN
    convs, firsts = [np.zeros(network.CONV)] * 20, [np.zeros(network.FIRST)] * 20
    second, cells = np.zeros(network.SECOND), (np.zeros(network.FIRST), np.zeros(network.SECOND))
    logits = np.zeros(network.STRIDE * network.OUTPUTS)
    for count, row in enumerate(features, 1):
        window = [*window[1:], row]
        if count % network.STRIDE == 0:
            convs.append(dense("conv", *window).clip(0))
            firsts.append(lstm(dense("first", convs[-1], firsts[-1]), cells[0]))
            conv, first = convs[-1 - network.CONV_DELAY], firsts[-1 - network.FIRST_DELAY]
            second = lstm(dense("second", firsts[-1], conv, second), cells[1])
            logits = dense("out", dense("head", first, conv, second).clip(0))
        own = logits.reshape(network.STRIDE, -1)[count % network.STRIDE]
        yield [*softmax(own[: network.PHASES]), *expit(own[network.PHASES :])]


def test_the_kernel_equals_the_plain_network():
    features = frontend.frames_of(heart(6, spikes_per_minute=20))["features"].copy()
    state, answers = network.new_state(), []
    for row in features:
        network.step(state, network.trained_weights(), row)
        network.read_out(state, state["frames"] % network.STRIDE)
        answers.append(state["probabilities"].copy())
    expected = list(plain_network(load_weights("tracker"), features))
    np.testing.assert_allclose(answers, expected, atol=0.01)


def decoded(phases):
    state, sounds = decoder.new_state(), []
    for phase in phases:
        decoder.step(state, np.where(np.arange(4) == phase, 0.91, 0.03))
    while (sound := decoder.first_sound_after(state, sounds[-1][2] if sounds else 0))[0] >= 0:
        sounds.append(sound)
    return sounds


def test_the_decoder_follows_a_pause_and_ignores_a_blip():
    cycle = [0] * 5 + [1] * 9 + [2] * 4
    phases = [3] * 10 + cycle + [3] * 40 + [2] + [3] * 59 + cycle + [3] * 6
    assert decoded(phases) == [(0, 10, 15), (2, 24, 28), (0, 128, 133), (2, 142, 146)]


@pytest.mark.parametrize("name", ["tracker", "rate", "position", "murmur", "springer", "denoiser"])
def test_shipped_weights_are_small(name):
    assert load_weights(name)
    assert shipped(name).stat().st_size < 1_000_000


def test_a_wrong_or_pickled_model_file_is_refused(tmp_path):
    path = tmp_path / "model.npz"
    save_weights("murmur", path, {})
    with pytest.raises(StethoError, match="a tracker model is needed"):
        load_weights("tracker", path)
    np.savez(path, kind="tracker", format=2)
    with pytest.raises(StethoError, match="newer"):
        load_weights("tracker", path)
    np.savez(path, kind="tracker", format=1, trap=np.array([{}]))
    with pytest.raises(StethoError, match="not a stetho-rt model"):
        load_weights("tracker", path)
