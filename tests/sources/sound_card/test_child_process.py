import os
import signal
import sys

import pytest

from stetho_rt.sources.sound_card.child_process import START_TIMEOUT_S, Child
from stetho_rt.sources.sound_card.devices import _send_list


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signal masks")
def test_ctrl_c_does_not_end_a_child_that_is_still_starting(capfd):
    child = Child(_send_list, "input")
    try:
        os.kill(child._process.pid, signal.SIGINT)
        child._process.join(START_TIMEOUT_S)
        assert child._process.exitcode == 0
    finally:
        child.end()
    assert "Traceback" not in capfd.readouterr().err
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, ())
