"""What each correcting command applies to: the mark that is picked, the selection or the cursor."""

from dataclasses import replace

from stetho_rt.errors import StethoError
from stetho_rt.labelled.reference import Reference
from stetho_rt.results.marks import DENIALS, Kind, Mark
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.viewport import Viewport
from stetho_rt.words.results import counted

_USUAL_S = {"S1": 0.12, "S2": 0.09, "breath": 1.0, "wheeze": 0.5}
_PICKED_IN_TURN = (("wheeze",), DENIALS, ("artifact",))
_NEXT_WITHIN_S = 60.0


class Editor:
    """Each command returns the words for what it did, or raises with the reason why it did not."""

    def __init__(self, corrections: Corrections, view: Viewport) -> None:
        self.corrections, self._view = corrections, view

    def pick(self, time: float, slack_s: float) -> None:
        """Picks the sound at that time, or else the artifact. A wheeze goes before its breath."""
        near = self.corrections.shown(time - slack_s, time + slack_s)
        groups = ([e for e in near if e.kind in kinds] for kinds in _PICKED_IN_TURN)
        others = next(filter(None, groups), [])
        self._view.picked = min(others, key=lambda each: abs(each.middle - time), default=None)

    def pick_next(self, direction: int) -> str:
        """Picks the sound after or before the one that is picked, or the cursor."""
        view = self._view
        now = view.picked.middle if view.picked else view.cursor
        near = self.corrections.shown(now - _NEXT_WITHIN_S, now + _NEXT_WITHIN_S)
        beyond = [e for e in near if e.kind in DENIALS and direction * (e.middle - now) > 1e-6]
        if not beyond:
            raise StethoError("There is no other sound near")
        mark = min(beyond, key=lambda each: abs(each.middle - now))
        view.place_cursor(mark.middle)
        view.picked = mark
        return self._show(mark, self.describe())

    def describe(self) -> str:
        """Describes the mark that is picked."""
        if (mark := self._view.picked) is None:
            return ""
        name, length_ms = mark.text or mark.kind, 1000 * (mark.end - mark.start)
        return f"{name} from {mark.start:.3f} to {mark.end:.3f} s, {length_ms:.0f} ms"

    def _keep(self, verb: str, mark: Mark, instead_of: Mark | None = None) -> str:
        lost = [each for each in self.corrections.overlapped(mark) if each != instead_of]
        kept = self.corrections.add(mark, instead_of)
        self._view.selection, self._view.picked = None, kept
        instead = f", in place of {counted(len(lost), 'sound')}" if lost else ""
        return f"{verb}: {self.describe()}{instead}"

    def _chosen(self, verb: str) -> list[Mark]:
        view = self._view
        if view.picked:
            return [view.picked]
        if view.selection is None:
            raise StethoError(f"Click a mark or select a stretch, to {verb}")
        return self.corrections.inside(*view.selection)

    def add_sound(self, kind: Kind) -> str:
        view, half_s = self._view, _USUAL_S[kind] / 2
        start, end = view.selection or (view.cursor - half_s, view.cursor + half_s)
        if view.picked and view.picked.kind in DENIALS:
            start, end = view.picked.start, view.picked.end
        return self._keep("Marked", Mark(start, end, kind))

    def add_artifact(self) -> str:
        if self._view.selection is None:
            raise StethoError("Select the stretch that is an artifact")
        return self._keep("Marked", Mark(*self._view.selection, "artifact"))

    @property
    def picked_label(self) -> Mark | None:
        return picked if (picked := self._view.picked) and picked.kind == "label" else None

    def add_label(self, text: str) -> str:
        """Or give the one that is picked new words."""
        view, old = self._view, self.picked_label
        start, end = (old.start, old.end) if old else view.selection or (view.cursor, view.cursor)
        return self._keep("Labelled", Mark(start, end, "label", text), old)

    def _to_move(self) -> Mark:
        if self._view.picked is None:
            raise StethoError("Click a mark, to move it")
        return self._view.picked

    def move(self, start: float, end: float) -> str:
        picked = self._to_move()
        return self._keep("Moved", replace(picked, start=start, end=end), picked)

    def nudge(self, by_s: float) -> str:
        picked = self._to_move()
        return self.move(picked.start + by_s, picked.end + by_s)

    def swap(self) -> str:
        if not (swapped := self.corrections.swap(self._chosen("swap S1 and S2"))):
            raise StethoError("There is no S1 or S2 there")
        self._view.picked = self._view.picked and swapped[0]
        return f"Swapped {counted(len(swapped), 'sound')}"

    def delete(self) -> str:
        if not (marks := self._chosen("delete")):
            raise StethoError("There is no mark there")
        self.corrections.delete(marks)
        self._view.picked = None
        return f"Deleted {counted(len(marks), 'mark')}"

    def adopt(self, reference: Reference) -> str:
        """A label that is only a moment gets the usual length of its kind."""
        marks = []
        for each in reference.marks:
            half_s = _USUAL_S.get(each.kind, 0) / 2 if each.end == each.start else 0
            marks.append(replace(each, start=each.start - half_s, end=each.end + half_s))
        count = self.corrections.adopt(marks, reference.spans)
        unfit = f"; {len(marks) - count} overlap or do not fit" if count < len(marks) else ""
        return f"Took {counted(count, 'label')} as corrections{unfit}. Undo takes them back"

    def undo(self) -> str:
        return self._go_to(self.corrections.undo(), "undo", "Undone")

    def redo(self) -> str:
        return self._go_to(self.corrections.redo(), "redo", "Redone")

    def _go_to(self, changed: Mark | None, verb: str, words: str) -> str:
        if changed is None:
            raise StethoError(f"There is nothing to {verb}")
        if self._view.picked:
            self.pick(changed.middle, 0)
        return self._show(changed, words)

    def _show(self, mark: Mark, words: str) -> str:
        if mark.end < self._view.start or mark.start > self._view.end:
            self._view.centre_on(mark.start)
        return words
