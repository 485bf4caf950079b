"""What one stretch of a recording comes to: its figures, its call, and the evidence."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.events import Call, Summary
from stetho_rt.results.spectrum import spectrum
from stetho_rt.results.whole import Results

_LEAD_IN_S, _MOST_CANDIDATES = 1.5, 120
_LONG_S = 60.0  # a longer stretch is drawn whole, and its call is told with a time


class Excerpt:
    """An organ makes it. `sought` is the kind of finding that the `call` is about."""

    strip_s = 8.0
    whereabouts = ""  # says when the call was heard

    def __init__(
        self,
        recording: Results,
        span: tuple[float, float],
        figures: Summary,
        call: Call,
        sought: str,
    ) -> None:
        self.recording, self.timeline = recording, recording.timeline
        (self.start, self.end), self.figures, self._sought = span, figures, sought
        self.call: Call = call
        self.is_long = self.end - self.start > _LONG_S

    @cached_property
    def spectrum(self) -> Floats | None:
        return spectrum(self.recording.waveform, self.start, self.end)

    @cached_property
    def strip_start(self) -> float:
        """The strip has the most of what is sought, or else the most findings of any kind."""
        found = self.timeline.findings(self.start, self.end)
        found = [each for each in found if each.kind == self._sought] or found
        starts = np.array([each.start - _LEAD_IN_S for each in found[:_MOST_CANDIDATES]])

        def merit(first: float) -> float:
            last = first + self.strip_s
            return sum(max(0.0, min(last, each.end) - max(first, each.start)) for each in found)

        starts = starts.clip(self.start, max(self.start, self.end - self.strip_s))
        return float(max(starts.tolist(), key=merit, default=self.start))

    def work_out(self) -> None:
        """Does the slow sums now, so that a window need not."""
        _ = self.spectrum


Sections = Sequence[tuple[str, Excerpt]]  # each with its site, or a label of the user's
