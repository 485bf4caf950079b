"""An hour of listening between two sound cards whose clocks differ."""

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.hearing import drift

_RATE_HZ, _INPUT_BLOCK, _BLOCK = 4000, 40, 20  # 10 ms in and 5 ms out, as on the real streams
_JITTER_S = 0.003


def drifting_hour(ppm: float) -> tuple[int, Floats]:
    """The dropouts, and at each output block how long its first sample had waited, in ms."""
    calls = 3600 * _RATE_HZ // _BLOCK
    times = np.arange(calls) * _BLOCK / _RATE_HZ
    times += np.random.default_rng(0).uniform(0, _JITTER_S, calls)
    written = (times * _RATE_HZ * (1 + ppm / 1e6) // _INPUT_BLOCK).astype(int) * _INPUT_BLOCK
    state = drift.new_state(_RATE_HZ, _RATE_HZ, drift.MARGIN_S)
    ring, out, positions = np.zeros(_RATE_HZ, np.float32), np.zeros(_BLOCK), np.empty(calls)
    for call, count in enumerate(written.tolist()):
        drift.process(state, ring, count, out)
        positions[call] = state["position"] - _BLOCK
    return int(state["dropouts"]), (1000 * (written - positions) / _RATE_HZ)[20:]


def in_bursts(
    input_burst_s: tuple[float, float], output_burst_s: float, seconds: int = 120
) -> tuple[float, float]:
    """Each card hands over several blocks at once, as under Core Audio. The input's bursts vary
    within their range. Gives the share of time that was chopped, and the longest wait in ms.
    """
    rng, calls = np.random.default_rng(0), seconds * _RATE_HZ // _BLOCK
    times = np.arange(calls) * _BLOCK / _RATE_HZ // output_burst_s * output_burst_s
    deliveries = np.r_[0, np.cumsum(rng.uniform(*input_burst_s, calls))]
    delivered = deliveries[np.searchsorted(deliveries, times, "right") - 1]
    written = (delivered * _RATE_HZ // _INPUT_BLOCK).astype(int) * _INPUT_BLOCK
    state = drift.new_state(_RATE_HZ, _RATE_HZ, 2 * drift.MARGIN_S)
    ring, out = np.zeros(_RATE_HZ, np.float32), np.zeros(_BLOCK)
    playing, waited = np.zeros(calls, bool), np.zeros(calls)
    for call, count in enumerate(written.tolist()):
        drift.process(state, ring, count, out)
        playing[call], waited[call] = state["playing"], count - state["position"] + _BLOCK
    return float(1 - playing[playing.argmax() :].mean()), 1000 * waited[playing].max() / _RATE_HZ
