"""Correcting the marks of a recording, with undo."""

from bisect import bisect_right
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from stetho_rt._version import __version__
from stetho_rt.errors import StethoError
from stetho_rt.results.marks import DENIALS, FINDINGS, SOUNDS, Mark
from stetho_rt.results.timeline import ARTIFACT, Timeline
from stetho_rt.review.corrected import corrected
from stetho_rt.review.corrections_file import CorrectionsFile
from stetho_rt.review.recording import Recording
from stetho_rt.words.text import printable

_SHORTEST_S, _LONGEST_SOUND_S, _LONGEST_BREATH_S = 0.01, 0.5, 15.0
_ROUNDING_S = 2e-4
_UNDO_STEPS = 200
_LONGEST_TEXT = 200


def _heard_in(timeline: Timeline, start: float, end: float) -> list[Mark]:
    found = [
        Mark(each.start, each.end, kind)
        for each in timeline.findings(start, end)
        for kind in FINDINGS
        if each.kind == kind
    ]
    return [Mark(each.start, each.end, each.kind) for each in timeline.marks(start, end)[0]] + found


class Corrections:
    """For a recording that has been read. It keeps that recording's `timeline` corrected.

    Every change is saved at once, or does not happen. Where a file of corrections cannot be
    used, `fault` says why, and all changes are refused so that the file is never written over.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording, self._heard = recording, recording.timeline
        self.organ = recording.organ
        self._files = [CorrectionsFile(recording, part) for part in recording.parts]
        self._marks: frozenset[Mark] = frozenset()
        self._done: list[frozenset[Mark]] = []  # for each step, the marks that came or went
        self._undone: list[frozenset[Mark]] = []
        self.fault: str | None = None
        self.cause = ""  # of that
        try:
            self._use(frozenset(mark for file in self._files for mark in file.read()))
        except StethoError as error:
            self.cause = str(error)
            self.fault = f"No corrections: {error}, and open the recording again"

    @property
    def notices(self) -> list[str]:
        if self.fault:
            return [self.fault]
        notices = []
        if moved := sum(file.moved for file in self._files):
            notices.append(f"The sound was cut; corrections that moved with it: {moved}")
        if aside := sum(file.set_aside for file in self._files):
            notices.append(f"Corrections whose sound is gone, kept but not used: {aside}")
        others = sorted({file.version for file in self._files} - {__version__})
        if others and self._marks and not self._recording.stored:
            notices.append(
                f"Corrected with release {others[0]}; the other marks may have changed since"
            )
        return notices

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def shown(self, start: float, end: float) -> list[Mark]:
        """Gives the sounds, then the artifacts, then the labels that touch this stretch."""
        timeline = self._recording.timeline
        labels = (each for each in timeline.corrections if each.kind == "label")
        spans = timeline.spans.touching(start, end).tolist()
        return [
            *_heard_in(timeline, start, end),
            *(Mark(first, last, "artifact") for first, last, code in spans if code == ARTIFACT),
            *(each for each in labels if each.start <= end and each.end >= start),
        ]

    def inside(self, start: float, end: float) -> list[Mark]:
        """A selection holds sounds by their middle, whole labels, and parts of artifacts."""
        found = []
        for each in self.shown(start, end):
            if each.kind == "artifact":
                found.append(Mark(max(start, each.start), min(end, each.end), "artifact"))
            elif each.kind in DENIALS:
                found += [each] if start <= each.middle <= end else []
            elif start <= each.start and each.end <= end:
                found.append(each)
        return found

    def overlapped(self, mark: Mark) -> list[Mark]:
        """The sounds whose place this one would take, also one's own that an artifact hides."""
        start, end = mark.start + _ROUNDING_S, mark.end - _ROUNDING_S
        under = {*self.shown(start, end), *(e for e in self._marks if e.touches(start, end))}
        return [each for each in under if each.rivals(mark)]

    def add(self, mark: Mark, instead_of: Mark | None = None) -> Mark:
        """Returns the mark as it was kept."""
        mark, gone = self._checked(mark), [instead_of] if instead_of else []
        self._change(self._with(self._without(gone + self.overlapped(mark)), [mark]))
        return mark

    def delete(self, marks: Iterable[Mark]) -> None:
        self._change(self._without(marks))

    def swap(self, marks: Iterable[Mark]) -> list[Mark]:
        """Each S1 becomes an S2, and each S2 an S1. Returns the new ones."""
        sounds = [each for each in marks if each.kind in SOUNDS]
        swapped = [replace(each, kind="S2" if each.kind == "S1" else "S1") for each in sounds]
        self._change(self._with(self._without(sounds), swapped))
        return swapped

    def adopt(self, marks: Iterable[Mark], spans: Iterable[tuple[float, float]]) -> int:
        """Puts these in place of all sounds in the spans, in one step. Returns how many fitted."""
        kept: list[Mark] = []
        for mark in sorted(marks):
            with suppress(StethoError):
                mark = self._checked(mark)
                rival = next((each for each in reversed(kept) if each.rivals(mark)), None)
                if not (rival and rival.end > mark.start + _ROUNDING_S):
                    kept.append(mark)
        gone = [each for span in spans for each in self.inside(*span) if each.kind in DENIALS]
        gone += [each for mark in kept if mark.kind in DENIALS for each in self.overlapped(mark)]
        self._change(self._with(self._without(gone), kept))
        return len(kept)

    def undo(self) -> Mark | None:
        """Returns the first mark that changes, so that a window can go there."""
        return self._step(self._done, self._undone)

    def redo(self) -> Mark | None:
        return self._step(self._undone, self._done)

    def _checked(self, mark: Mark) -> Mark:
        start, end = (
            round(min(max(t, 0), self._recording.seconds), 6) for t in (mark.start, mark.end)
        )
        mark = Mark(start, end, mark.kind, printable(mark.text.strip()))
        if mark.kind == "label":
            if not 0 < len(mark.text) <= _LONGEST_TEXT:
                raise StethoError(f"A label has 1 to {_LONGEST_TEXT} characters")
        elif end - start < _SHORTEST_S:
            raise StethoError(f"A mark lasts at least {1000 * _SHORTEST_S:.0f} ms")
        elif mark.kind in DENIALS:
            is_sound = mark.kind in SOUNDS
            if end - start > (most_s := _LONGEST_SOUND_S if is_sound else _LONGEST_BREATH_S):
                name = "heart sound" if is_sound else mark.kind
                raise StethoError(f"A {name} lasts {most_s:g} s at most; select less")
            if any(
                e.kind == "artifact" and e.touches(mark.middle, mark.middle) for e in self._marks
            ):
                raise StethoError("That stretch is marked as an artifact; delete that mark first")
        return mark

    def _without(self, gone: Iterable[Mark]) -> frozenset[Mark]:
        """One's own marks are dropped, and the engine's are taken back."""
        marks = set(self._marks)
        for each in sorted(set(gone)):
            if each.kind == "artifact":
                for own in [
                    e for e in marks if e.kind == "artifact" and e.touches(each.start, each.end)
                ]:
                    rests = (replace(own, end=each.start), replace(own, start=each.end))
                    marks.remove(own)
                    marks.update(rest for rest in rests if rest.end - rest.start > _ROUNDING_S)
                marks.update(self._artifacts_taken_back(each))
            elif each in marks:
                marks.remove(each)
            else:
                marks.add(replace(each, kind=DENIALS[each.kind]))
        return frozenset(marks)

    def _with(self, marks: frozenset[Mark], added: list[Mark]) -> frozenset[Mark]:
        """A sound that is put back as the engine had it is the engine's again."""
        kept = set(marks)
        for mark in added:
            taken_back = replace(mark, kind=DENIALS.get(mark.kind, mark.kind))
            if taken_back in kept and mark in _heard_in(self._heard, mark.start, mark.end):
                kept.remove(taken_back)
            else:
                kept.add(mark)
        return frozenset(kept)

    def _artifacts_taken_back(self, stretch: Mark) -> list[Mark]:
        return [
            Mark(max(stretch.start, each.start), min(stretch.end, each.end), "no artifact")
            for each in self._heard.marks(stretch.start, stretch.end)[1]
            if each.state == "artifact"
        ]

    def _change(self, marks: frozenset[Mark]) -> None:
        if step := marks ^ self._marks:
            self._save(marks)
            self._done, self._undone = [*self._done[1 - _UNDO_STEPS :], step], []

    def _step(self, source: list[frozenset[Mark]], other: list[frozenset[Mark]]) -> Mark | None:
        if not source:
            return None
        self._save(self._marks ^ source[-1])
        other.append(source.pop())
        return min(other[-1])

    def _save(self, marks: frozenset[Mark]) -> None:
        if self.fault:
            raise StethoError(self.fault)
        starts = [part.start for part in self._recording.parts]
        shares: list[list[Mark]] = [[] for _ in starts]
        for mark in marks:
            shares[max(0, bisect_right(starts, mark.start) - 1)].append(mark)
        for file, share in zip(self._files, shares, strict=True):
            file.write(share)
        self._use(marks)

    def _use(self, marks: frozenset[Mark]) -> None:
        self._marks = marks
        self._recording.timeline = (
            corrected(self._heard, sorted(marks), has_beats=self.organ.has_beats)
            if marks
            else self._heard
        )
