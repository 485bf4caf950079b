"""The whole recording, above the part that is on show."""

from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPen, QPixmap

from stetho_rt.review.findings import Finding
from stetho_rt.review.recording import Recording
from stetho_rt.review.viewport import Viewport
from stetho_rt.ui import theme
from stetho_rt.ui.traces.axes import GUTTER
from stetho_rt.ui.traces.overview import AXIS_HEIGHT, paint_legend, paint_overview
from stetho_rt.ui.traces.view import Stretch
from stetho_rt.ui.widgets.readouts import Drawing


class Legend(Drawing):
    def __init__(self) -> None:
        super().__init__(14)
        self.setFixedSize(420, 14)

    def paint(self, painter: QPainter, area: QRectF) -> None:
        paint_legend(painter, area, theme.SCREEN)


class Strip(Drawing):
    """The picture is kept, so that moving the frame over it costs nothing."""

    pointed = pyqtSignal(float, arguments=["time"])

    def __init__(self) -> None:
        super().__init__(70)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._shown: tuple[Recording, list[Finding]] | None = None
        self._picture: QPixmap | None = None
        self._view, self._line = Viewport(1.0), 0.0

    def show_recording(self, recording: Recording, found: list[Finding]) -> None:
        self._shown, self._picture = (recording, found), None
        self.update()

    def show_view(self, view: Viewport, line: float) -> None:
        if (view, round(self._x_of(line))) != (self._view, round(self._x_of(self._line))):
            self._view, self._line = Viewport(**vars(view)), line
            self.update()

    def _x_of(self, time: float) -> float:
        return GUTTER + (self.width() - GUTTER) * time / (self._view.total or 1)

    def _drawn(self, recording: Recording, found: list[Finding]) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme.colour(theme.PANEL))
            whole = Stretch(recording.seconds or 1, recording.seconds or 1)
            with QPainter(self._picture) as painter:
                paint_overview(painter, QRectF(self.rect()), recording, whole, found, theme.SCREEN)
        return self._picture

    def _box(self, start: float, end: float) -> QRectF:
        left, right = self._x_of(start), self._x_of(min(end, self._view.total))
        spare = max(0.0, 5 - (right - left)) / 2
        return QRectF(
            left - spare, 1, right - left + 2 * spare - 1, self.height() - AXIS_HEIGHT - 1
        )

    def paint(self, painter: QPainter, area: QRectF) -> None:
        if self._shown is None:
            return
        view = self._view
        painter.drawPixmap(0, 0, self._drawn(*self._shown))
        if view.selection:
            painter.fillRect(self._box(*view.selection), QColor("#20ffffff"))
        painter.setPen(QPen(theme.colour(theme.TEXT), 1.3))
        painter.drawRoundedRect(self._box(view.start, view.end), 2, 2)
        line = QRectF(round(self._x_of(self._line)), 1, 1, area.height() - AXIS_HEIGHT - 1)
        painter.fillRect(line, theme.colour(theme.DIM))

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            share = (event.position().x() - GUTTER) / (self.width() - GUTTER)
            self.pointed.emit(share * self._view.total)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)
