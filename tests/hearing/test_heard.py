import numpy as np
import pytest
import soundfile
from scipy.signal import hilbert

from stetho_rt import offline
from stetho_rt.hearing.heard import Heard
from stetho_rt.hearing.listening import Listening
from stetho_rt.hearing.shift import SHIFT_HZ
from stetho_rt.organs import LUNGS
from tests.support import cli, heart, heart_file, lungs, noise, rms, tone


def heard(samples, rate=2000, block=10_000, band_hz=None, **settings):
    ears, samples = Heard(rate, Listening(**settings), band_hz), samples.astype(np.float32)
    parts = [ears.push(samples[start : start + block]) for start in range(0, samples.size, block)]
    return np.concatenate([*parts, ears.finish()])


@pytest.mark.parametrize("rate", [333, 2000, 11_025, 48_000])
@pytest.mark.parametrize("seconds", [0.01, 3])
def test_it_is_as_long_as_its_input_in_blocks_of_any_size(rate, seconds):
    samples, both = heart(3, rate)[: round(seconds * rate)], {"reduce_noise": 1, "small_speaker": 1}
    out = heard(samples, rate, **both)
    assert out.size == samples.size * max(8000, rate) // rate
    # Unrolled loops round differently at a block's end, by less than the step of 24-bit sound.
    np.testing.assert_allclose(heard(samples, rate, 77, **both), out, rtol=0, atol=2**-23)


def test_the_delay_of_noise_reduction_is_taken_out():
    samples = heart(5, noise_level=0.002)
    assert np.corrcoef(heard(samples), heard(samples, reduce_noise=True))[0, 1] > 0.98


def test_an_offset_makes_no_thump():
    assert np.abs(heard(np.full(4000, 0.4))).max() < 1e-3


@pytest.mark.parametrize("hz", [40, 150, 600])
@pytest.mark.parametrize("rate", [8000, 48_000])
def test_a_small_speaker_gets_each_pitch_higher_and_as_loud(hz, rate):
    plain, small = (heard(0.1 * tone(hz, 2, rate), rate, small_speaker=on)[rate:] for on in (0, 1))
    power = np.abs(np.fft.rfft(small)) ** 2
    assert power[round(hz + SHIFT_HZ)] > 0.999 * power.sum()
    assert rms(small) == pytest.approx(rms(plain), rel=0.02)


def test_a_small_speaker_keeps_the_timing():
    samples = heart(6, murmur="rumble")
    plain, small = (np.abs(hilbert(heard(samples, small_speaker=on))) for on in (0, 1))
    assert np.corrcoef(plain, small)[0, 1] > 0.93


def test_breaths_are_never_taken_for_noise():
    plain, asked = (heard(lungs(5), band_hz=LUNGS.band_hz, reduce_noise=on) for on in (0, 1))
    np.testing.assert_array_equal(asked, plain)


def test_analyze_writes_it_and_its_results_stay_those_of_the_raw_sound(tmp_path):
    samples = (heart(10, 4000) + 0.02 * noise(40_000)).astype(np.float32)
    soundfile.write(path := tmp_path / "x.wav", samples, 4000, "FLOAT")
    how = ["--mode=bell", "--reduce-noise", "--small-speaker"]
    assert not cli("analyze", path, "--out", tmp_path, "--format=heard", *how).stderr
    written, rate = soundfile.read(made := tmp_path / "x.heard.wav", dtype="float32")
    assert (rate, soundfile.info(made).subtype) == (8000, "FLOAT")
    expected = heard(samples, 4000, mode="bell", reduce_noise=True, small_speaker=True)
    np.testing.assert_allclose(written, expected, atol=1e-6)
    events = (tmp_path / "x.jsonl").read_bytes()
    assert "changed for listening" in offline.analyze(made).warnings[0]

    again = cli("analyze", tmp_path, "--out", tmp_path)
    assert "x.heard" not in again.stdout
    assert (tmp_path / "x.jsonl").read_bytes() == events
    np.testing.assert_allclose(soundfile.read(made)[0], heard(samples, 4000), atol=1e-6)


def test_analyze_says_that_no_result_is_denoised(tmp_path):
    result = cli("analyze", heart_file(tmp_path / "x.wav", 1), "--reduce-noise")
    assert (result.returncode, "only --format heard" in result.stderr) == (0, True)
