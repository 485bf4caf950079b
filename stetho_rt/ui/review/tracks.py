"""Above the waveform and on its time: another channel, such as an ECG, and someone's labels."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from stetho_rt.formats.companions import Companion
from stetho_rt.labelled.disagreements import KIND, differences, listed
from stetho_rt.labelled.reference import Reference
from stetho_rt.results.findings import Entry
from stetho_rt.results.marks import FINDINGS, Mark
from stetho_rt.review.alongside import Channel, alongside
from stetho_rt.review.recording import Recording
from stetho_rt.review.viewport import Viewport
from stetho_rt.ui import theme
from stetho_rt.ui.background import Background
from stetho_rt.ui.plots.plot import Axis, Plot, pen
from stetho_rt.ui.traces.stack import WIDE_GUTTER
from stetho_rt.ui.traces.time_view import TimeView
from stetho_rt.ui.widgets.controls import MenuButton, button, literal
from stetho_rt.ui.widgets.layout import column, row
from stetho_rt.ui.widgets.text import Text
from stetho_rt.words.text import dotted

_MOST_DRAWN, _MOST_NAMED, _LONGEST_NAME = 2000, 60, 40
_NONE = "No other channel"


class _Track(Plot):
    def __init__(self, name: str) -> None:
        self._axis = Axis("left", WIDE_GUTTER)
        super().__init__(20, self._axis, None, TimeView())
        self._cursor = self.add(pg.InfiniteLine(pen=pen(theme.TEXT)))
        self._drawn: object = None
        self._axis.setTicks([[(0.5, name)]])

    def show_view(self, view: Viewport, line: float) -> None:
        self._cursor.setValue(line)
        if self.isVisible() and (drawn := (view.start, view.end, self.view.width())) != self._drawn:
            self._drawn = drawn
            self.view.setXRange(view.start, view.end, padding=0)
            self._draw(view.start, view.end, max(1, round(self.view.width())))

    def _draw(self, start: float, end: float, pixels: int) -> None:
        raise NotImplementedError


class ChannelTrack(_Track):
    def __init__(self) -> None:
        super().__init__("")
        self.channel: Channel | None = None
        self.peaks = self.bars(None, theme.faint(theme.RED, 150))
        self.trace = self.curve(theme.TEXT)

    def use(self, channel: Channel | None) -> None:
        self.channel, self._drawn = channel, None
        self._axis.setTicks([[(0.85, "R")] if channel and channel.r_peaks.size else []])
        self.setVisible(channel is not None)

    def _draw(self, start: float, end: float, pixels: int) -> None:
        assert self.channel is not None
        times, values = self.channel.line(start, end, pixels)
        known = values[np.isfinite(values)]  # a lone jolt may run off the track
        low, high = np.percentile(known, (0.4, 99.8)) if known.size else (0, 1)
        self.trace.setData(times, (0.1 + 0.75 * (values - low) / (high - low or 1)).clip(0, 1))
        peaks = self.channel.r_peaks
        peaks = peaks[slice(*np.searchsorted(peaks, (start, end)))]
        self.peaks.show_spans(peaks.repeat(2) if 4 * peaks.size < pixels else [])


class LabelTrack(_Track):
    """Sounds and breaths lie in the lower half, and all else above them."""

    def __init__(self) -> None:
        super().__init__("Labels")
        colours = {"S1": theme.S1, "S2": theme.S2, "artifact": theme.RED, "label": theme.PINK}
        colours |= {kind: theme.SCREEN.of_kind(kind) for kind in FINDINGS}
        self._known, self.differing = self.bars(theme.LINE), self.bars(theme.SCREEN.of_kind(KIND))
        self.marks = {k: self.bars(theme.faint(c, 110), c) for k, c in colours.items()}
        self.names: list[Any] = []
        self.use([], (), [])

    def use(self, marks: list[Mark], known: Any, unlike: list[Entry]) -> None:
        self._marks, self._spans, self._drawn = sorted(marks), np.reshape(known, (-1, 2)), None
        self._differences = np.reshape([(e.start, e.end) for e in unlike], (-1, 2))
        self._has_two_rows = len({self._is_lower(each) for each in marks}) > 1
        self.setFixedHeight(44 if self._has_two_rows else 26)

    @staticmethod
    def _is_lower(mark: Mark) -> bool:
        return mark.kind in ("S1", "S2", "breath")

    def _row(self, mark: Mark) -> tuple[float, float]:
        if not self._has_two_rows:
            return 0.2, 0.95
        return (0.12, 0.53) if self._is_lower(mark) else (0.57, 0.97)

    def _draw(self, start: float, end: float, pixels: int) -> None:
        pixel_s, limits = (end - start) / pixels, (2 * start - end, 2 * end - start)
        shown = [each for each in self._marks if each.end >= start and each.start <= end]
        shown = shown[:: 1 + len(shown) // _MOST_DRAWN]
        self._known.show_spans(self._spans.clip(*limits))
        self.differing.show_spans(self._differences.clip(*limits), 0, 3 / self.height())
        for kind, bars in self.marks.items():
            own = [each for each in shown if each.kind == kind]
            rows = np.reshape([self._row(each) for each in own], (-1, 2)).T
            bars.show_spans(np.clip([(e.start, e.end) for e in own], *limits), *rows)
        named = [e for e in shown if e.text or e.end - e.start > 5 * len(e.kind) * pixel_s]
        while len(self.names) < min(len(named), _MOST_NAMED):
            self.names.append(self.text(theme.TEXT, 10, (0, 0.5)))
        free_from: dict[tuple[float, float], float] = {}
        for name, mark in zip_longest(self.names, named[:_MOST_NAMED]):
            at = max(start, mark.start, free_from.get(self._row(mark), 0)) if mark else start
            name.setVisible(bool(mark) and at <= mark.end)
            if name.isVisible():
                name.setText(mark.text[:_LONGEST_NAME] or mark.kind)
                name.setPos(at - pixel_s, np.mean(self._row(mark)))
                free_from[self._row(mark)] = at + name.boundingRect().width() * pixel_s


class Tracks(QWidget):
    """It takes no room unless the recording has labels or another channel."""

    failed = pyqtSignal(str, arguments=["message"])
    changed = pyqtSignal(arguments=[])  # what `findings` lists

    def __init__(self, adopt: Callable[[], None]) -> None:
        super().__init__()
        self._background = Background(self)
        self._background.failed.connect(self._fail)
        self.channel, self.labels = ChannelTrack(), LabelTrack()
        self.views = self.channel.view, self.labels.view
        self.menu = MenuButton(width=130, tip="Another channel of the file, as it was recorded")
        self._words = Text(colour=theme.DIM, pixels=11)
        tip = "Put these labels in place of the engine's marks, as corrections"
        self.adopt = button("Use as corrections", adopt, tip)
        for each in (self.menu, self.adopt):
            each.setProperty("small", True)
        heading = row(self.menu, (self._words, 1), self.adopt)
        self.setLayout(column(heading, self.channel, self.labels, gap=2))
        self.reference: Reference | None = None
        self._wanted: object = None
        self._markers: list[Mark] = []
        self.hide()

    @property
    def settled(self) -> bool:
        return self._wanted is None

    def set_compact(self, compact: bool) -> None:
        self.channel.setFixedHeight(48 if compact else 110)

    def _fail(self, message: str) -> None:
        self._wanted = None
        self.failed.emit(message)

    def use(self, recording: Recording, reference: Reference | None) -> None:
        """Nothing of the recording before stays while this one's are fetched."""
        self.reference, self._markers, self._wanted = reference, [], recording
        self.channel.use(None)
        self.menu.hide()
        self.findings(recording)
        self._background.run(partial(alongside, recording), partial(self._offer, recording))

    def _offer(self, recording: Recording, found: tuple[list[Companion], list[Mark]]) -> None:
        if recording is not self._wanted:
            return
        others, self._markers = found
        self.menu.choices.clear()
        for each in (*others, None):
            self.menu.choices.addAction(
                literal(each.name if each else _NONE), partial(self._choose, each)
            )
        self.menu.setVisible(bool(others))
        self._choose(others[0] if others and others[0].is_ecg else None)
        self.findings(recording)
        if self._markers:
            self.changed.emit()

    def _choose(self, companion: Companion | None) -> None:
        def show(channel: Channel) -> None:
            if companion is self._wanted:
                self._wanted = None
                self.channel.use(channel)

        self._wanted = companion
        self.menu.show_choice(companion.name if companion else "Other channels")
        self.channel.use(None)
        if companion:
            self._background.run(partial(Channel.of, companion), show)

    def findings(self, recording: Recording) -> list[Entry]:
        """Shows the labels against the recording's marks as they are now, and lists them."""
        reference, unlike = self.reference, []
        marks = [*(reference.marks if reference else ()), *self._markers]
        words = "Markers of the file" if self._markers else ""
        if reference:
            words = dotted(f"Labels of {reference.path.name}", words.lower())
            marks += [Mark(time, time, "S1") for time in reference.beats]
        if reference and recording.done and reference.organ is recording.organ:
            unlike = listed(found := differences(reference, recording.timeline, recording.organ))
            words = dotted(words, f"marks that differ: {len(found)}")
        self._words.show_text(words)
        self.labels.use(marks, reference.spans if reference else (), unlike)
        self.labels.setVisible(bool(words))
        fits = reference and reference.organ is recording.organ and not reference.beats
        self.adopt.setVisible(bool(fits))
        self.adopt.setEnabled(recording.done)
        self.setVisible(bool(words) or not self.menu.isHidden())
        own = {*recording.timeline.corrections}
        said = (each for each in marks if each.text and each not in own)
        return unlike + [
            Entry("label", each.start, each.end, "Labelled", each.text) for each in said
        ]

    def show_view(self, view: Viewport, line: float) -> None:
        for track in (self.channel, self.labels):
            track.show_view(view, line)
