"""The Hilbert-envelope feature of `hilbert-envelope-features`: every cycle on one time scale."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from stetho_rt.dsp.envelopes.hilbert import analytic_magnitude
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import Beat, Event, Sound

PHASE_SAMPLES = {"S1": 125, "systole": 250, "S2": 125, "diastole": 500}  # N = 1000
VALUES, SMOOTHING = 100, 6
Edges = tuple[
    float, float, float, float, float
]  # S1's start and end, S2's, and the next S1's start


def standard_envelope(samples: np.ndarray, rate_hz: float, edges: Edges) -> Floats:
    """One cycle's envelope on the standard scale, with a peak of 1.

    The paper stretches the sound and then takes its envelope. Squeezing a long phase that way
    aliases, so the two steps are done in the other order.
    """
    first = max(0, round(edges[0] * rate_hz))
    cycle = np.nan_to_num(samples[first : max(first + 2, round(edges[-1] * rate_hz))])
    times = np.concatenate(
        [
            np.linspace(start, end, count, endpoint=False)
            for (start, end), count in zip(pairwise(edges), PHASE_SAMPLES.values(), strict=True)
        ]
    )
    envelope: Floats = np.interp(
        times * rate_hz - first, np.arange(cycle.size), analytic_magnitude(cycle)
    )
    return envelope / (float(envelope.max()) or 1.0)


def condensed(mean_envelope: Floats) -> Floats:
    """The 100 values, smoothed over 6."""
    values = mean_envelope.reshape(VALUES, -1).mean(axis=1)
    smooth: Floats = np.mean(
        [np.roll(values, SMOOTHING // 2 - k) for k in range(SMOOTHING)], axis=0
    )
    return smooth


def extra_sound_in(values: Floats) -> int:
    """Gives the place of the peak in diastole that stands highest over the troughs beside it."""
    first = VALUES - VALUES * PHASE_SAMPLES["diastole"] // sum(PHASE_SAMPLES.values())
    diastole = values[first:]
    before, after = np.minimum.accumulate(diastole), np.minimum.accumulate(diastole[::-1])[::-1]
    return first + int(np.argmax(diastole - np.maximum(before, after)))


class CycleFinder:
    """Picks the good S1, S2, S1 runs out of a stream of events."""

    def __init__(self) -> None:
        self._sounds: list[Sound] = []

    def take(self, event: Event) -> Edges | None:
        if isinstance(event, Sound):
            self._sounds = [*self._sounds[-2:], event]
        elif isinstance(event, Beat) and event.rr:
            kinds = [sound.kind for sound in self._sounds]
            if kinds == ["S1", "S2", "S1"]:
                s1, s2, following = self._sounds
                return s1.start, s1.end, s2.start, s2.end, following.start
        return None


def averaged_beat(samples: np.ndarray, rate_hz: float, cycles: Iterable[Edges]) -> Floats | None:
    envelopes = [standard_envelope(samples, rate_hz, edges) for edges in cycles]
    return condensed(np.mean(envelopes, axis=0)) if envelopes else None
