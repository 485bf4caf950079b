"""NAME.corrections.json beside one file of sound, and its like for the lungs."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any, get_args

from stetho_rt._version import __version__
from stetho_rt.errors import StethoError
from stetho_rt.formats import standard_input
from stetho_rt.formats.fingerprint import Piece
from stetho_rt.results.marks import DENIALS, Kind, Mark
from stetho_rt.review.matching import Sound
from stetho_rt.review.parts import DAMAGE, Part
from stetho_rt.review.placing import Placer, seconds_around
from stetho_rt.review.recording import Recording
from stetho_rt.storage import output
from stetho_rt.storage.files import describe
from stetho_rt.words.text import printable

FORMAT = 2
_ROUNDING_S = 5e-4
_OF_THE_SOUND = ("fingerprint", "levels_db")


def _mark(stored: dict[str, Any]) -> Mark:
    start, end, kind, text = stored["start"], stored["end"], stored["kind"], stored.get("text", "")
    if kind not in get_args(Kind):
        raise ValueError(f"{kind!r} is no kind of mark")
    if not 0 <= start <= end < math.inf:
        raise ValueError(f"a mark from {start} to {end} s does not fit the sound")
    if not isinstance(text, str) or bool(text) != (kind == "label"):
        raise ValueError(f"the mark at {start} s needs text if it is a label, and none otherwise")
    return Mark(float(start), float(end), kind, printable(text))


def _overlapping(marks: Iterable[Mark]) -> Mark | None:
    heard = sorted((DENIALS[each.kind], each) for each in marks if each.kind in DENIALS)
    pairs = ((one, other) for (_, one), (_, other) in pairwise(heard) if one.rivals(other))
    return next((other for one, other in pairs if one.end > other.start + _ROUNDING_S), None)


def _lines(items: Iterable[Any]) -> str:
    return "[\n" + ",\n".join(map(json.dumps, items)) + "\n]"


class CorrectionsFile:
    """Marks are on the recording's clock here, and on the part's own in the file.

    Those whose sound is not found are set aside with its fingerprint, in case it comes back.
    """

    def __init__(self, recording: Recording, part: Part) -> None:
        self._recording, self._part = recording, part
        self.path = part.corrections_path
        self.version = __version__  # of the engine whose marks were corrected
        self.moved = 0  # marks that have followed their sound to another time
        self._seen: bytes | None = None
        self._marks: list[Mark] = []
        self._aside: list[dict[str, Any]] = []
        self._pieces: dict[int, Piece | None] = {}
        # With the fields that a person or a later release added, which are written back.
        self._head: dict[str, Any] = {}
        self._as_read: dict[Mark, dict[str, Any]] = {}

    @property
    def set_aside(self) -> int:
        return sum(len(group["marks"]) for group in self._aside)

    def _contents(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise StethoError(f"cannot read {self.path.name}: {describe(error)}") from error

    def _take(self, group: dict[str, Any], placer: Placer) -> None:
        """A group is some marks, with what tells their sound."""
        marks, left = [_mark(each) for each in group["marks"]], []
        if second := _overlapping(marks):
            raise ValueError(f"two sounds overlap at {second.start} s")
        start, earlier = self._part.start, list(self._as_read)
        placed = placer.place(group, marks)
        for stored, mark, now in zip(group["marks"], marks, placed, strict=True):
            here = now and replace(now, start=start + now.start, end=start + now.end)
            if here is None or (earlier and _overlapping([*earlier, here])):
                left.append(stored)
            else:
                self._as_read[here] = stored
                self.moved += now != mark
        if left:
            self._aside.append({k: group[k] for k in _OF_THE_SOUND if k in group} | {"marks": left})

    def read(self) -> list[Mark]:
        if standard_input.is_saved(self._part.path):
            raise StethoError("piped sound has no folder to keep them in; save it as a file")
        if (data := self._contents()) is None:
            return []
        name = self.path.name
        try:
            stored = json.loads(data)
            if not isinstance(stored["format"], int):
                raise ValueError('"format" must be a whole number')
            if stored["format"] > FORMAT:
                raise StethoError(f"{name} has the newer format {stored['format']}; upgrade")
            with self._part.open() as file:
                placer = Placer(self._recording, self._part, file)
                for group in (stored, *stored.get("set_aside", ())):
                    self._take(group, placer)
        except (*DAMAGE, RecursionError, OverflowError) as error:
            why = f'"{error.args[0]}" is missing' if isinstance(error, KeyError) else error
            raise StethoError(f"{name} is damaged ({why}); mend or move it") from error
        if not placer.found_any:
            raise StethoError(f"{name} is of another sound or channel; move it away")
        self._seen, self.version = data, str(stored.get("version"))
        ours = (*_OF_THE_SOUND, "marks", "set_aside")
        self._head = {key: value for key, value in stored.items() if key not in ours}
        self._marks = sorted(self._as_read)
        return self._marks

    def _fingerprint(self, marks: list[dict[str, Any]]) -> list[Piece]:
        seconds = seconds_around(map(_mark, marks), self._part.seconds)
        if missing := [each for each in seconds if each not in self._pieces]:
            with self._part.open() as file:
                self._pieces |= zip(missing, map(Sound(file).piece, missing), strict=True)
        return list(filter(None, map(self._pieces.get, seconds)))

    def write(self, marks: Iterable[Mark]) -> None:
        """It never writes over what another window or program has put there."""
        if (marks := sorted(marks)) == self._marks:
            return
        if self._contents() != self._seen:
            raise StethoError(f"{self.path.name} was changed elsewhere; open the recording again")
        head, stored = {"format": FORMAT, "version": __version__}, list(map(self._stored, marks))
        pieces = (each.stored() for each in self._fingerprint(stored))
        text = f'{json.dumps(self._head | head)[:-1]}, "marks": {_lines(stored)}'
        text += f', "fingerprint": {_lines(pieces)}'
        text += f', "set_aside": {_lines(self._aside)}' if self._aside else ""
        as_seen = output.Kind("the corrections", lambda _: self._contents() == self._seen)
        output.replace(self.path, as_seen, data := f"{text}}}\n".encode())
        self._seen, self._marks = data, marks

    def _stored(self, mark: Mark) -> dict[str, Any]:
        start, end = (max(0.0, round(t - self._part.start, 6)) for t in (mark.start, mark.end))
        times, text = {"start": start, "end": end}, {"text": mark.text} if mark.text else {}
        return self._as_read.get(mark, {"kind": mark.kind, **times, **text}) | times
