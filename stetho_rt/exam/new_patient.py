"""Keeps what was heard of the last patient off the screen."""

from dataclasses import replace

import numpy as np

from stetho_rt.alarms.rules import HEART_ALARMS
from stetho_rt.events import Event, Position, Rate, Start
from stetho_rt.live.history import Values
from stetho_rt.live.session import Status
from stetho_rt.live.station import Station

_WAITING = Rate(at=0.0, bpm=None, reason="place the chest piece")


class NewPatient:
    """After `arrive` there are no figures until a new position, or until someone vouches for
    the present one: the chest piece may still be on the last patient.
    """

    def __init__(self, station: Station) -> None:
        self._station = station
        self.waiting = self._arrived = False
        self._since = 0.0
        self._old_advice: str | None = None
        station.add_listener(self._take)

    def _take(self, event: Event) -> None:
        if isinstance(event, Start):
            self.waiting, self._arrived, self._since = False, False, 0.0
        elif isinstance(event, Position) and self.waiting and event.start >= self._since:
            self._begin(event.start, event.at, waiting=False)

    def _begin(self, sound_from: float, figures_from: float, *, waiting: bool) -> None:
        session = self._station.session
        session.history.since_s = sound_from
        session.forget_heart_alarms()
        self._since, self.waiting = figures_from, waiting

    def arrive(self) -> None:
        session = self._station.session
        self._arrived, self._old_advice = True, session.watch.advice
        self._begin(now := session.engine.seconds, now, waiting=True)

    def vouch(self) -> None:
        if self.waiting:
            self._begin(now := self._station.session.engine.seconds, now, waiting=False)

    def status(self) -> Status:
        status = self._station.session.status()
        if not self._arrived:
            return status
        alarms = tuple(
            each
            for each in status.alarms
            if each.name not in HEART_ALARMS or (not self.waiting and each.at > self._since)
        )
        status = replace(status, alarms=alarms, summary=None)  # which is of everyone in the run
        return replace(status, rate=_WAITING, murmur=None) if self.waiting else status

    def trend(self, seconds: int) -> Values:
        session = self._station.session
        rates = session.history.trend(seconds)
        own = 0 if self.waiting else int(session.engine.seconds - self._since)
        rates[: max(0, seconds - own)] = np.nan
        return rates

    def notices(self) -> list[str]:
        if not self.waiting or self._station.session.watch.advice != self._old_advice:
            self._old_advice = None
        return [each for each in self._station.standing_notices() if each != self._old_advice]
