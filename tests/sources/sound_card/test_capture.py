import threading
from types import SimpleNamespace

import numpy as np
import pytest

from stetho_rt.sources.ring import Loss, Lost, Ring
from stetho_rt.sources.sound_card import copier as copier_module
from stetho_rt.sources.sound_card.channels import Channels
from stetho_rt.sources.sound_card.copier import Copier
from tests.support import heart, noise


def copied(monkeypatch, times, *, flagged, overflows=()):
    """Block `n` of 10 ms holds `n` on its right channel, and comes at `times[n]`."""
    clock = iter([0, *times])
    monkeypatch.setattr(copier_module, "clock", SimpleNamespace(seconds=lambda: next(clock)))
    ring = Ring(1_000_000)
    copier, reader = Copier(ring, 1000, Channels(1000, 2, 2), flagged=flagged), ring.reader()
    copier.writing, block = True, np.zeros((10, 2), np.float32)
    for n in range(len(times)):
        block[:] = -1, n  # PortAudio uses its buffer again
        copier(block, 10, None, SimpleNamespace(input_overflow=n in overflows))
    found = []
    while (item := reader.read(ring.capacity)) is not None:
        found.append(item if isinstance(item, Lost) else (item[0], item[-1]))
    return found


def test_an_overflow_becomes_a_gap_as_long_as_the_clock_says(monkeypatch):
    found = copied(monkeypatch, [0.01, 0.11], flagged=True, overflows=[1])
    assert found == [(0, 0), Lost(90, Loss.OVERFLOW), (1, 1)]


@pytest.mark.parametrize("ppm", [-500, 500])
@pytest.mark.parametrize("burst_s", [0.001, 0.0156, 0.06])
def test_without_a_flag_the_clock_finds_lost_samples_but_none_in_late_ones(
    monkeypatch, ppm, burst_s
):
    times = 0.01 * (1 + ppm / 1e6) * np.arange(9000)
    times[3000:3020] = times[3020]  # late, and all there
    times[6000:] += 0.25
    times = np.ceil(times / burst_s) * burst_s
    before, *between, after = copied(monkeypatch, times.tolist(), flagged=False)
    assert (before[1], after[0]) == pytest.approx((5999, 6000), abs=300 * burst_s)
    lost = sum(each.samples for each in between if isinstance(each, Lost))
    assert lost == pytest.approx(250, abs=15)


@pytest.mark.parametrize("flagged", [False, True])
@pytest.mark.parametrize("kept_s", [0, 5, 20])
def test_a_suspension_is_a_gap_unless_the_system_kept_all_of_it(monkeypatch, flagged, kept_s):
    """What it kept comes at ten times its pace, and then the sound of that moment follows."""
    backlog = 30 + 0.001 * np.arange(round(100 * kept_s / 0.9))
    times = np.r_[0.01 * np.arange(1000), backlog, 30 + kept_s / 9 + 0.01 * np.arange(500)]
    found = copied(monkeypatch, times.tolist(), flagged=flagged)
    if kept_s == 20:
        assert found == [(0, times.size - 1)]
        return
    before, lost, after = found
    assert (before[1], after[0] > 1000 + backlog.size) == (999, True)
    heard_s = 10 + lost.samples / 1000 + (after[1] - after[0] + 1) / 100
    assert heard_s == pytest.approx(times[-1], abs=0.05)


HEART, HISS = heart(12), 0.002 * noise(24_000)
LIFTED = np.r_[HEART[:16_000], HISS[16_000:]]


@pytest.mark.parametrize(
    ("left", "right", "told", "chosen"),
    [
        (HEART, -HEART, None, 1),
        (HEART, 0 * HISS, None, 1),
        (HISS, HEART, None, 2),
        (100 * HISS, HEART, None, 2),
        (0.01 * HEART, 100 * HISS, None, 1),
        (0.1 * HEART, HEART, None, 2),
        (LIFTED, heart(12, bpm=80), None, 1),
        (HISS, HEART, 1, 1),
    ],
    ids=["opposite", "left", "right", "noise", "faint", "crosstalk", "lifted", "told"],
)
def test_the_channel_with_the_heart_is_taken_once_and_for_all(left, right, told, chosen):
    channels = Channels(2000, 2, told)
    blocks = iter(np.split(np.c_[left, right].astype(np.float32), 60))

    class Feeding(threading.Event):
        def wait(self, _timeout):
            block = next(blocks, None)
            return block is None or channels.pick(block.ravel().data, 2) is None

    channels.search(Feeding(), lambda: None)
    assert (channels.count, channels.settled, channels.chosen) == (2, True, chosen)
