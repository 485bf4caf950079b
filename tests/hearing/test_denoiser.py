import numpy as np
import pytest
from scipy.signal import resample_poly

from stetho_rt.hearing.denoiser import Denoiser
from stetho_rt.hearing.heard import Heard
from stetho_rt.hearing.listening import Listening
from tests.support import heart, labelled_heart, noise, only, rms, run, tone
from tools.lab.data import pitched_sounds


def reduced(samples, rate=2000, block=500):
    """With its delay taken out."""
    denoiser = Denoiser(rate, on=True)
    out = np.r_[samples, np.zeros(denoiser.delay)]
    for start in range(0, out.size, block):
        denoiser.process(out[start : start + block])
    return out[denoiser.delay :]


def voices(count):
    speech = pitched_sounds.speech(np.random.default_rng(1), count)
    return speech / rms(speech)


def in_a_room(seconds=6):
    return (clean := heart(seconds)) + rms(clean) * voices(clean.size)


def error_db(heard, wanted):
    return 20 * np.log10(rms((heard - wanted)[2000:]) / rms(wanted[2000:]))


@pytest.mark.parametrize("kind", ["voices", "hiss", "hum"])
def test_it_takes_out_a_noise_as_loud_as_the_heart(kind):
    clean = heart(10, noise_level=0.002)
    sounds = {"voices": voices(20_000), "hiss": noise(20_000), "hum": 2**0.5 * tone(100, 10)}
    assert error_db(reduced(clean + rms(clean) * sounds[kind]), clean) < -6


@pytest.mark.parametrize(
    "sign",
    [
        {"murmur": "diamond", "murmur_level": 0.12},
        {"murmur": "early-diastolic", "murmur_level": 0.2},
        {"murmur": "rumble", "murmur_level": 0.2},
        {"s3_level": 0.25},
    ],
)
@pytest.mark.parametrize(("room", "least_db"), [(0, -1), (0.3, -2.5)])
def test_it_keeps_a_soft_sign_of_disease(sign, room, least_db):
    samples, sounds = labelled_heart(12, noise_level=0.002, **sign)
    after = sounds[2:-1][sounds[2:-1, 2] == (sign.get("murmur") != "diamond")]
    starts = sounds[np.searchsorted(sounds[:, 0], after[:, 1]), 0]
    spans = (np.column_stack([after[:, 1] + 0.02, starts - 0.02]) * 2000).astype(int)
    within = np.concatenate([np.arange(*span) for span in spans])
    out, own = (
        reduced(samples + room * rms(samples) * voices(samples.size))[within],
        samples[within],
    )
    assert 20 * np.log10(out @ own / (own @ own)) > least_db


@pytest.mark.parametrize("seed", range(3))
def test_it_makes_no_heart_of_hiss(seed):
    assert not any(each.bpm for each in only(run(reduced(0.1 * noise(40_000, seed))), "rate"))


@pytest.mark.parametrize("block", [1, 37, 12_000])
def test_the_size_of_the_blocks_changes_nothing(block):
    np.testing.assert_array_equal(reduced(in_a_room(), block=block), reduced(in_a_room()))


@pytest.mark.parametrize("level", [1e-6, 3e4])
def test_the_level_changes_nothing(level):
    assert error_db(reduced(level * in_a_room()) / level, reduced(in_a_room())) < -70


@pytest.mark.parametrize("rate", [8000, 48_000, 96_000])
def test_every_output_rate_hears_the_same(rate):
    samples = resample_poly(in_a_room(), rate, 2000, window=("kaiser", 10))
    out = resample_poly(reduced(samples, rate), 2000, rate)
    assert error_db(out, reduced(in_a_room())) < -25


@pytest.mark.parametrize("rate", [8000, 11_025, 44_100, 48_000])
def test_its_delay_is_within_32_ms_and_is_what_it_says(rate):
    samples = heart(3, rate, noise_level=0.002)
    assert Denoiser(rate, on=True).delay / rate < 0.032
    assert error_db(reduced(samples, rate)[rate:], samples[rate:]) < -20


def test_it_switches_without_a_click_and_adds_nothing_while_off():
    samples = tone(60, 4, 48_000)
    denoiser, out = Denoiser(48_000, on=False), samples.copy()
    for turn, part in enumerate(np.split(out, [48_100, 96_300, 96_800, 144_000])):
        denoiser.turn(on=turn % 2 == 1)
        denoiser.process(part)
    assert np.abs(np.diff(out)).max() < 1.1 * np.abs(np.diff(samples)).max()
    assert rms(out[60_000:96_000] - samples[60_000:96_000]) > 0.1
    np.testing.assert_array_equal(out[:48_100], samples[:48_100])
    np.testing.assert_array_equal(out[-40_000:], samples[-40_000:])


def test_it_recovers_from_silence_a_knock_and_missing_samples():
    clean = 0.1 * heart(14, noise_level=0.002)
    samples = np.r_[np.zeros(20_000), 1e4 * noise(200), np.full(500, np.nan), clean]
    outputs = []
    for on in (False, True):
        ears = Heard(2000, Listening(reduce_noise=on))
        outputs.append(np.r_[ears.push(samples.astype(np.float32)), ears.finish()])
    assert np.isfinite(outputs[1]).all()
    assert error_db(outputs[1][-80_000:], outputs[0][-80_000:]) < -10


def test_the_kernels_equal_what_is_trained(monkeypatch):
    torch = pytest.importorskip("torch", reason="only training needs torch")
    from stetho_rt.dsp.dense import packed
    from stetho_rt.hearing import network
    from tools.lab.training.denoiser import fit

    torch.manual_seed(0)
    model, sound = fit.Network().eval(), torch.from_numpy(in_a_room()).float()[None]
    model.out.weight.data *= 10
    monkeypatch.setattr(network, "trained_weights", lambda: packed(model.arrays()))
    with torch.no_grad():
        expected = fit.reduced(sound, model(sound))[0].numpy()
    assert error_db(reduced(in_a_room())[: expected.size], expected) < -40
