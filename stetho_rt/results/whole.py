"""All that is known of one recording."""

from collections.abc import Iterable
from typing import NamedTuple

from stetho_rt.events import Event
from stetho_rt.results.timeline import Timeline
from stetho_rt.results.waveform import TraceStyle, Waveform


class Site(NamedTuple):
    label: str
    start: float
    end: float


class Results:
    def __init__(self, name: str, style: TraceStyle, events: Iterable[Event] = ()) -> None:
        self.name, self.waveform, self.timeline = name, Waveform(style), Timeline()
        self.sites: list[Site] = []  # of an exam, end to end
        self.warnings: list[str] = []
        for event in events:
            self.timeline.take(event)

    @property
    def seconds(self) -> float:
        return self.timeline.seconds
