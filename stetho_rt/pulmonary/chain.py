"""The engine's stages for the lungs, from its 2 kHz samples to events."""

import numpy as np

from stetho_rt import reasons
from stetho_rt.chain import Clock
from stetho_rt.dsp.clock import FRAMES_PER_S
from stetho_rt.dsp.jit import Floats, Records, Singles, boxed
from stetho_rt.events import Summary
from stetho_rt.pulmonary import features, network
from stetho_rt.pulmonary.band import LungBand
from stetho_rt.pulmonary.network import LOOKAHEAD, STEP, STEP_FRAMES, STEP_S
from stetho_rt.pulmonary.reporter import LungReporter

_STEPS_PER_S = FRAMES_PER_S // STEP_FRAMES


class LungChain:
    """See `stetho_rt.chain.Chain`. It has a trace and signals only with a `band`."""

    trace_delay_s = 0.0

    def __init__(
        self, clock: Clock, reporter: LungReporter, weights: Records, band: LungBand | None
    ) -> None:
        _, self._delay_s, self._at_of = clock
        self.reporter, self.padding_s = reporter, clock.delay_s + STEP_S
        self._weights, self._front = weights, boxed(features.new_state())
        self._frames = np.zeros(STEP_FRAMES, features.OUTPUT)
        self._members = np.zeros(weights.size, network.MEMBER)
        self._waiting, self._steps = np.zeros(0), 0
        self._faults: dict[int, str] = {}  # by step, until it is reported
        self._band, self._sound, self._sound_samples = band, np.zeros(0, np.float32), 0

    def mark(self, times: Floats, reason: str) -> None:
        steps = np.unique((times + self._delay_s) // STEP_S)
        self._faults |= dict.fromkeys(map(int, steps), reason)

    def process(
        self, samples: Floats, resampled: Floats, frames: int, end_s: float | None, lost: bool
    ) -> None:
        if self._band:
            most = None if end_s is None else round(end_s * self._band.hz) - self._sound_samples
            self._sound = self._band.process(samples)[:most]
            self._sound_samples += self._sound.size
        self._waiting = np.concatenate([self._waiting, resampled])
        if end_s is not None:  # steps with no samples bring out what the look-ahead holds
            whole = max(self._steps, int((end_s + self._delay_s) / STEP_S))
            self._waiting = self._waiting[: (whole - self._steps) * STEP]
            self._run(whole + LOOKAHEAD, end_s, lost)
        elif frames // STEP_FRAMES > self._steps:
            self._run(frames // STEP_FRAMES, None, lost)

    def _run(self, last: int, end_s: float | None, lost: bool) -> None:
        reporter, faults = self.reporter, self._faults
        for step in range(self._steps, last):
            samples = self._waiting[: 0 if step in faults else STEP]
            self._waiting, out = self._waiting[STEP:], np.zeros(network.OUTPUTS)
            heard = network.process(
                self._front, self._frames, self._members, self._weights, samples, out
            )
            self._steps = step + 1
            at = self._at_of(self._steps * STEP_FRAMES) if end_s is None else end_s
            if not heard:
                faults.setdefault(step, reasons.SILENCE)
            if (known := step - LOOKAHEAD) >= 0:
                reporter.take(known, out.tolist(), faults.pop(known, None), at)
            if end_s is None and self._steps % _STEPS_PER_S == 0:
                reporter.tick(at, lost=lost)

    def next_news(self, frames: int) -> int:
        return frames + STEP_FRAMES - frames % STEP_FRAMES

    def reset_position(self, at: float) -> None:
        """The network forgets too, and so has nothing to say of the steps that it still held."""
        self._front, self._members = boxed(features.new_state()), np.zeros_like(self._members)
        for step in range(max(0, self._steps - LOOKAHEAD), self._steps):
            self._faults.setdefault(step, reasons.NO_BREATH_SOUNDS)
        self.reporter.reset_position(at)

    def finish(self, seconds: float, *, lost: bool) -> Summary:
        return self.reporter.finish(seconds)

    def trace(self) -> tuple[Singles, Singles]:
        return self._sound, self._sound[:0]

    def signals(self, end_s: float | None) -> tuple[Singles, Singles]:
        assert self._band is not None
        return self._sound, self._band.envelope(self._sound)
