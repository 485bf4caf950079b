import numpy as np
import pytest
from scipy.signal import find_peaks, hilbert

from stetho_rt.organs import HEART
from stetho_rt.results.waveform import Waveform
from stetho_rt.review.player import Playhead
from stetho_rt.review.viewport import SHORTEST_S, Viewport
from tests.support import tone


def played(samples, start, end, *, slow=False, loop=False, most_s=60):
    waveform, blocks = Waveform(HEART.trace), []
    waveform.extend(samples.astype(np.float32))
    playhead = Playhead(waveform, start, end, start)
    while (block := playhead.next_block(slow=slow, loop=loop)) is not None and sum(
        map(len, blocks)
    ) < 2000 * most_s:
        blocks.append(block)
    return np.concatenate(blocks)


def test_its_own_speed_changes_nothing_but_the_level():
    samples = tone(70, 4) + tone(233, 4)
    out = played(samples, 1, 3)
    assert out.size == 4000
    assert np.corrcoef(out[40:-40], samples[2040:5960])[0, 1] > 0.99999


@pytest.mark.parametrize("hz", [45, 110, 390])
def test_half_speed_keeps_the_pitch_and_a_steady_level(hz):
    out = played(tone(hz, 4), 1, 3, slow=True)
    assert out.size == 8000
    assert np.argmax(np.abs(np.fft.rfft(out))) / 4 == pytest.approx(hz, rel=0.01)
    level = np.abs(hilbert(out))[400:-400]
    assert level.min() > 0.9 * level.max()


def test_half_speed_doubles_the_intervals_and_not_the_sounds():
    pulses = np.tile(np.r_[np.zeros(400), np.hanning(160), np.zeros(440)], 8) * tone(60, 4)
    level = np.abs(hilbert(played(pulses, 0, 4, slow=True)))
    peaks = find_peaks(level, prominence=0.1 * level.max())[0]
    assert np.diff(peaks) == pytest.approx([2000] * 7, abs=60)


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
