"""What a person has corrected, drawn over the waveform, and the mark that they have picked."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from stetho_rt.results.marks import DENIALS, FINDINGS, SOUNDS, Mark
from stetho_rt.ui import theme
from stetho_rt.ui.traces.stack import TraceStack
from stetho_rt.ui.traces.time_view import Region
from stetho_rt.ui.traces.wave_columns import LOOKS

_ROWS, _ROW_PIXELS = 3, 27  # of labels
_MOST_NAMED, _LONGEST_NAME = 30, 40


def _take_click(action: Callable[[], None], event: Any) -> None:
    event.accept()
    action()


class CorrectionsLayer(QObject):
    """A person's own marks have an outline, and a deleted sound leaves a grey dash."""

    moved = pyqtSignal(float, float, arguments=["start", "end"])
    label_clicked = pyqtSignal(object, arguments=["mark"])

    def __init__(self, stack: TraceStack) -> None:
        super().__init__(stack)
        self._stack = stack
        colours: dict[str, str] = {kind: LOOKS[kind][1] for kind in (*SOUNDS, "artifact")}
        colours |= {kind: theme.SCREEN.of_kind(kind) for kind in FINDINGS}
        self.outlines = {
            kind: stack.bars(theme.faint(colour, 28), colour) for kind, colour in colours.items()
        }
        self._deleted, self._labels = stack.bars(theme.DIM), stack.bars(theme.PINK, theme.PINK)
        self._labelled = stack.bars(None, theme.faint(theme.PINK, 80))
        self.names: list[Any] = []
        self.picked = stack.add(Region(theme.CYAN, 30, movable=True))
        self.picked.setZValue(10)
        self.picked.sigRegionChangeFinished.connect(lambda each: self.moved.emit(*each.getRegion()))

    def show_picked(self, mark: Mark | None) -> None:
        self.picked.show_span(mark and (mark.start, mark.end))

    def show_corrections(self, corrections: Sequence[Mark]) -> None:
        stack, stretch = self._stack, self._stack.wave.stretch
        marks = [e for e in corrections if e.end >= stretch.start and e.start <= stretch.end]
        (bottom, top), pixel = stack.view.viewRange()[1], stack.view.viewPixelSize()[1]

        def spans(*kinds: str) -> list[tuple[float, float]]:
            left, right = stretch.start - stretch.length, stretch.end + stretch.length
            return [(max(left, e.start), min(right, e.end)) for e in marks if e.kind in kinds]

        for kind, bars in self.outlines.items():
            bars.show_spans(spans(kind), bottom + pixel, top - pixel)
        self._deleted.show_spans(
            spans(*DENIALS.values(), "no artifact"), bottom, bottom + 4 * pixel
        )
        self._labelled.show_spans(spans("label"), bottom - 2 * pixel, top + 2 * pixel)
        tops = self._name([each for each in marks if each.kind == "label"], pixel)
        self._labels.show_spans(spans("label"), [top - 3 * pixel for top in tops], tops)

    def _name(self, labels: list[Mark], pixel: float) -> list[float]:
        """Puts each on the first row that has room. Returns the top of each one's row."""
        stack, free_from, tops = self._stack, [-1.0] * _ROWS, []
        stretch = stack.wave.stretch
        while len(self.names) < min(len(labels), _MOST_NAMED):
            self.names.append(made := stack.text(theme.PINK, 12, (0, 0), theme.BACKGROUND))
            made.setZValue(11)
            made.setCursor(Qt.CursorShape.PointingHandCursor)
        for number, name in enumerate(self.names):
            name.setVisible(number < len(labels))
        for label, name in zip_longest(labels, self.names[: len(labels)]):
            if name:
                name.setText(
                    f"{label.text[:_LONGEST_NAME]}…" if label.text[_LONGEST_NAME:] else label.text
                )
                name.mouseClickEvent = partial(_take_click, partial(self.label_clicked.emit, label))
            width_s = name.boundingRect().width() * stack.pixel_s if name else 0
            start = min(max(label.start, stretch.start), stretch.end - width_s)
            line = min(range(_ROWS), key=lambda each: max(free_from[each], start))
            tops.append(1 - pixel * _ROW_PIXELS * line)
            free_from[line] = max(label.end, start + width_s)
            if name:
                name.setPos(start, tops[-1] - 4 * pixel)
        return tops
