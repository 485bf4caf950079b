"""What others may see of one listening post: the scope, or a bed."""

import itertools
from collections import deque
from collections.abc import Container, Iterable
from dataclasses import replace

from stetho_rt.alarms.rules import EVERYDAY, RESTARTED
from stetho_rt.events import Alarm, Breathing, Event, Murmur, Rate, Start, Summary
from stetho_rt.live.event_log import line_of
from stetho_rt.live.history import History
from stetho_rt.live.session import Status
from stetho_rt.live.station import Station
from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.live.ward.bed_words import heard_words, idle_words
from stetho_rt.organs.organ import rate_in
from stetho_rt.sharing.live.trace import LiveTrace
from stetho_rt.sharing.page import Json
from stetho_rt.sources.source import Source
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.results import murmur_details, quality_words, reason_words, sureness_words
from stetho_rt.words.rhythm import is_noteworthy, rhythm_words
from stetho_rt.words.text import capital, clock_text, dotted, figure_text, printable

_MOST_WAITING = 20_000  # events, which only an unpaced replay comes near
_numbers = itertools.count()


def _is_file(source: Source) -> bool:
    return not (source.live or source.simulated)


def _message(alarm: Alarm) -> str:
    """The cause of a technical one may name a file, and so a patient."""
    has_cause = alarm.priority == "technical" and alarm.name != RESTARTED
    return alarm.message.partition(": ")[0] if has_cause else alarm.message


class Post:
    """This one is the scope's."""

    is_heard = True

    def __init__(self, station: Station, *, with_names: bool) -> None:
        self.station, self._with_names, self._key = station, with_names, next(_numbers)
        self._trace: LiveTrace | None = None
        self._stay = 0  # a page wipes its trace when this changes
        self._events: deque[Event] = deque(maxlen=_MOST_WAITING)
        station.add_listener(self._take)

    def close(self) -> None:
        self.station.remove_listener(self._take)

    @property
    def bed_name(self) -> str | None:
        return None

    @property
    def _is_watched(self) -> bool:
        return not self.station.session.patient.awaited

    def _source_name(self) -> str:
        source = self.station.session.source
        return "A recording" if _is_file(source) and not self._with_names else source.name

    def _take(self, event: Event) -> None:
        """As on the screen, nothing goes out that may be of someone else."""
        patient = self.station.session.patient
        if isinstance(event, Rate | Murmur | Breathing) and not patient.owns(event):
            return
        if isinstance(event, Summary) and not patient.is_first:
            return
        if self._is_watched or isinstance(event, Start | Alarm):
            self._events.append(event)

    def _line(self, event: Event) -> str:
        if isinstance(event, Start):
            event = replace(event, source=self._source_name())
        elif isinstance(event, Alarm):
            event = replace(event, message=_message(event))
        return line_of(event.to_json(), self.bed_name)

    def opening_lines(self) -> str:
        """Gives what a program that joins now has missed and still needs."""
        session = self.station.session
        events = filter(None, (session.start_event, *session.alarms.active.values()))
        return "".join(map(self._line, events))

    def new_lines(self, *, wanted: bool) -> str:
        events = [self._events.popleft() for _ in range(len(self._events))]
        return "".join(map(self._line, events)) if wanted else ""

    def status(self) -> Status:
        return self.station.session.status()

    def _history(self) -> History | None:
        return self.station.session.history

    def _piece(self) -> Json | None:
        history = self._history()
        if not (self._trace and self._trace.is_of(history)):
            self._trace = LiveTrace(history, heard=self.is_heard) if history else None
            self._stay = next(_numbers)
        return self._trace.next_piece() if self._trace else None

    def _alarms(self, alarms: Iterable[Alarm], asking: Container[Alarm]) -> list[Json]:
        return [
            {"words": printable(_message(e)), "priority": e.priority, "asking": e in asking}
            for e in sorted(alarms, key=lambda each: each not in asking)
        ]

    def _call(self, status: Status) -> Json:
        organ, murmur, figures = self.station.session.organ, status.murmur, status.breathing
        call = murmur.call if murmur else organ.call(figures)
        details = (
            dotted(murmur_details(murmur), sureness_words(call, murmur.probability))
            if murmur
            else findings_words(figures.findings if figures else {})
        )
        told = bool(murmur and murmur.beats) or call != "unknown" or organ.is_masked(figures)
        words = (organ.headline(call), dotted(details, organ.caveat)) if told else ("", "")
        return {"call": call, "headline": words[0], "details": words[1]}

    def _words(self, status: Status) -> Json:
        session, rate, figures = self.station.session, status.rate, status.breathing or status.rate
        rhythm = capital(rhythm_words(rate)) if rate and rate.bpm else ""
        why = reason_words(figures.reason) if figures and not rate_in(figures) else ""
        at_rest = "Input ended" if status.summary else session.source.paused and "Paused"
        alarms = [each for each in status.alarms if each.name not in EVERYDAY]
        return {
            "name": printable(self._source_name()),
            "under": rhythm or capital(why),
            "state": at_rest or quality_words(status.quality),
            "notable": "under" if rate and is_noteworthy(rate) else "",
            "alarms": self._alarms(alarms, ()),
            **self._call(status),
        }

    def panel(self, status: Status) -> Json:
        session, alarm = self.station.session, status.rate_alarm
        return {
            "key": self._key,
            "trace": self._piece(),
            "stay": self._stay,
            "number": figure_text(rate_in(status.breathing or status.rate)),
            "unit": session.organ.long_unit,
            "organ": session.organ.name,
            "priority": alarm.priority if alarm else "",
            "badge": dotted(session.source.badge, session.source.caution),
            **self._words(status),
        }


class BedPost(Post):
    is_heard = False

    def __init__(self, bed: Bed, place: int, *, with_names: bool) -> None:
        """A bed that is named after its file gets its `place` instead, unless names are sent."""
        source, self.bed = bed.session.source, bed
        after_file = not with_names and _is_file(source) and source.name in bed.name
        self._name = f"Recording {place}" if after_file else bed.name
        super().__init__(bed.station, with_names=with_names)

    @property
    def bed_name(self) -> str:
        return self._name

    @property
    def _is_watched(self) -> bool:
        return self.bed.state == State.MONITORING and super()._is_watched

    def status(self) -> Status:
        return self.bed.status()

    def _history(self) -> History | None:
        return super()._history() if self._is_watched and not self.bed.dispute else None

    def _words(self, status: Status) -> Json:
        bed, source = self.bed, self.bed.session.source
        patient = bed.patient and self._with_names and bed.patient + ("?" if bed.unwatched else "")
        paused_s, (heard, notable) = bed.attention.pause_left_s, heard_words(bed, status)
        paused = paused_s and f"audio paused {clock_text(paused_s)}"
        doubt = source.warnings[0] if source.live and source.warnings else ""
        return {
            "name": printable(dotted(self._name, patient)),
            "under": "" if bed.state == State.EMPTY else dotted(bed.limit_words, paused),
            "state": printable(idle_words(bed, status) or doubt or heard),
            "notable": "state" if notable or doubt else "",
            "alarms": self._alarms(status.alarms, bed.asking(status)),
        }
