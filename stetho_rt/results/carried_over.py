"""What corrections do to the engine's summary: they change only what they touch.

Figures that are worked out from the marks differ a little from the engine's own, which had the
sound to go by. So they are worked out twice, without the corrections and with them, and only the
difference is carried over.
"""

from dataclasses import fields, replace
from typing import Any

from stetho_rt import reasons
from stetho_rt.events import Summary
from stetho_rt.results.timeline import Timeline

_OF_THE_MARKS = 0.5  # with no more than this share of the engine's intervals left


def untouched_share(heard: Timeline, corrected: Timeline, start: float, end: float) -> float:
    """Gives the share of all timed intervals that are as the engine had them."""
    beats = (each.beats.between(start, end).tolist() for each in (heard, corrected))
    before, after = ({(time, rr) for time, rr, _ in each if rr > 0} for each in beats)
    return len(before & after) / max(len(before), len(after)) if before or after else 1.0


def _figure(own: Any, before: Any, after: Any, untouched: float) -> Any:
    if before == after:
        return own
    if isinstance(after, dict | bool | str) or after is None:
        return after
    if own is None or before is None:  # the engine withheld it, and a few marks do not bring it
        return after if untouched <= _OF_THE_MARKS else own
    if isinstance(after, int):
        return max(0, after + round((own - before) * untouched))
    return round(float(after * (own / before) ** untouched if before and own else after), 3)


def timed_share(heard: Timeline, start: float, end: float) -> float:
    """Gives the share of intervals whose length the engine was sure of."""
    lengths = heard.beats.between(start, end)[1:, 1]
    return float((lengths > 0).mean()) if lengths.size else 1.0


def carried_over(
    own: Summary, before: Summary, after: Summary, untouched: float, timed: float
) -> Summary:
    """A beat that is gone is one of all beats, though the marks' rate is of the `timed` ones."""
    if before.bpm and after.bpm:
        before = replace(before, bpm=before.bpm * (after.bpm / before.bpm) ** (1 - timed))
    changed: dict[str, Any] = {
        name: _figure(getattr(own, name), getattr(before, name), getattr(after, name), untouched)
        for name in (each.name for each in fields(Summary) if each.init)
    }
    changed["longest_pause_s"] = after.longest_pause_s  # the marks alone tell it
    changed["good_share"] = min(1.0, changed["good_share"])
    changed["bpm"] = changed["bpm"] and round(changed["bpm"], 1)
    changed["reason"] = None if changed["bpm"] else own.reason or reasons.TOO_FEW_BEATS
    return replace(own, **changed)
