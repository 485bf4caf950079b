"""The rate on show: beats are counted, and there is no number without evidence."""

from collections import deque
from dataclasses import dataclass, field

from stetho_rt.cardiac.tracking.tracker import SURE_SOUND

SHORTEST_RR_S, LONGEST_RR_S = 0.22, 2.6
_WINDOW_S = 5.0
_STALE_S = 3.45  # with a look every half second, a lifted chest piece is blank within 4 s
_SURE = 0.97  # certainty of the phases at which an interval is believed as it is
_PLAUSIBLE = 0.6  # at which it is believed if it agrees with the others
_AGREEMENT = 0.3
_LEAST_MEAN_CERTAINTY = 0.93
_MOST_DOUBT = 0.12
_REPORTING_DELAY_S = 0.45
_LEAST_EVIDENCE_S = 1.2
_LEAST_COVER = 0.65  # of the time since the window's first beat, by believed intervals


@dataclass(slots=True)
class Interval:
    end: float
    rr_s: float
    certainty: float  # of the phases within it
    confidence: float  # of the less sure of its two beats
    unbroken: bool
    counted: bool = False
    clear: bool = field(init=False)
    sure: bool = field(init=False)

    def __post_init__(self) -> None:
        self.clear = self.certainty >= _SURE and self.confidence >= SURE_SOUND
        self.sure = self.unbroken and self.clear


def _doubt(believed: list[Interval], recent: list[Interval], now: float) -> float:
    """How far off the rate may be, as a share. In a steady rhythm the unheard time hardly
    matters; in an uneven one, it could have held any rate.
    """
    lengths = [each.rr_s for each in believed]
    mean_s = sum(lengths) / len(lengths)
    clear_s = sum(each.rr_s for each in believed if each.clear)
    overdue_s = max(0.0, now - recent[-1].end - _REPORTING_DELAY_S - mean_s)
    unheard = 1 - clear_s / (sum(each.rr_s for each in recent) + overdue_s)
    return unheard * (max(lengths) - min(lengths)) / mean_s


class RateMeter:
    def __init__(self) -> None:
        self._intervals: deque[Interval] = deque(maxlen=32)
        self._usual_rr_s: float | None = None
        self._count, self._counted_s = 0, 0.0
        self._sure_beat_at = 0.0

    def add(self, interval: Interval) -> None:
        if SHORTEST_RR_S <= interval.rr_s <= LONGEST_RR_S:
            self._intervals.append(interval)

    def heard_beat(self, time: float, confidence: float) -> None:
        """Only a sure beat keeps the number on show, since the tracker beats on through noise."""
        if confidence >= SURE_SOUND:
            self._sure_beat_at = time

    def _believed(self, recent: list[Interval]) -> list[Interval]:
        sure = [each.rr_s for each in recent if each.sure]
        usual = self._usual_rr_s
        if len(sure) >= 2 or usual is None:
            lengths = sorted(sure if len(sure) >= 2 else (each.rr_s for each in recent))
            usual = lengths[len(lengths) // 2]
        return [
            each
            for each in recent
            if each.sure
            or (each.certainty >= _PLAUSIBLE and abs(each.rr_s / usual - 1) <= _AGREEMENT)
        ]

    def _evidence(self, now: float) -> list[Interval]:
        intervals = self._intervals
        while len(intervals) > 2 and intervals[0].end - intervals[0].rr_s < now - _WINDOW_S:
            intervals.popleft()
        recent = [each for each in intervals if each.end > now - _WINDOW_S - 1]
        believed = self._believed(recent) if recent else []
        if not believed or now - min(believed[-1].end, self._sure_beat_at) > _STALE_S:
            return []
        covered_s = sum(each.rr_s for each in believed)
        certainty = sum(each.certainty * each.rr_s for each in believed) / covered_s
        enough = covered_s >= _LEAST_COVER * sum(each.rr_s for each in recent)
        enough &= _doubt(believed, recent, now) <= _MOST_DOUBT
        if self._usual_rr_s is None:  # starting to show takes more than going on
            enough &= len(believed) >= 2 and covered_s >= _LEAST_EVIDENCE_S
            enough &= certainty >= _LEAST_MEAN_CERTAINTY
        return believed if enough else []

    def read(self, now: float) -> float | None:
        """The mean rate of the last 5 s."""
        believed = self._evidence(now)
        if not believed:
            self._usual_rr_s = None
            return None
        for each in believed:
            if not each.counted:
                each.counted = True
                self._count += 1
                self._counted_s += each.rr_s
        self._usual_rr_s = sum(each.rr_s for each in believed) / len(believed)
        return round(60 / self._usual_rr_s, 1)

    def overall(self, seconds: float) -> float | None:
        """The mean of all that was shown, unless that was a mere moment of the input."""
        if not self._count or self._counted_s < min(4.0, seconds / 4):
            return None
        return round(60 * self._count / self._counted_s, 1)
