"""Murmur screening: gathers the clear cycles of one position, and reports as they add up."""

from collections import deque

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.murmur import model
from stetho_rt.cardiac.murmur.evidence import KEPT, is_enough
from stetho_rt.cardiac.murmur.model import Finding
from stetho_rt.events import Murmur

TOO_FEW = Finding("unknown", None, "too few clear beats")
TOO_NARROW = Finding("unknown", None, "sample rate too low for murmurs")
LOWEST_RATE_HZ = 800  # which carries sound up to 320 Hz
_EVERY_S, _SETTLED_EVERY_S = 2.0, 5.0
_SETTLED_CYCLES = 20
_FEWEST_FOR_A_CLIP = 2
_SURE = 0.9


class MurmurScreen:
    def __init__(self, sample_rate: float) -> None:
        self._too_narrow = sample_rate < LOWEST_RATE_HZ
        self._cycles: deque[Cycle] = deque(maxlen=KEPT)
        self._count = self._judged = self._reported = 0
        self._finding = TOO_FEW
        self._shown_at: float | None = None
        self._overall = (TOO_NARROW if self._too_narrow else TOO_FEW, 0)

    def add(self, cycle: Cycle) -> None:
        if cycle.picture is not None:
            self._cycles.append(cycle)
            self._count += 1

    def report(self, at: float, *, last: bool = False) -> list[Murmur]:
        """A call, if one is due."""
        every_s = _EVERY_S if self._count < _SETTLED_CYCLES else _SETTLED_EVERY_S
        if self._shown_at is not None:
            due = last or at - self._shown_at >= every_s
            if not due or self._reported == self._count:
                return []
        if not (is_enough(self._cycles) or (last and self._is_plain_murmur())):
            return []
        # Judging is costly, and it takes a quarter more cycles to move the average.
        settled = self._count - self._judged < min(self._judged, KEPT) // 4 and not last
        finding = self._finding if settled else self._judge()
        self._shown_at, self._reported = at, self._count
        if self._count >= KEPT and not settled and _is_sure(finding):  # it counts, should it pass
            self._conclude()
        return [_event(finding, self._count, at)]

    def hide(self, at: float) -> list[Murmur]:
        """Take back any call that is on show. The evidence stays."""
        on_show, self._shown_at = self._shown_at is not None, None
        return [_event(TOO_FEW, 0, at)] if on_show else []

    def start_afresh(self, at: float, *, counts: bool) -> list[Murmur]:
        """With `counts`, what was heard so far has its say in the summary."""
        if counts and (is_enough(self._cycles) or self._shown_at is not None):
            self._conclude()
        self._cycles.clear()
        self._count, self._judged, self._finding = 0, 0, TOO_FEW
        return self.hide(at)

    def overall(self) -> Finding:
        """Of the positions that have ended. A murmur at any of them is a murmur."""
        return self._overall[0]

    def _judge(self) -> Finding:
        if self._judged != self._count:
            said, self._judged = self._finding.description, self._count
            self._finding = TOO_NARROW if self._too_narrow else model.judge(self._cycles, said)
        return self._finding

    def _is_plain_murmur(self) -> bool:
        """A short clip can show a murmur, though it can rule none out."""
        return len(self._cycles) >= _FEWEST_FOR_A_CLIP and _is_sure(self._judge())

    def _conclude(self) -> None:
        def weight(position: tuple[Finding, int]) -> tuple[bool, int]:
            return position[0].call == "present", position[1]

        self._overall = max(self._overall, (self._judge(), self._count), key=weight)


def _is_sure(finding: Finding) -> bool:
    return finding.call == "present" and (finding.probability or 0) > _SURE


def _event(finding: Finding, beats: int, at: float) -> Murmur:
    return Murmur(
        at=at,
        call=finding.call,
        probability=finding.probability,
        reason=finding.reason,
        beats=beats,
        phase=finding.phases[0] if finding.phases else None,
        phases=finding.phases,
        **finding.description,
    )
