"""How far the events that are stored beside a sound are still of that sound."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

from stetho_rt.events import Alarm, Event, Summary
from stetho_rt.formats.fingerprint import Piece
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.review.beats_check import falls_on_sound_until, mark_times
from stetho_rt.review.matching import Match, Sound, is_in_place, matches
from stetho_rt.review.parts import Part, last_event, stored_events
from stetho_rt.words.text import length_words

CHECKED_S = 600  # of one recording; a longer one is checked in places
_SAME_LENGTH_S = 0.2  # compressed files have padding
_KILLED_S = 5.0  # the events of a run that was killed may end this much before its sound
_POWER_CUT_S = 1.5  # or this much after it
_MARKS, _ALARMS = re.compile(r'"type": ?"(sound|finding)"'), re.compile(r'"type": ?"alarm"')
_PIECES = re.compile(r'"fingerprint": ?\[')


@dataclass(frozen=True)
class Fit:
    part: Part
    matches: list[Match]
    in_place: bool  # the events can be used as they are, as far as the sound goes
    lost_s: float = 0.0  # of sound, from its end

    @property
    def matched_s(self) -> float:
        return min(self.part.seconds, sum(each.end - each.start for each in self.matches))

    @property
    def unmoved_until(self) -> float:
        first = self.matches[0] if self.matches else None
        unmoved = first.end if first and not (first.start or first.shift_s) else 0.0
        return math.inf if self.in_place else unmoved

    @property
    def warning(self) -> str | None:
        sound, events = self.part.path.name, events_path(self.part.path).name
        if self.in_place:
            lost = f"{sound} has lost its last {length_words(self.lost_s)}"
            return f"{lost}; the stored events are used up to its end" if self.lost_s else None
        if not self.matches:
            return f"{events} does not match {sound}, so it is not used; the sound is analysed anew"
        return (
            f"{sound} no longer lines up with {events}, as after a cut; the sound is analysed "
            f"anew, and keeps the stored alarms of the {length_words(self.matched_s)} that match"
        )

    def events(self) -> Iterator[Event]:
        """They can be used only if they are in place."""
        end = self.part.seconds + _SAME_LENGTH_S
        return takewhile(lambda event: event.at <= end, stored_events(self.part.path))

    def alarms(self) -> Iterator[Alarm]:
        """They are on the sound's present clock. None reaches beyond the stretch it was in."""
        stored = [e for e in stored_events(self.part.path, _ALARMS) if isinstance(e, Alarm)]
        for match in self.matches:
            earlier = {each.name: each for each in stored if each.at < match.start}
            within = [each for each in stored if match.start <= each.at <= match.end]
            told = [replace(e, at=match.start) for e in earlier.values() if e.active] + within
            last = {each.name: each for each in told}
            told += [replace(e, at=match.end, active=False) for e in last.values() if e.active]
            yield from (replace(each, at=max(0.0, each.at + match.shift_s)) for each in told)


def _pieces(part: Part) -> list[Piece]:
    with events_path(part.path).open(encoding="utf-8-sig") as file:
        whole = (line for line in filter(_PIECES.search, file) if line.endswith(("\n", "]}")))
        stored = (each for line in whole for each in json.loads(line)["fingerprint"])
        return list(map(Piece.read, stored))


def fit_of(part: Part, most_s: float = CHECKED_S, *, search: bool = True) -> Fit:
    """Raises OSError, or one of `DAMAGE`. Without `search`, what has moved is not looked for."""
    if (last := last_event(part.path)) is None:
        raise ValueError("it has no last event")
    whole_run = isinstance(last, Summary)
    with part.open() as file:
        part = replace(part, seconds=(sound := Sound(file)).seconds)
        lost_s = last.at - part.seconds
        covered = -lost_s <= (_SAME_LENGTH_S if whole_run else _KILLED_S)
        shortened = lost_s > (_SAME_LENGTH_S if whole_run else _POWER_CUT_S)
        if pieces := _pieces(part):
            in_place = covered and is_in_place(pieces, sound, math.ceil(most_s))
            found = matches(pieces, sound) if search and not in_place else []
        else:
            marks = mark_times(stored_events(part.path, _MARKS), part.organ)
            changed = lost_s > _SAME_LENGTH_S or not covered
            until = falls_on_sound_until(marks, part, most_s, changed=changed)
            # A cut of whole beats looks like a lost end, so such a sound is analysed anew.
            in_place = covered and until == math.inf and not shortened
            found = [Match(0.0, min(until, last.at, part.seconds), 0.0)] if until else []
    if not in_place:
        return Fit(part, found, in_place=False)
    whole = Match(0.0, part.seconds + _SAME_LENGTH_S, 0.0)
    return Fit(part, [whole], True, lost_s if shortened else 0.0)
