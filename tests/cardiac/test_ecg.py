"""An ECG that was stored as sound gets no murmur call, and says why."""

import numpy as np
import pytest
import soundfile
from scipy.signal import butter, sosfilt

from stetho_rt import offline
from stetho_rt.cardiac.ecg import EcgWatch
from stetho_rt.cardiac.parts import Parts
from stetho_rt.formats import names
from stetho_rt.organs.heart.organ import HeartOrgan
from tests.support import cli, falls_short, heart, needs_corpus, noise, only, run
from tools.lab.data import ecgs
from tools.lab.data.corpus import recordings
from tools.lab.evaluation.engine_runs import events_from

ECG = "looks like an ECG"


def trace(seconds=15, cycle_s=0.9):
    waves = ((0.1, 0.14, 0.022), (1, 0.3, 0.01), (-0.25, 0.33, 0.009), (0.3, 0.58, 0.05))
    phase = np.arange(seconds * 2000) / 2000 % cycle_s
    samples = sum(mv * np.exp(-(((phase - at) / width) ** 2) / 2) for mv, at, width in waves)
    return 0.5 * samples + 0.004 * noise(phase.size)


@pytest.mark.parametrize("band_hz", [(0.5, 40), (0.5, 150), (10, 100), (25, 400)])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_is_told_by_its_waveform_through_any_filter_and_keeps_its_rate(band_hz, sign):
    events = run(sign * sosfilt(butter(2, band_hz, "bandpass", fs=2000, output="sos"), trace()))
    summary, calls = events[-1], only(events, "murmur")
    assert {(each.call, each.reason) for each in calls} == {("unknown", ECG)}
    assert (summary.murmur, summary.murmur_probability) == ("unknown", None)
    assert (summary.murmur_reason, summary.bpm) == (ECG, pytest.approx(60 / 0.9, abs=1))


def test_a_heart_is_called_again_once_the_ecg_has_ended():
    events = run(np.r_[trace(), heart(30, murmur="plateau")])
    calls = only(events, "murmur")
    assert (calls[0].reason, calls[-1].call, events[-1].murmur) == (ECG, "present", "present")


@pytest.mark.parametrize(
    ("probability", "call", "reason"),
    [(0.1, "present", None), (0.6, "unknown", "poor signal"), (0.95, "unknown", ECG)],
)
def test_a_doubt_withholds_the_call_and_names_no_ecg(probability, call, reason):
    class Told(EcgWatch):
        def add(self, _):
            self._votes.append(probability)

    summary = events_from(heart(murmur="plateau"), organ=HeartOrgan(Parts(ecg=Told)))[-1]
    assert (summary.murmur, summary.murmur_reason) == (call, reason)


@pytest.mark.parametrize(("name", "call"), [("ECG", "unknown"), ("PCG", "present")])
def test_the_name_of_a_column_is_enough(tmp_path, name, call):
    samples = heart(12, murmur="plateau")
    table = np.c_[np.arange(samples.size) / 2000, samples]
    np.savetxt(path := tmp_path / "x.csv", table, "%.5f", ",", header=f"time,{name}", comments="")
    summary = offline.analyze(path, channel=1).summary
    assert (summary.murmur, summary.murmur_reason == ECG) == (call, name == "ECG")


def test_only_a_name_that_means_nothing_else_is_an_ecg_s():
    assert all(map(names.is_ecg, ("ECG (.05 - 35 Hz)", "ekg_raw", "MLII", "Lead I", "aVF", "II")))
    assert not any(map(names.is_ecg, ("V1", "i", "PCG", "ECG mic", "Channel 1", "")))


def test_the_terminal_says_so(tmp_path):
    soundfile.write(path := tmp_path / "x.wav", trace(), 2000)
    assert ECG in " ".join(cli("analyze", path).stdout.split())


@needs_corpus
@falls_short("two of the twelve get a call")
def test_real_ones_get_no_call_as_stored_or_filtered():
    rng, real = np.random.default_rng(0), [each.samples() for each in recordings("ecgs", "test")]
    for traces in (real, [ecgs.as_stored(rng, each) for each in real]):
        calls = [{each.call for each in only(run(x), "murmur")} - {"unknown"} for x in traces]
        assert sum(map(bool, calls)) <= 1
