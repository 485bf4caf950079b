"""With several channels, the lung mode takes the one that has breaths."""

import threading

import numpy as np
import pytest
import soundfile

import stetho_rt
from stetho_rt import offline
from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.exam.opening import Opened
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.serial_port.lines import LineReader
from stetho_rt.sources.sound_card.channels import Channels
from tests.support import heart, lungs, wait_for
from tools.lab.data.pitched_sounds import speech

CHEST = 0.2 * lungs(30, wheezes=())
OTHERS = {"a voice": 0.2 * speech(np.random.default_rng(0), CHEST.size), "a heart": heart(30)}


@pytest.fixture(params=OTHERS)
def pair(request):
    """The other channel comes first, and is louder."""
    return np.c_[OTHERS[request.param], CHEST].astype(np.float32)


@pytest.fixture
def both_organs(tmp_path):
    soundfile.write(path := tmp_path / "x.wav", np.c_[OTHERS["a heart"], CHEST], 2000, "FLOAT")
    return path


@pytest.mark.filterwarnings("ignore:The input is narrow")
def test_in_a_file(pair, tmp_path):
    soundfile.write(path := tmp_path / "x.wav", pair, 2000, "FLOAT")
    alone = offline.analyze(pair[:, 1], 2000, lungs=True).summary
    assert offline.analyze(path, lungs=True).summary == alone
    with stetho_rt.open_stream(path, speed=0, lungs=True) as stream:
        assert list(stream)[-1] == alone


def test_on_a_sound_card(pair):
    channels, blocks = Channels(2000, 2, None), iter(np.split(pair, 150))

    class Feeding(threading.Event):
        def wait(self, _timeout):
            block = next(blocks, None)
            return block is None or channels.pick(block.astype(np.float32).ravel().data, 2) is None

    channels.search(Feeding(), lambda: LUNGS)
    assert (channels.settled, channels.chosen) == (True, 2)


def test_on_a_port(pair):
    reader = LineReader(None, 2000)
    reader.organ = LUNGS
    for block in np.split(pair, 30):
        last = reader.take("".join(f"{a:.5f},{b:.5f}\n" for a, b in block).encode())
    likeness = np.corrcoef(last, pair[-last.size :].T)[0, 1:]
    assert likeness[1] > max(0.7, likeness[0])


def test_a_switch_in_review_chooses_again(both_organs):
    first = Opened.at(both_organs)
    second = first.again(DEFAULT_LIMITS["adult"], LUNGS)
    third = second.again(DEFAULT_LIMITS["adult"], HEART)
    assert [each.recording.parts[0].reading.channel for each in (first, second, third)] == [1, 2, 1]


def test_a_switch_in_a_replay_chooses_again(both_organs):
    source = FileSource(both_organs)
    source.start()
    assert source.file.channel == 1
    source.place_on(LUNGS)
    wait_for(lambda: source.file.channel == 2)
    source.stop()
