import numpy as np
import pytest
from scipy.signal import find_peaks, hilbert

from stetho_rt.hearing.listening import Listening
from stetho_rt.organs import HEART
from stetho_rt.results.waveform import Waveform
from stetho_rt.results.whole import Results
from stetho_rt.review.heard_sound import heard_sound
from stetho_rt.review.playhead import Manner, Playhead, spans_of
from stetho_rt.review.viewport import SHORTEST_S, Viewport
from tests.support import heart, labelled_heart, noise, rms, run, tone


def waveform_of(samples):
    (waveform := Waveform(HEART.trace)).extend(samples.astype(np.float32))
    return waveform


def played(samples, start, end, *, most_s=60, **how):
    playhead, manner, blocks = Playhead(waveform_of(samples), start, end, start), Manner(**how), []
    while sum(map(len, blocks)) < 2000 * most_s:
        if (block := playhead.next_block(manner)) is None:
            break
        blocks.append(block)
    return np.concatenate(blocks)


def test_its_own_speed_changes_nothing_but_the_level():
    samples = tone(70, 4) + tone(233, 4)
    out = played(samples, 1, 3)
    assert out.size == 4000
    assert np.corrcoef(out[40:-40], samples[2040:5960])[0, 1] > 0.99999


@pytest.mark.parametrize("times", [2, 4])
@pytest.mark.parametrize("hz", [45, 110, 390])
def test_a_lower_speed_keeps_the_pitch_and_a_steady_level(hz, times):
    out = played(tone(hz, 4), 1, 3, times_as_long=times)
    assert out.size == 4000 * times
    assert np.argmax(np.abs(np.fft.rfft(out))) / (2 * times) == pytest.approx(hz, rel=0.01)
    level = np.abs(hilbert(out))[200 * times : -200 * times]
    assert level.min() > 0.9 * level.max()


@pytest.mark.parametrize("times", [2, 4])
@pytest.mark.parametrize("hz", [45, 60, 100])
def test_a_lower_speed_stretches_the_intervals_and_repeats_no_sound(hz, times):
    pulses = np.tile(np.r_[np.zeros(400), np.hanning(160), np.zeros(440)], 8) * tone(hz, 4)
    level = np.abs(hilbert(played(pulses, 0, 4, times_as_long=times)))
    peaks = find_peaks(level, prominence=0.1 * level.max())[0]
    assert np.diff(peaks) == pytest.approx([1000 * times] * 7, abs=30 * times)


@pytest.mark.parametrize("phase", ["systole", "diastole"])
def test_one_phase_is_heard_in_its_place_and_the_rest_is_turned_down(phase):
    samples, sounds = labelled_heart(10)
    spans = spans_of(phase, Results("", HEART.trace, run(samples)).timeline)
    steady = np.ones(20_000)
    gains = played(steady, 0, 10, spans=spans) / played(steady, 0, 10)[100]
    before = sounds[2:-3][sounds[2:-3, 2] == (phase == "diastole")]
    other = sounds[2:-3][sounds[2:-3, 2] != (phase == "diastole")]

    def at(times):
        return gains[(2000 * times).astype(int)]

    assert at(before[:, 1] + 0.1) == pytest.approx(1)
    assert max(*at(other[:, 1] + 0.1), *at(sounds[2:-3, :2].mean(axis=1))) < 0.06
    assert np.abs(np.diff(gains)).max() < 0.06


def test_a_change_of_manner_does_not_click():
    playhead, nowhere = Playhead(waveform_of(tone(50, 4)), 0, 4, 0.503), np.zeros((0, 2))
    manners = [Manner(), Manner(4), Manner(2, spans=nowhere), Manner(reduce_noise=True), Manner()]
    out = np.concatenate([playhead.next_block(each) for each in manners for _ in range(7)])
    assert np.abs(np.diff(out)).max() < 1.6 * np.abs(out).max() * 2 * np.pi * 50 / 2000


def test_noise_is_reduced_in_place_and_alike_in_each_turn_of_a_loop():
    clean = heart(12, noise_level=0.002)
    out = played(
        clean + rms(clean) * noise(clean.size), 8, 9, loop=True, reduce_noise=True, most_s=2
    )
    assert np.corrcoef(out[:2000], clean[16_000:18_000])[0, 1] > 0.9
    np.testing.assert_array_equal(out[2000:4000], out[:2000])


@pytest.mark.parametrize("how", [Listening(volume_db=-30), Listening("diaphragm", 30, True, True)])
@pytest.mark.parametrize("level", [1e-4, 1])
def test_what_is_played_is_saved_at_a_good_level(how, level):
    samples = level * heart(12)
    samples[9000:9040] += 50 * level * noise(40)
    blocks = heard_sound(waveform_of(samples), HEART, (1, 11), Manner(2, loop=True), how)
    out = np.abs(np.concatenate(list(blocks)))
    assert out.size == 20 * 8000
    assert 0.45 < np.median(out.reshape(10, -1).max(axis=1)) <= out.max() < 1


def test_a_loop_repeats_the_selection_alone():
    out = played(np.r_[tone(300, 1), tone(100, 1), tone(300, 1)], 1.1, 1.9, loop=True, most_s=4)
    spectrum = np.abs(np.fft.rfft(out[:8000]))
    assert out.size >= 8000
    assert spectrum[4 * 300] < 0.01 * spectrum[4 * 100]


def test_the_view_zooms_from_everything_to_one_sound_and_stays_inside():
    view = Viewport(36_000)
    view.fit(*view.chosen)
    assert (view.start, view.end) == (0, 36_000)
    for _ in range(30):
        view.zoom(2, 9000)
    assert (view.length, view.start) == (SHORTEST_S, pytest.approx(9000 - SHORTEST_S / 4))
    view.centre_on(1e6, 10)
    view.select(40_000, 35_000)
    assert (view.end, view.selection, view.cursor) == (36_000, (35_000, 36_000), 35_000)
