"""NAME.corrections.json, beside one file of sound."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from stetho_rt._version import __version__
from stetho_rt.errors import StethoError
from stetho_rt.formats import standard_input
from stetho_rt.review.marks import SOUNDS, Kind, Mark
from stetho_rt.review.parts import DAMAGE
from stetho_rt.review.recording import Part
from stetho_rt.storage.files import describe, replace_text, writing
from stetho_rt.words.text import printable

FORMAT = 1
_OPENING_S, _LEVELS = 8.0, 16
_FLOOR, _SAME_DB = 0.01, 0.5
_ROUNDING_S = 5e-4
_OVERHANG_S = 0.5  # decoders differ about a compressed file's length


def _mark(stored: dict[str, Any], seconds: float) -> Mark:
    start, end, kind, text = stored["start"], stored["end"], stored["kind"], stored.get("text", "")
    if kind not in get_args(Kind):
        raise ValueError(f"{kind!r} is no kind of mark")
    if not (0 <= start <= end < math.inf and start <= seconds + _OVERHANG_S):
        raise ValueError(f"a mark from {start} to {end} s does not fit the sound")
    if not isinstance(text, str) or bool(text) != (kind == "label"):
        raise ValueError(f"the mark at {start} s needs text if it is a label, and none otherwise")
    return Mark(float(start), float(end), kind, printable(text))


class CorrectionsFile:
    """Marks are on the recording's clock here, and on the part's own in the file."""

    def __init__(self, part: Part) -> None:
        self._part, self.path = part, part.path.with_suffix(".corrections.json")
        self.version = __version__  # of the engine whose marks were corrected
        self._seen: bytes | None = None
        self._marks: list[Mark] = []
        # With the fields that a person or a later release added, which are written back.
        self._head: dict[str, Any] = {}
        self._as_read: dict[Mark, dict[str, Any]] = {}

    @cached_property
    def _levels_db(self) -> list[float]:
        """Tells this sound from another of the same name, and outlasts a lossless conversion."""
        with self._part.open() as file:
            opening = file.beginning(_OPENING_S).astype(float)
        pieces = np.array_split(opening, min(_LEVELS, opening.size))
        levels = np.array([each.std() for each in pieces]) / (opening.std() or 1)
        return [round(20 * math.log10(each + _FLOOR), 1) for each in levels.tolist()]

    def _contents(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise StethoError(f"cannot read {self.path.name}: {describe(error)}") from error

    def read(self) -> list[Mark]:
        if standard_input.is_saved(self._part.path):
            raise StethoError("piped sound has no folder to keep them in; save it as a file")
        if (data := self._contents()) is None:
            return []
        name, part = self.path.name, self._part
        try:
            stored = json.loads(data)
            if not isinstance(stored["format"], int):
                raise ValueError('"format" must be a whole number')
            if stored["format"] > FORMAT:
                raise StethoError(f"{name} has the newer format {stored['format']}; upgrade")
            levels = np.array(stored["levels_db"], float)
            if levels.shape != (len(self._levels_db),) or not np.allclose(
                levels, self._levels_db, rtol=0, atol=_SAME_DB
            ):
                raise StethoError(f"{name} is of another sound or channel; move it away")
            marks = [_mark(each, part.seconds) for each in stored["marks"]]
            for one, other in pairwise(sorted(each for each in marks if each.kind in SOUNDS)):
                if one.end > other.start + _ROUNDING_S:
                    raise ValueError(f"two sounds overlap at {other.start} s")
        except (*DAMAGE, RecursionError, OverflowError) as error:
            why = f'"{error.args[0]}" is missing' if isinstance(error, KeyError) else error
            raise StethoError(f"{name} is damaged ({why}); mend or move it") from error
        self._seen, self.version = data, str(stored.get("version"))
        moved = [replace(e, start=part.start + e.start, end=part.start + e.end) for e in marks]
        self._as_read = dict(zip(moved, stored.pop("marks"), strict=True))
        self._head, self._marks = stored, sorted(moved)
        return self._marks

    def write(self, marks: Iterable[Mark]) -> None:
        """Never over what another window or program has put there."""
        if (marks := sorted(marks)) == self._marks:
            return
        if self._contents() != self._seen:
            raise StethoError(f"{self.path.name} was changed elsewhere; open the recording again")
        head = self._head | {"format": FORMAT, "version": __version__, "levels_db": self._levels_db}
        lines = ",\n".join(json.dumps(self._stored(each)) for each in marks)
        with writing(self.path):
            replace_text(self.path, f'{json.dumps(head)[:-1]}, "marks": [\n{lines}\n]}}\n')
        self._seen, self._marks = self._contents(), marks

    def _stored(self, mark: Mark) -> dict[str, Any]:
        start, end = (max(0.0, round(t - self._part.start, 6)) for t in (mark.start, mark.end))
        text = {"text": mark.text} if mark.text else {}
        return self._as_read.get(mark) or {"kind": mark.kind, "start": start, "end": end, **text}
