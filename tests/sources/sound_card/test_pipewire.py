"""PipeWire's own ALSA plug-in, which today's Linux desktops use."""

import numpy as np
import pytest
import soundfile

from stetho_rt.sources.profiles import Profiles
from stetho_rt.sources.sound_card.selection import sound_card
from tests.support import wait_for
from tools.lab.benchmarks.rig import RATE_HZ, PipeWireRig

pytestmark = pytest.mark.skipif(
    not (PipeWireRig.FOLDER / "ready").exists(), reason="tools/test unpacks PipeWire, on Debian 12"
)


@pytest.fixture
def rig(monkeypatch):
    made = PipeWireRig()
    for name, value in made.env.items():
        monkeypatch.setenv(name, value)
    yield made
    made.close()


def test_an_unplugged_stethoscope_is_never_replaced_by_another_input(rig, tmp_path):
    for sink, level in (("chest", 0.25), ("ears", -0.25)):
        soundfile.write(tmp_path / f"{sink}.wav", np.full(60 * RATE_HZ, level), RATE_HZ)
    source = sound_card("default", Profiles())
    ring = source.ring

    def hears_the_chest():
        return not source.fault and ring.samples[ring.written - 1] == pytest.approx(0.25, abs=0.01)

    try:
        source.start()
        rig.play(tmp_path / "ears.wav", "ears")
        rig.play(tmp_path / "chest.wav")
        wait_for(hears_the_chest)
        assert source.warnings == []
        rig.remove_sink("chest")
        assert "unplugged" in wait_for(lambda: source.fault)
        rig.make_default_input("ears")
        lost_from = ring.written
        wait_for(lambda: ring.written > lost_from + 3 * RATE_HZ)
        assert source.fault
        rig.add_sink("chest")
        rig.play(tmp_path / "chest.wav")
        wait_for(hears_the_chest)
        assert (ring.samples < -0.1).sum() < 0.1 * RATE_HZ
        assert ring.samples[lost_from:].min() > -0.1
    finally:
        source.stop()


def test_a_stream_that_cannot_be_watched_says_so(rig, monkeypatch):
    monkeypatch.setenv("PULSE_SERVER", f"{rig.env['PULSE_SERVER']}-absent")
    source = sound_card("default", Profiles())
    try:
        source.open()
        assert "may switch to another input with no alarm" in source.warnings[0]
    finally:
        source.stop()
