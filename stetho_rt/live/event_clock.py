"""Putting an event on another clock."""

import dataclasses

from stetho_rt.events import Event, Gap, Quality

_TIMES = ("at", "start", "end", "time")


def moved(event: Event, by_s: float) -> Event:
    """With that much added to each of its times. Spans of the input begin at 0 at the earliest."""
    if not by_s:
        return event
    times = {k: round(v + by_s, 6) for k in _TIMES if (v := vars(event).get(k)) is not None}
    if isinstance(event, Quality | Gap):
        times["start"] = max(0.0, times["start"])
    return dataclasses.replace(event, **times)
