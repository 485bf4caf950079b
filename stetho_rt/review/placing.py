"""Where stored corrections lie in the sound as it is now."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.formats.fingerprint import FRAME_MS, Piece
from stetho_rt.results.marks import SOUNDS, Mark
from stetho_rt.review.matching import Match, Sound, matches
from stetho_rt.review.parts import Part
from stetho_rt.review.recording import Recording

_AROUND_S = 2
_EDGE_S = FRAME_MS / 1000  # a last frame that is not whole is in no fingerprint
# Format 1 has the levels of 16 parts of the opening, and nothing of the rest.
_OPENING_S, _LEVELS, _FLOOR, _SAME_DB = 8.0, 16, 0.01, 0.5
_SAME_SOUND_S = 0.05


def seconds_around(marks: Iterable[Mark], length_s: float) -> list[int]:
    """Gives those to fingerprint. With the opening, the file is known even without marks."""
    seconds = set(range(2 * _AROUND_S))
    for mark in marks:
        last = math.ceil(min(mark.end, length_s)) + _AROUND_S
        seconds.update(range(max(0, int(mark.start) - _AROUND_S), last))
    return sorted(seconds)


def _followed(mark: Mark, found: list[Match]) -> Mark | None:
    """A heart sound must be there whole. A longer mark shrinks to what is left of its stretch."""
    under = [each for each in found if each.start <= mark.end and each.end >= mark.start]
    if mark.kind in (*SOUNDS, "no sound"):
        under = [e for e in under if e.start - _EDGE_S <= mark.start and mark.end <= e.end][:1]
    elif mark.end > mark.start:
        under = [e for e in under if min(e.end, mark.end) > max(e.start, mark.start)]
    if not under:
        return None
    start = max(0.0, max(mark.start, under[0].start - _EDGE_S) + under[0].shift_s)
    end = min(mark.end, under[-1].end) + under[-1].shift_s
    return replace(mark, start=round(start, 6), end=round(end, 6)) if start <= end else None


class Placer:
    def __init__(self, recording: Recording, part: Part, file: AudioFile) -> None:
        self._recording, self._part, self._file, self._sound = recording, part, file, Sound(file)
        self.found_any = False

    def place(self, group: dict[str, Any], marks: list[Mark]) -> list[Mark | None]:
        """Puts each on the part's clock, or gives None. Raises one of `DAMAGE`."""
        old = "levels_db" in group
        found = self._by_opening(group["levels_db"], marks) if old else self._by_pieces(group)
        self.found_any |= bool(found)
        return [_followed(mark, found) for mark in marks]

    def _by_pieces(self, group: dict[str, Any]) -> list[Match]:
        """A mark that was typed into the file has no pieces. Between two that have not moved
        against each other, it is in place all the same.
        """
        pieces = sorted(map(Piece.read, group["fingerprint"]), key=lambda each: each.second)
        found: list[Match] = []
        for match in matches(pieces, self._sound):
            joins = found and match.is_in_step_with(found[-1])
            if joins and not any(found[-1].end < e.end and e.second < match.start for e in pieces):
                match = replace(found.pop(), end=match.end)
            found.append(match)
        if found and found[-1].end >= pieces[-1].end and not found[-1].shift_s:
            found[-1] = replace(found[-1], end=self._end_s(pieces[-1].end))
        return found

    def _end_s(self, stored_end_s: float) -> float:
        """A mark may run on into the next part of a long recording."""
        return max(stored_end_s, self._recording.seconds - self._part.start) + _EDGE_S

    def _opens_alike(self, stored_db: list[float]) -> bool:
        self._file.seek(0)
        opening = self._file.beginning(_OPENING_S).astype(float)
        pieces = np.array_split(opening, min(_LEVELS, opening.size))
        levels = np.array([each.std() for each in pieces]) / (opening.std() or 1)
        now_db, then_db = 20 * np.log10(levels + _FLOOR), np.array(stored_db, float)
        return now_db.shape == then_db.shape and np.allclose(now_db, then_db, 0, _SAME_DB)

    def _swaps_hold_until(self, marks: list[Mark]) -> float:
        """Where a person has only renamed or moved a sound, any release hears one."""
        sounds, heard_at = [each for each in marks if each.kind in SOUNDS], _OPENING_S
        for mark in sorted(each for each in marks if each.kind == "no sound"):
            if mark.start > _OPENING_S and any(e.touches(mark.middle, mark.middle) for e in sounds):
                middle = self._part.start + mark.middle
                if not self._recording.timeline.marks(middle, middle)[0]:
                    return heard_at
                heard_at = mark.end + _SAME_SOUND_S
        return math.inf

    def _by_opening(self, stored_db: list[float], marks: list[Mark]) -> list[Match]:
        """A later cut shows in the stored events, unless those never were of this sound."""
        if not self._opens_alike(stored_db):
            return []
        fit = self._recording.fits.get(self._part.path)
        until = (fit and fit.unmoved_until) or self._swaps_hold_until(marks)
        return [Match(0.0, min(max(until, _OPENING_S), self._end_s(0)), 0.0)]
