"""Mends two mistakes of the tracker that only the next cycle shows.

The tracker expects a beat on time, and must decide within 0.4 s. So it can mark an S1 in the
silence of a dropped beat, or take an early beat's S2 for the S1 that was due. Either way, no S2
follows. The `sound` and `beat` events stand, but the rhythm is judged by the mended cycles.
"""

from collections import deque
from dataclasses import replace
from statistics import median

from stetho_rt.cardiac.cycles import Cycle, Peaks

_USUAL_OF = 7  # cycles
_HEARD_S2, _UNHEARD_S2, _HINTED_S1 = 0.9, 0.75, 0.2  # posteriors
# Ratios of peak envelopes.
_ABOVE_BACKGROUND = 1.6  # what the background itself may reach
_CLEAN = 0.75  # the loudest diastole over the faintest S1
_NO_S1, _EARLY_S1, _AUDIBLE_S1 = 0.33, 0.45, 0.65  # of the usual S1
_EARLY_SYSTOLE = (0.6, 1.0)  # of the usual one


class Hindsight:
    """Passes cycles on in order. It holds one back only if its closing S1 is in doubt."""

    def __init__(self) -> None:
        self._held: Cycle | None = None
        self._recent: deque[Peaks] = deque(maxlen=_USUAL_OF)
        self._plain = 0  # cycles in a row with no artifact, and an S2 that was heard

    def add(self, cycle: Cycle) -> list[Cycle]:
        if (held := self._held) and cycle.follows(held) and _lacks_s2(cycle):
            self._held = None
            return _merged(held, cycle) if self._ends_in_silence(held) else _moved(held, cycle)
        ready = self.flush()
        if (self._ends_in_silence(cycle) or self._ends_on_an_s2(cycle)) and self._is_clean(cycle):
            self._held = cycle
            return ready
        return [*ready, self._learnt(cycle)]

    def flush(self) -> list[Cycle]:
        held, self._held = self._held, None
        return [self._learnt(held)] if held else []

    def is_background(self, peak: float) -> bool:
        """No louder than diastole usually is, where a beat would have stood out."""
        if len(self._recent) < _USUAL_OF:
            return False
        background = median(each.diastole for each in self._recent)
        return peak < min(_ABOVE_BACKGROUND * background, _AUDIBLE_S1 * self._usual_s1())

    def _usual_s1(self) -> float:
        return median(each.s1 for each in self._recent)

    def _learnt(self, cycle: Cycle) -> Cycle:
        self._plain = self._plain + 1 if _is_plain(cycle) else 0
        if cycle.peaks and cycle.peaks.diastole:
            self._recent.append(cycle.peaks)
        return cycle

    def _is_clean(self, cycle: Cycle) -> bool:
        """In a noisy or uneven sound, an extra sound or a missing one says nothing."""
        if min(self._plain, len(self._recent)) < _USUAL_OF or not _is_plain(cycle):
            return False
        recent = self._recent
        return max(each.diastole for each in recent) < _CLEAN * min(each.s1 for each in recent)

    def _ends_in_silence(self, cycle: Cycle) -> bool:
        if not (cycle.peaks and self._recent):
            return False
        peak = cycle.peaks.next_s1
        return peak < _NO_S1 * self._usual_s1() and self.is_background(peak)

    def _ends_on_an_s2(self, cycle: Cycle) -> bool:
        """A sound like an S1 comes one systole before it."""
        peaks, (soonest, latest) = cycle.peaks, _EARLY_SYSTOLE
        if not (cycle.missed > _HINTED_S1 and peaks and cycle.systole_s and self._recent):
            return False
        background = _ABOVE_BACKGROUND * max(each.diastole for each in self._recent)
        loud = peaks.diastole > max(_EARLY_S1 * self._usual_s1(), background)
        return loud and soonest < peaks.lead_s / cycle.systole_s < latest


def _is_plain(cycle: Cycle) -> bool:
    return cycle.unbroken and cycle.s2_confidence >= _HEARD_S2


def _lacks_s2(cycle: Cycle) -> bool:
    """One with two S2s has no certainty."""
    return cycle.unbroken and cycle.certainty > 0 and cycle.s2_confidence < _UNHEARD_S2


def _merged(first: Cycle, second: Cycle) -> list[Cycle]:
    assert first.peaks
    later = (second.peaks.s2, second.peaks.diastole) if second.peaks else ()
    peaks = first.peaks._replace(diastole=max(first.peaks.diastole, first.peaks.next_s1, *later))
    rr_s, missed = first.rr_s + second.rr_s, max(first.missed, second.missed)
    return [replace(first, end=second.end, rr_s=rr_s, peaks=peaks, timed=True, missed=missed)]


def _moved(first: Cycle, second: Cycle) -> list[Cycle]:
    assert first.peaks
    lead_s = first.peaks.lead_s
    return [
        replace(first, end=first.end - lead_s, rr_s=first.rr_s - lead_s, timed=False),
        replace(second, rr_s=second.rr_s + lead_s, timed=False),
    ]
