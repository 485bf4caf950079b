"""Murmur screening: gathers the good cycles of each position, and reports as they add up."""

from stetho_rt.cardiac.murmur import model
from stetho_rt.cardiac.murmur.cycle_bank import CycleBank
from stetho_rt.cardiac.murmur.model import Finding
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Murmur

TOO_FEW = Finding("unknown", None, "too few clear beats")
_EVERY_S, _SETTLED_EVERY_S = 2.0, 5.0
_SETTLED_CYCLES = 20
_LONGEST_BREAK_S = 6.0  # without a good cycle; after that, the chest piece may be anywhere


def weightier(a: tuple[Finding, int], b: tuple[Finding, int]) -> tuple[Finding, int]:
    """Of two banks' findings and their cycles, the one that speaks for the whole input."""

    def weight(bank: tuple[Finding, int]) -> tuple[bool, bool, int]:
        return bank[0].call == "present", bank[0].call == "absent", bank[1]

    return max(a, b, key=weight)


class MurmurScreen:
    def __init__(self) -> None:
        self._bank: CycleBank | None = None
        self._reported_at: float | None = None
        self._overall = (TOO_FEW, 0)

    def add_cycle(
        self, picture: Singles, end: float, length_s: float, certainty: float, at: float
    ) -> list[Murmur]:
        events = self.check_break(end - length_s, at)
        before = self._bank or CycleBank(end - length_s)
        bank = before.add(picture, end, length_s, certainty)
        if bank is not before:
            events += self.start_afresh(at)
        self._bank = bank
        every_s = _EVERY_S if bank.cycles < _SETTLED_CYCLES else _SETTLED_EVERY_S
        if bank.enough and (self._reported_at is None or at - self._reported_at >= every_s):
            self._reported_at = at
            events.append(_event(self._judge(bank), bank.cycles, at))
        return events

    def check_break(self, now: float, at: float) -> list[Murmur]:
        too_long = self._bank is not None and now - self._bank.end > _LONGEST_BREAK_S
        return self.start_afresh(at) if too_long else []

    def start_afresh(self, at: float) -> list[Murmur]:
        """The chest piece has been moved. Takes back any call that is on show."""
        bank, on_show = self._bank, self._reported_at is not None
        self._bank = self._reported_at = None
        if bank and bank.enough:
            self._overall = weightier(self._overall, (self._conclude(bank), bank.cycles))
        return [_event(TOO_FEW, 0, at)] if on_show else []

    def overall(self) -> Finding:
        """Ends the last position. A murmur at any position is a murmur."""
        self.start_afresh(0.0)
        return self._overall[0]

    def _judge(self, bank: CycleBank) -> Finding:
        return model.judge(*bank.evidence())

    def _conclude(self, bank: CycleBank) -> Finding:
        return self._judge(bank)


def _event(finding: Finding, beats: int, at: float) -> Murmur:
    return Murmur(
        at=at,
        call=finding.call,
        probability=finding.probability,
        reason=finding.reason,
        beats=beats,
        **finding.description,
    )
