"""Butterworth filters as second-order sections, equal to `scipy.signal.butter`.

They are designed here because importing scipy.signal would add a second to every start.
"""

from functools import lru_cache

import numpy as np

from stetho_rt.dsp.jit import Floats


def _prototype(order: int) -> np.ndarray:
    """The analog low-pass poles above the real axis. The order is even."""
    return -np.exp(-1j * np.pi * (2 * np.arange(order // 2) + 1) / (2 * order))


def _warped(hz: float, rate_hz: float) -> float:
    return float(np.tan(np.pi * hz / rate_hz))


def _sections(poles: np.ndarray, zeros: tuple[int, int, int], unity_at: complex) -> Floats:
    """A section for each analog pole and its conjugate, with a gain of 1 at z = `unity_at`."""
    rows = []
    for pole in (1 + poles) / (1 - poles):
        below = [1, -2 * pole.real, abs(pole) ** 2]
        gain = abs(np.polyval(below, unity_at) / np.polyval(zeros, unity_at))
        rows.append([*(gain * each for each in zeros), *below])
    return np.array(rows)


@lru_cache(maxsize=64)
def high_then_low_pass(
    low_hz: float, high_hz: float, rate_hz: float, low_order: int = 2, high_order: int = 2
) -> Floats:
    """A high-pass at `low_hz`, followed by a low-pass at `high_hz`."""
    high_pass = _sections(_warped(low_hz, rate_hz) / _prototype(low_order), (1, -2, 1), -1)
    low_pass = _sections(_warped(high_hz, rate_hz) * _prototype(high_order), (1, 2, 1), 1)
    return np.vstack([high_pass, low_pass])


def band_pass(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Of order 2, which is two sections."""
    low, high = _warped(low_hz, rate_hz), _warped(high_hz, rate_hz)
    half = _prototype(2) * (high - low) / 2
    poles = half + np.array([1, -1]) * np.sqrt(half**2 - low * high)
    centre = 1j * np.sqrt(low * high)
    return _sections(poles, (1, 0, -1), (1 + centre) / (1 - centre))
