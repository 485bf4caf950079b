"""Murmur screening: gathers the clear cycles of one position, and reports as they add up."""

from collections import deque
from pathlib import Path
from typing import Any

from stetho_rt import reasons
from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.detection import Conclusion, Detector, Found
from stetho_rt.cardiac.murmur import model
from stetho_rt.cardiac.murmur.evidence import KEPT, is_enough
from stetho_rt.cardiac.murmur.model import Screening
from stetho_rt.events import Murmur

TOO_FEW = Screening("unknown", None, reasons.TOO_FEW_BEATS)
_TOO_NARROW = Screening("unknown", None, "sample rate too low for murmurs")
_AN_ECG = Screening("unknown", None, reasons.LIKE_AN_ECG)
_MAYBE_AN_ECG = Screening("unknown", None, model.POOR)
_LOWEST_RATE_HZ = 800  # which carries sound up to 320 Hz
_EVERY_S, _SETTLED_EVERY_S = 2.0, 5.0
_SETTLED_CYCLES = 20
_FEWEST_FOR_A_CLIP = 2
_CONFIDENT = 0.9


class MurmurDetector(Detector):
    def __init__(self, sample_rate: float, weights: Path | None = None) -> None:
        super().__init__(sample_rate)
        self._weights, self._rules = model.trained(weights)
        self._cycles: deque[Cycle] = deque(maxlen=KEPT)
        self._count = self._classified = self._reported = 0  # of cycles
        self._call, self._start = TOO_FEW, 0.0  # and the start of its first cycle
        self._shown_at: float | None = None
        self._conclusion: Conclusion | None = None

    def add(self, cycle: Cycle) -> list[Found]:
        if cycle.spectrogram is not None or cycle.like_ecg:  # an ECG may have no clear cycle
            if self._cycles and _withheld(cycle) is not _withheld(self._cycles[-1]):
                self._classified = 0
            self._cycles.append(cycle)
            self._count += 1
        return []

    def report(self, at: float, *, last: bool) -> list[Murmur]:
        every_s = _EVERY_S if self._count < _SETTLED_CYCLES else _SETTLED_EVERY_S
        if self._shown_at is not None:
            due = last or at - self._shown_at >= every_s
            if not due or self._reported == self._count:
                return []
        # A short clip can show a murmur, though it can rule none out.
        clip = last and len(self._cycles) >= _FEWEST_FOR_A_CLIP
        if not (is_enough(self._cycles) or (clip and _is_confident(self._classify()))):
            return []
        # The model is costly, and it takes a quarter more cycles to move the average.
        settled = self._count - self._classified < min(self._classified, KEPT) // 4 and not last
        call = self._call if settled else self._classify()
        self._shown_at, self._reported = at, self._count
        if self._count >= KEPT and not settled and _is_confident(call):
            self.conclude()  # keep a passing murmur in the summary
        return [self._event(call, self._count, at)]

    def withdraw(self, at: float) -> list[Murmur]:
        on_show, self._shown_at = self._shown_at is not None, None
        return [self._event(TOO_FEW, 0, at)] if on_show else []

    def _event(self, call: Screening, beats: int, at: float) -> Murmur:
        description: dict[str, Any] = call.description
        return Murmur(
            at=at,
            call=call.call,
            probability=call.probability,
            reason=call.reason,
            beats=beats,
            phase=call.phases[0] if call.phases else None,
            phases=call.phases,
            start=round(self._start, 5),
            end=self._cycles[-1].end,
            **description,
        )

    def conclude(self) -> list[Conclusion]:
        """A murmur outranks any other call, and then more cycles outrank fewer."""
        if is_enough(self._cycles) or self._shown_at is not None:
            call = self._classify()
            rank = (call.call == "present", self._count)
            if self._conclusion is None or rank > self._conclusion.rank:
                fields = {
                    "murmur": call.call,
                    "murmur_probability": call.probability,
                    "murmur_reason": call.reason,
                }
                self._conclusion = Conclusion("murmur", rank, fields)
        return [self._conclusion] if self._conclusion else []

    def _classify(self) -> Screening:
        if self._classified != self._count:
            self._classified, self._call = self._count, self._screening()
            self._start = self._cycles[0].start
        return self._call

    def _screening(self) -> Screening:
        if withheld := _withheld(self._cycles[-1]):
            return withheld
        if self.sample_rate < _LOWEST_RATE_HZ:
            return _TOO_NARROW
        clear = [each for each in self._cycles if each.spectrogram is not None]
        if len(clear) < len(self._cycles) and not is_enough(clear):
            return TOO_FEW
        return self._rules.call(model.outputs_of(self._weights, clear), self._call.description)


def _withheld(cycle: Cycle) -> Screening | None:
    return _AN_ECG if cycle.like_ecg else _MAYBE_AN_ECG if cycle.maybe_ecg else None


def _is_confident(call: Screening) -> bool:
    return call.call == "present" and (call.probability or 0) > _CONFIDENT
