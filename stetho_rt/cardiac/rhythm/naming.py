"""The name of a rhythm, from the verdicts on its intervals."""

from collections import Counter
from collections.abc import Mapping

from stetho_rt.cardiac.rhythm.judge import DROPPED_BEAT, PREMATURE_BEAT, Verdict
from stetho_rt.events import IRREGULARLY_IRREGULAR, REGULAR

BY_FINDING = {DROPPED_BEAT: "dropped beats", PREMATURE_BEAT: "premature beats"}

_FEWEST_FOR_REGULAR = 9  # timed intervals
_MOST_SUSPECTS = 1
_MOST_ODD = 0.2  # of the timed intervals
_EPISODE_S = 30.0  # the shortest that counts as an episode of fibrillation in the clinic


def name_by_findings(counts: Mapping[str, int]) -> str | None:
    """After the commoner kind. None if there is neither."""
    kind = max(BY_FINDING, key=lambda each: counts.get(each, 0))
    return BY_FINDING[kind] if counts.get(kind) else None


class RhythmTally:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # of findings
        self._timed = self._odd = self._suspects = 0

    def tally(self, verdict: Verdict, sign: int = 1) -> None:
        if verdict.cycle.timed and not verdict.fibrillating:
            self._timed += sign
            self._odd += sign * (not verdict.normal)
        self._suspects += sign * verdict.suspect
        if verdict.kind:
            self.counts[verdict.kind] += sign

    def name(self, fibrillating: bool | None) -> str | None:
        if fibrillating is not False:
            return IRREGULARLY_IRREGULAR if fibrillating else None
        plain = self._timed >= _FEWEST_FOR_REGULAR and self._suspects <= _MOST_SUSPECTS
        plain = plain and self._odd <= _MOST_ODD * self._timed
        return name_by_findings(self.counts) or (REGULAR if plain else None)


class Episodes:
    """Whether a whole stretch counts as fibrillation."""

    def __init__(self) -> None:
        self._seconds = {True: 0.0, False: 0.0}
        self._open_s = self._episode_s = self._longest_s = 0.0

    def add(self, verdict: Verdict) -> None:
        """Time that was left open goes to the decision that ends it."""
        self._open_s += verdict.cycle.rr_s
        if (fibrillating := verdict.fibrillating) is not None and not verdict.lingering:
            self._seconds[fibrillating] += self._open_s
            self._episode_s = self._episode_s + self._open_s if fibrillating else 0.0
            self._longest_s, self._open_s = max(self._longest_s, self._episode_s), 0.0

    @property
    def fibrillating(self) -> bool | None:
        with_s, without_s = self._seconds[True], self._seconds[False]
        if self._longest_s >= _EPISODE_S or with_s > without_s:
            return True
        return False if without_s > with_s + self._open_s else None
