"""The waveform over the spectrogram, on one time axis."""

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QPainter, QPaintEvent, QRegion

from stetho_rt.events import Finding
from stetho_rt.organs import HEART
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import Axis, Plot, pen
from stetho_rt.ui.plots.time_axis import TimeAxis
from stetho_rt.ui.traces.crosshair import Crosshair
from stetho_rt.ui.traces.spectrogram import Spectrogram
from stetho_rt.ui.traces.time_view import Region, TimeView
from stetho_rt.ui.traces.trace import Stretch, Trace
from stetho_rt.ui.traces.wave import WaveItem
from stetho_rt.words.kinds import kind_of
from stetho_rt.words.text import length_words

GUTTER, WIDE_GUTTER = 26, 46  # the second holds amplitudes
LABEL_BAND = 22  # above the trace, which never enters it
_CLICK_PIXELS, _FOUR_DIGITS, _CLEAR_OF_AXES = 3, 32, 3
_LONGEST_BEAT_S, _NEAR_S = 2.5, 0.05


def interval_words(seconds: float, *, one_beat: bool) -> str:
    """A rate from several beats would pass for that of a slow heart."""
    if seconds > _LONGEST_BEAT_S:
        return f"{seconds:.3f} s" if seconds < 60 else length_words(seconds)
    rate = f"  ·  {60 / seconds:.0f} a minute" if one_beat and seconds >= 0.2 else ""
    return f"{1000 * seconds:.0f} ms{rate}"


def _signed(value: float, pattern: str) -> str:
    return format(value + 0.0, pattern).replace("-", "−")


class _AmplitudeAxis(Axis):
    def tickStrings(self, values: list[float], scale: float, _step: float) -> list[str]:
        return [_signed(round(value * scale, 12), ".2g") for value in values]


class TraceStack(Plot):
    """The waveform's y is 1 at the reach, whatever that is, so that only its item is rescaled."""

    pressed = pyqtSignal(arguments=[])
    selected = pyqtSignal(float, float, arguments=["one_end", "other_end"])

    def __init__(self, *, amplitudes: bool = False) -> None:
        gutter, axis = WIDE_GUTTER if amplitudes else GUTTER, TimeAxis()
        left = _AmplitudeAxis("left", gutter) if amplitudes else None
        super().__init__(90, left, axis, TimeView())
        self._times, self._amplitudes, self._frequencies = axis, left, Axis("left", gutter)
        self.lower = self.add_view(2, self._frequencies, None, TimeView())
        self._style, self._gutter = HEART.trace, gutter
        self.lower.setYRange(0, self._style.top_hz, padding=0)
        self.lower.setXLink(self.view)
        self.views = (self.view, self.lower)
        self.scene().setMoveDistance(_CLICK_PIXELS)
        axis.setCursor(Qt.CursorShape.OpenHandCursor)
        self.wave, self.spectrogram = self.add(WaveItem(LABEL_BAND)), Spectrogram()
        self.lower.addItem(self.spectrogram, ignoreBounds=True)
        self.selection: tuple[float, float] | None = None
        self._regions = [Region(theme.TEXT, 14) for _ in self.views]
        self._lines = [pg.InfiniteLine(pen=pen(theme.TEXT)) for _ in self.views]
        for view, region, line in zip(self.views, self._regions, self._lines, strict=True):
            view.addItem(region, ignoreBounds=True)
            view.addItem(line, ignoreBounds=True)
            view.geometryChanged.connect(self._place_traces)
            view.dragged.connect(self.selected)
            region.sigRegionChanged.connect(self._edge_dragged)
        self._length = self.text(theme.YELLOW, 13, anchor=(0.5, 1.2), fill=theme.BACKGROUND)
        self._length.setZValue(12)
        self.crosshair = Crosshair(self, {self.view: self._amplitude, self.lower: self._pitch})
        self.measuring = True
        self._traces, self._traces_alone = QRegion(), False
        self._pointer: QPointF | None = None
        self.sigDeviceRangeChanged.connect(self._fit)
        self.show_line(None)
        self._place_selection()

    def keep_axes(self) -> None:
        """Lets a frame repaint the traces alone, beside axes that stand still.

        The scene would take in the axes and the background too, at a tenth more CPU.
        """
        self.setOptimizationFlag(self.OptimizationFlag.DontAdjustForAntialiasing)
        self.ci.setSpacing(_CLEAR_OF_AXES)
        self.wave.repaint = self.spectrogram.repaint = self._repaint_traces

    def _repaint_traces(self) -> None:
        self.viewport().update(self._traces)

    def _place_traces(self) -> None:
        upper, lower = (view.geometry().toAlignedRect() for view in self.views)
        # At a scale such as 125%, rounding can put the waveform's last row below its view.
        self._traces = QRegion(upper.adjusted(0, 0, 0, 1)) + QRegion(lower)

    def _fit(self) -> None:
        self.ci.layout.setRowFixedHeight(2, round(self._style.height_share * self.height()))
        self.ci.layout.activate()
        self.wave.zoom = theme.zoom_of(self)
        band = LABEL_BAND * self.wave.zoom
        half = max(1.0, self.view.height() - band) / 2
        self.view.setYRange(-1, 1 + band / half, padding=0)
        pitches = self._style.pitches_hz if self.lower.height() > 64 else (500,)
        unit = (6 * self._style.top_hz / max(1.0, self.lower.height()), "Hz")
        self._frequencies.setTicks([[unit, *((hz, str(hz)) for hz in pitches)]])

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._fit()

    def _use_style(self, style: TraceStyle) -> None:
        self._style = style
        self._frequencies.fit(max(self._gutter, _FOUR_DIGITS if style.top_hz >= 1000 else 0))
        self.lower.setYRange(0, style.top_hz, padding=0)
        self._fit()

    def draw_new_marks(self, since: float) -> None:
        wave = self.wave
        for mark in wave.draw_new_marks(since):
            if wave.trace and isinstance(mark, Finding) and kind_of(mark.kind).tinted:
                self.spectrogram.stale.add(mark.start, mark.end)  # at once: the input may be over
                self.spectrogram.show_stretch(
                    wave.trace, wave.stretch, wave.reach, self.device_size
                )

    def show_stretch(self, trace: Trace, stretch: Stretch, reach: float, origin: float = 0) -> None:
        """The axis counts from `origin`."""
        if trace.style != self._style:
            self._use_style(trace.style)
        end = round(stretch.end - origin, 6)
        self.view.origin = self.lower.origin = origin
        if self.view.viewRange()[0] != [end - stretch.length, end]:
            self.view.setXRange(end - stretch.length, end, padding=0)
            self._place_selection()
        if self._amplitudes and reach != self.wave.reach:
            self._amplitudes.setScale(reach)
        self.wave.show_stretch(trace, stretch, reach)
        self.spectrogram.show_stretch(trace, stretch, reach, self.device_size)
        self._point()

    @property
    def device_size(self) -> QSize:
        """Gives the size of the spectrogram, in the screen's own pixels."""
        size: QSize = (self.lower.size() * self.devicePixelRatioF()).toSize()
        return size.expandedTo(QSize(1, 1))

    @property
    def pixel_s(self) -> float:
        return float(self.wave.stretch.length / max(1.0, self.view.width()))

    def show_line(self, time: float | None) -> None:
        """The line marks the cursor, or what is playing."""
        for line in self._lines:
            line.setVisible(time is not None)
            line.setValue((time or 0) - self.view.origin)

    def show_selection(self, selection: tuple[float, float] | None) -> None:
        if selection != self.selection:
            self.selection = selection
            self._place_selection()

    def _place_selection(self) -> None:
        start, end = (time - self.view.origin for time in self.selection or (0, 0))
        for region in self._regions:
            region.show_span(self.selection and (start, end))
        left, right = self.view.viewRange()[0]
        self._length.setVisible(bool(self.selection) and start < right and end > left)
        if self.selection:
            self._length.setText(interval_words(end - start, one_beat=self._is_one_beat()))
            margin = min(self._length.boundingRect().width() * self.pixel_s, right - left) / 2
            middle = (max(start, left) + min(end, right)) / 2
            self._length.setPos(min(max(middle, left + margin), right - margin), -1)

    def _is_one_beat(self) -> bool:
        """True if the selection runs from a heart sound to the next of its kind."""
        start, end = self.selection or (0, 0)
        if not self.wave.trace or end - start > _LONGEST_BEAT_S:
            return False
        sounds = self.wave.trace.marks(start - _NEAR_S, end + _NEAR_S)[0]
        return len(sounds) == 3 and sounds[0].kind == sounds[2].kind

    def _edge_dragged(self, region: Region) -> None:
        self.selected.emit(*(self.view.origin + x for x in region.getRegion()))

    def _amplitude(self, _x: float, y: float) -> str:
        return _signed(y * self.wave.reach, "+.3g")

    def _pitch(self, x: float, hz: float) -> str:
        level = self.spectrogram.level_db(self.view.origin + x, hz)
        pitch = f"{max(0.0, hz):.0f} Hz"
        return pitch if level is None else f"{pitch}  ·  {_signed(level, '.0f')} dB"

    def _point(self) -> None:
        if (self._pointer and self.measuring) or self.crosshair.text:
            self.crosshair.point_at(self._pointer if self.measuring else None)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._traces_alone = not self.measuring and event.region() == self._traces
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        """Spares the traces, which are opaque, so that most pixels are written only once."""
        if self._traces_alone:
            return
        bare = QRegion(exposed.toAlignedRect())
        for view in self.views if self.wave.trace else ():
            bare -= QRegion(view.geometry().toRect().adjusted(1, 1, -1, -1))
        painter.save()
        painter.setClipRegion(bare, Qt.ClipOperation.IntersectClip)
        painter.fillRect(exposed, theme.colour(theme.PANEL))
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.pressed.emit()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self._pointer = event.position()
        self._point()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._pointer = None
        self._point()
