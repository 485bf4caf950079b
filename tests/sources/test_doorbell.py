import numpy as np
import pytest

from stetho_rt.sources import doorbell
from stetho_rt.sources.ring import PROCESSES, Loss, Ring


@pytest.fixture
def bell():
    return doorbell.Doorbell()


def has_rung(bell, within_s=0):
    bell._bell.settimeout(within_s)
    try:
        return bool(bell._bell.recv(1 << 20))
    except (BlockingIOError, TimeoutError):
        return False


def test_the_writer_rings_once_and_only_when_enough_has_come(bell):
    ring = Ring(100, bell)
    ring.write(np.ones(5))
    assert not has_rung(bell)
    bell.ask_for(20)
    ring.write(np.ones(14))
    assert not has_rung(bell)
    ring.write(np.ones(1))
    assert has_rung(bell)
    ring.write(np.ones(30))
    assert not has_rung(bell)


def test_lost_input_rings_too(bell):
    bell.ask_for(20)
    Ring(100, bell).lose(20, Loss.OVERFLOW)
    assert has_rung(bell)


def test_a_writer_in_another_process_rings(bell):
    ring = Ring(100, bell)
    bell.ask_for(10)
    writer = PROCESSES.Process(target=Ring.write, args=(ring, np.ones(10)))
    writer.start()
    assert has_rung(bell, within_s=60)
    writer.join()
    assert ring.written == 10


def test_ringing_never_blocks_and_waiting_always_ends(bell):
    bell.wait()
    for _ in range(300_000):  # more than a socket holds
        bell.ring()
    assert has_rung(bell)
