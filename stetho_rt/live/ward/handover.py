"""What the next shift is told of one bed, as it stood at one moment."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from stetho_rt.alarms.limits import Limits
from stetho_rt.dsp.jit import Singles
from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.log import Entry
from stetho_rt.live.ward.moments import Absence
from stetho_rt.live.ward.trend import TREND_S
from stetho_rt.words.rhythm import rhythm_words
from stetho_rt.words.text import dotted, length_words


def when_words(when: float) -> str:
    return f"{datetime.fromtimestamp(when):%Y-%m-%d %H:%M}"


def _cautions(bed: Bed) -> list[str]:
    source = bed.session.source
    cautions = (
        source.badge and f"{source.badge}: {source.caution}",
        bed.unwatched and "Since the last restart, this may be someone else",
    )
    return [each for each in cautions if isinstance(each, str) and each]


@dataclass(frozen=True)
class Handover:
    name: str
    patient: str
    limits: Limits
    limit_words: str
    now: str
    in_alarm: bool
    cautions: list[str]
    rates: Singles  # one for each second, of the last day at most
    since: float
    until: float
    unwatched: Absence
    entries: list[Entry]

    @classmethod
    def of(cls, bed: Bed) -> Self:
        status, trend = bed.status(), bed.trend
        if bed.state != State.MONITORING:
            now = f"Now: {bed.state.lower()}, so alarms are off"
        else:
            rate = "no rate" if status.bpm is None else f"{status.bpm:.0f} bpm"
            rhythm = rhythm_words(status.rate) if status.rate else ""
            now = dotted(f"Now: {rate}", rhythm, *(each.message for each in status.alarms))
        return cls(
            name=bed.name,
            patient=bed.patient,
            limits=bed.limits,
            limit_words=bed.limit_words,
            now=now,
            in_alarm=bool(status.alarms),
            cautions=_cautions(bed),
            rates=trend.last(min(trend.seconds, TREND_S)),
            since=trend.since,
            until=trend.until,
            unwatched=trend.unwatched,
            entries=list(bed.log.entries.copy()),
        )

    @property
    def notes(self) -> list[Entry]:
        return [each for each in self.entries if each.is_note]

    @property
    def alarms(self) -> list[Entry]:
        return [each for each in self.entries if each.priority]

    @property
    def range_words(self) -> str:
        rates = self.rates
        if not np.isfinite(rates).any():
            return "No rate has been shown"

        def at(index: np.intp) -> str:
            when = datetime.fromtimestamp(self.until - (rates.size - 1 - int(index)))
            return f"{rates[index]:.0f} bpm ({when:%a %H:%M})"

        return (
            f"In the last {length_words(rates.size)}: lowest {at(np.nanargmin(rates))}, highest "
            f"{at(np.nanargmax(rates))}. A rate was shown for {np.isfinite(rates).mean():.0%} of it"
        )

    @property
    def unwatched_words(self) -> str:
        unwatched = self.unwatched
        if not (unwatched.seconds or unwatched.at_least):
            return f"Watched without a break since {when_words(self.since)}"
        return f"Watched since {when_words(self.since)}, with breaks of {unwatched.words} in all"
