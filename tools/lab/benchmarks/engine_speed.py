"""The engine's speed: whole, stage by stage, and beside plain scipy and BioSPPy."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.signal import butter, iirnotch, resample_poly, sosfilt, tf2sos

from stetho_rt import Engine, offline
from stetho_rt.cardiac.tracking import decoder, frontend, network, tracker, wavelet_energy
from stetho_rt.cardiac.tracking.notices import new_notices
from stetho_rt.dsp import alternation, clicks, spikes
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.envelopes import bands, hilbert, homomorphic
from stetho_rt.dsp.filters import hum, sos
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import boxed
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.lungs import Lungs, LungSimulator

Results = Iterator[dict[str, Any]]
_SECONDS = 120


def cpu_s(work: Callable[[], object], repeats: int = 7) -> float:
    """The median, after one run that is not counted."""
    times = []
    for _ in range(repeats + 1):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return float(np.median(times[1:]))


def _heart(seconds: float, rate: int) -> np.ndarray:
    return simulate(Heart(bpm=80, murmur="diamond"), seconds, rate)[0]


def _whole(samples: np.ndarray, rate: int) -> None:
    engine = Engine(rate)
    engine.push(samples)
    engine.finish()


def _each(stage: Any, state: Any, rows: np.ndarray, *before: Any, after: tuple = ()) -> float:
    """Runs a kernel over rows from compiled code, as the engine does."""
    import numba

    @numba.njit
    def loop(state: Any, rows: np.ndarray, before: tuple, after: tuple) -> None:
        for index in range(len(rows)):
            stage(state, *before, rows[index], *after)

    return cpu_s(lambda: loop(state, rows.copy(), before, after))


def _network_frame() -> Any:
    """Gives a kernel that takes a frame and reads out its answers, as the tracker does."""
    import numba

    @numba.njit
    def frame(state: Any, weights: Any, features: np.ndarray) -> None:
        network.step(state, weights, features)
        for turn in range(0 if state.frames % network.STRIDE else network.STRIDE):
            network.read_out(state, turn)

    return frame


def stages() -> Results:
    """Microseconds of CPU for each second of 4 kHz input."""
    raw = _heart(_SECONDS, 4000)
    x = Resampler(4000, RATE_HZ).process(raw)
    rows, out = x.reshape(-1, FRAME), frontend.frames_of(x)
    wide, heart = (
        high_then_low_pass(20, 800, RATE_HZ, 2, 4),
        high_then_low_pass(25, 400, RATE_HZ),
    )
    notches = np.vstack([tf2sos(*iirnotch(50 * k, 25 * k, RATE_HZ)) for k in (1, 2, 3)])
    edges = zip(bands.EDGES_HZ, bands.EDGES_HZ[1:], strict=False)
    bank = [butter(2, edge, "bandpass", fs=RATE_HZ, output="sos") for edge in edges]
    envelope, weights = offline.hilbert_envelope(x), network.trained_weights()
    track, notices = np.zeros(out.size, tracker.TRACK), new_notices(out.size)
    pairs = {
        "resampling": (
            cpu_s(lambda: Resampler(4000, RATE_HZ).process(raw)),
            lambda: resample_poly(raw, 1, 2),
        ),
        "two band-passes": (
            sum(_each(sos.process, sos.new_state(each), rows) for each in (wide, heart)),
            lambda: sosfilt(heart, sosfilt(wide, x)),
        ),
        "hum": (_each(hum.process, hum.new_state(), rows), lambda: sosfilt(notches, x)),
        "clicks and spikes": (
            _each(clicks.process, clicks.new_state(heart), rows, after=(np.zeros(FRAME),))
            + _each(spikes.process, spikes.new_state(), rows),
            lambda: offline.remove_spikes(x, RATE_HZ),
        ),
        "alternation": (_each(alternation.process, alternation.new_state(), rows), None),
        "envelopes": (
            _each(hilbert.process, hilbert.new_state(), rows, after=(np.zeros(FRAME),))
            + _each(
                homomorphic.process,
                homomorphic.new_state(),
                envelope.reshape(-1, FRAME),
                after=(np.zeros(4),),
            ),
            lambda: offline.homomorphic_envelope(x, RATE_HZ),
        ),
        "sixteen bands": (
            _each(bands.process, bands.new_state(), rows),
            lambda: [(sosfilt(each, x) ** 2).reshape(-1, FRAME).mean(axis=1) for each in bank],
        ),
        "wavelet packets": (
            _each(wavelet_energy.process, wavelet_energy.new_state(), rows),
            lambda: offline.artifact_energy(x, RATE_HZ),
        ),
        "network": (
            _each(_network_frame(), network.new_state(), out["features"].copy(), weights),
            None,
        ),
        "decoder": (_each(decoder.step, decoder.new_state(), np.abs(rows[:, :4]).copy()), None),
        "front end, fused": (cpu_s(lambda: frontend.frames_of(x)), None),
        "tracker, fused": (
            cpu_s(
                lambda: tracker.process(
                    boxed(tracker.new_state()), boxed(weights), out, out.size, track, notices
                )
            ),
            None,
        ),
        "whole engine": (cpu_s(lambda: _whole(raw, 4000)), None),
    }
    for name, (ours, plain) in pairs.items():
        row = {"stage": name, "ours_us_per_s": round(1e6 * ours / _SECONDS)}
        yield row | ({"plain_us_per_s": round(1e6 * cpu_s(plain, 3) / _SECONDS)} if plain else {})


def against_biosppy() -> Results:
    from biosppy.signals.pcg import pcg

    samples = simulate(Heart(), 30, 1000)[0]
    works = (
        lambda: pcg(samples, sampling_rate=1000, show=False),
        lambda: offline.analyze(samples, 1000),
    )
    with warnings.catch_warnings(action="ignore"):  # in turns, since the machine's speed drifts
        rounds = np.array([[cpu_s(work, repeats=3) / 30 for work in works] for _ in range(20)])
    (theirs, ours), ratios = np.median(rounds, axis=0), rounds[:, 0] / rounds[:, 1]
    yield {
        "measure": "30 s at 1 kHz",
        "biosppy_cpu_per_s": round(theirs, 5),
        "ours_cpu_per_s": round(ours, 5),
        "times_as_fast": round(np.median(ratios), 1),
        "middle_half": np.percentile(ratios, (25, 75)).round(1).tolist(),
    }


def live_blocks() -> Results:
    for name, samples in (
        ("heart", _heart(300, 48_000)),
        ("silence after a heart", np.concatenate([_heart(10, 48_000), np.zeros(290 * 48_000)])),
        ("lungs", LungSimulator(Lungs(), 48_000).read(300 * 48_000)),
    ):
        engine, times, started = Engine(48_000, lungs=name == "lungs"), [], time.process_time()
        for block in samples.astype(np.float32).reshape(-1, 960):
            before = time.perf_counter()
            engine.push(block)
            times.append(time.perf_counter() - before)
        yield {
            "measure": f"48 kHz in 20 ms blocks, {name}",
            "cpu_per_s": round((time.process_time() - started) / 300, 5),
            "block_p50_ms": round(1000 * np.median(times), 3),
            "block_p99.9_ms": round(1000 * np.percentile(times, 99.9), 3),
        }
