import numpy as np
import pytest

from stetho_rt.hearing import drift, listening
from stetho_rt.hearing.listening import Listening
from stetho_rt.live.headphones import HeartPlayer
from stetho_rt.organs import LUNGS
from stetho_rt.sources.ring import Ring
from tests.support import heart, noise, rms, tone
from tools.lab.benchmarks.drift import drifting_hour, in_bursts


def played(samples, *settings, from_hz=8000, band_hz=None):
    """At 48 kHz. Each of the settings holds for an equal share of the time."""
    ring = Ring(from_hz)
    player = HeartPlayer(48_000, ring, from_hz, 0.0, True, band_hz)
    blocks = samples.reshape(-1, from_hz // 200)
    out = np.zeros((len(blocks), 240), np.float32)
    for index, block in enumerate(blocks):
        player.apply(settings[index * len(settings) // len(blocks)])
        ring.write(block)
        player.fill(out[index])
    return out.ravel()


@pytest.mark.parametrize(("mode", "band"), listening.MODES_HZ.items())
def test_each_mode_has_its_band(mode, band):
    def gain_db(hz):
        out = played(0.1 * tone(hz, 2, 8000), Listening(mode))[48_000:]
        return 20 * np.log10(rms(out) / (0.1 / np.sqrt(2)))

    assert gain_db(np.sqrt(band[0] * band[1])) == pytest.approx(0, abs=0.5)
    # Bell and diaphragm follow the wide band's filter, so an edge that they share has both falls.
    shared = [mode != "wide" and edge in listening.MODES_HZ["wide"] for edge in band]
    expected = [-6 if both else -3 for both in shared]
    assert [gain_db(edge) for edge in band] == pytest.approx(expected, abs=0.5)
    assert max(gain_db(band[0] / 2), gain_db(band[1] * 2)) < -22


@pytest.mark.parametrize("settings", [Listening(), Listening("bell", reduce_noise=True)])
def test_the_lungs_have_their_own_band_whatever_was_chosen_for_the_heart(settings):
    def gain_db(hz):
        out = played(0.1 * tone(hz, 1, 8000), settings, band_hz=LUNGS.band_hz)[24_000:]
        return 20 * np.log10(rms(out) / (0.1 / np.sqrt(2)))

    assert [gain_db(hz) for hz in (150, 600, 1500)] == pytest.approx([0, 0, 0], abs=0.6)
    assert gain_db(1800) > -3
    assert gain_db(60) < -40


def test_changes_of_setting_do_not_click():
    settings = [Listening("bell"), Listening("diaphragm", 10), Listening("wide", -10, True)]
    settings += [Listening("wide", -1, small_speaker=True), Listening()]
    out = played(0.1 * tone(150, 3, 8000), *settings)
    steepest_of_the_tone = 0.1 * 10**0.5 * 2 * np.pi * 150 / 48_000
    assert np.abs(np.diff(out[4800:])).max() < 1.05 * steepest_of_the_tone


def test_the_limiter_holds_a_knock_and_lets_go():
    samples = 0.1 * tone(100, 3, 8000)
    samples[8000:8400] *= 300
    samples[9000] = np.nan
    out = played(samples, Listening())
    assert np.abs(out).max() == pytest.approx(listening.CEILING)
    assert rms(out[-24_000:]) == pytest.approx(0.1 / np.sqrt(2), rel=0.02)


@pytest.mark.parametrize("level", [1e-4, 1, 3e4])
def test_noise_reduction_lessens_hiss_at_any_level(level):
    samples = level * (heart(8, 8000, noise_level=0) + 0.02 * noise(64_000))

    def contrast_db(reduce_noise):
        out = played(samples, Listening("wide", -20 * np.log10(level), reduce_noise))
        levels = out[96_000:].reshape(-1, 2400).std(axis=1)
        return 20 * np.log10(np.percentile(levels, 95) / np.percentile(levels, 30))

    assert contrast_db(True) > contrast_db(False) + 6


@pytest.mark.parametrize("ppm", [-200, 200])
def test_an_hour_of_clock_drift_gives_no_dropout_and_no_growing_delay(ppm):
    dropouts, delays_ms = drifting_hour(ppm)
    assert dropouts == 0
    assert delays_ms.max() <= 30
    tenth = delays_ms.size // 10
    assert delays_ms[-tenth:].mean() == pytest.approx(delays_ms[tenth : 2 * tenth].mean(), abs=1)


@pytest.mark.parametrize(
    ("input_s", "output_s"), [((0.02, 0.03), 0.005), ((0.03, 0.03), 0.0232), ((0.01, 0.01), 0.03)]
)
def test_the_margin_adapts_to_bursts(input_s, output_s):
    chopped, longest_wait_ms = in_bursts(input_s, output_s)
    assert chopped < 0.002
    assert longest_wait_ms < 110


def test_input_that_comes_10_ms_sooner_for_a_while_is_not_skipped():
    state, ring, out = drift.new_state(8000, 8000, 0.02), np.zeros(8000, np.float32), np.zeros(40)
    positions = []
    for block in range(200 * 60):
        sooner = 80 if block // 200 % 20 >= 15 else 0
        drift.process(state, ring, 40 * block + sooner, out)
        positions.append(float(state["position"]))
    assert np.diff(positions[200:]) == pytest.approx(40, abs=0.1)
