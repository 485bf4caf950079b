import gc
import os
import shutil
import signal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A background job and nohup ignore these, and so would the programs that the tests send them to.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGQUIT, signal.SIG_DFL)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def pytest_configure():
    """Before any workers start, so that they find the kernels compiled."""
    from stetho_rt.compiling import warm_up
    from stetho_rt.organs import ORGANS

    for organ in ORGANS:
        warm_up(organ)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The modules stay to the end, so the garbage collector need not keep walking through them."""
    gc.disable()
    try:
        return (yield)
    finally:
        # Hypothesis looks for its generator's owner at its first use, and cannot see a frozen one.
        given(st.none())(lambda _: None)()
        gc.collect()
        gc.freeze()
        gc.enable()


@pytest.fixture(autouse=True)
def _own_folders(tmp_path_factory, monkeypatch):
    """No test reads or writes the real user's settings and recordings."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(home / "state"))
    monkeypatch.setenv("XDG_DOCUMENTS_DIR", str(home / "documents"))


@pytest.fixture
def no_stopwatch(monkeypatch):
    """Hand-fed input rests between a test's steps. The tests of these limits set their own."""
    for limit in ("STALE_S", "BED_TIMEOUT_S"):
        monkeypatch.setattr(f"stetho_rt.live.session.{limit}", 999)


@pytest.fixture
def rig(monkeypatch):
    from tools.lab.benchmarks.rig import SoundRig

    assert shutil.which("pulseaudio"), "pulseaudio is missing; tools/test installs it"
    made = SoundRig()
    for name, value in made.env.items():
        monkeypatch.setenv(name, value)
    yield made
    made.close()
