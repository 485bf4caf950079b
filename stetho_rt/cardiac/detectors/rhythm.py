"""Premature and dropped beats, the rhythm's name, and the variability of one position."""

from pathlib import Path
from typing import Any

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.detection import Conclusion, Detector, Found
from stetho_rt.cardiac.rhythm.figures import NN_FIELDS, RecentFigures, WholeFigures
from stetho_rt.cardiac.rhythm.judge import DROPPED_BEAT, PREMATURE_BEAT, RhythmJudge
from stetho_rt.events import IRREGULARLY_IRREGULAR


class RhythmDetector(Detector):
    kinds = (PREMATURE_BEAT, DROPPED_BEAT)

    def __init__(self, sample_rate: float, weights: Path | None = None) -> None:
        super().__init__(sample_rate)
        self._judge = RhythmJudge(weights)
        self._recent = RecentFigures()
        self._whole = WholeFigures()

    def add(self, cycle: Cycle) -> list[Found]:
        self._recent.add_cycle(cycle)
        self._whole.add_cycle(cycle)
        for verdict in (verdicts := self._judge.add(cycle)):
            self._recent.add_verdict(verdict)
            self._whole.add_verdict(verdict)
        return [(each.kind, *each.span) for each in verdicts if each.kind]

    def figures(self) -> dict[str, Any]:
        return self._recent.fields(self._judge.fibrillating)

    def conclude(self) -> list[Conclusion]:
        """The variability is that of the last position that lasted long enough. The rhythm is the
        weightiest of any.
        """
        for verdict in self._judge.end_run():
            verdict.suspect, verdict.kind = verdict.suspect or bool(verdict.kind), None  # too late
            self._whole.add_verdict(verdict)
        fields = self._whole.fields()
        named = {"rhythm": fields.pop("rhythm", None)}
        if fibrillating := named["rhythm"] == IRREGULARLY_IRREGULAR:
            named |= dict.fromkeys(NN_FIELDS)
            fields["irregular"] = True
        found = max(self._whole.rhythm.counts.values(), default=0) if named["rhythm"] else -1
        lasted = sum(name in fields for name in ("systole_s", "min_bpm", "irregular"))
        return [
            Conclusion("variability", (lasted,), fields),
            Conclusion("rhythm", (fibrillating, found), named),
        ]
