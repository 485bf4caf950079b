"""What the windows have in common: their look, size and two clocks."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication, QResizeEvent
from PyQt6.QtWidgets import QWidget

from stetho_rt.ui.theme import style
from stetho_rt.ui.widgets.controls import shortcut

_REFRESH_MS = 150
_UNZOOMED = QSize(1280, 720)  # in a window that is larger both ways, the type grows
_ZOOM_STEP = 2 / 13  # two pixels of the usual type


class Timed(QWidget):
    """Calls `refresh` at a steady pace, and `draw` every `draw_ms` while it can be seen."""

    def __init__(self, draw_ms: int) -> None:
        super().__init__()
        self.setObjectName("window")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet(style())
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._draw_ms = draw_ms
        self._drawing = self._every(draw_ms, self._next_frame)
        self._refreshing = self._every(_REFRESH_MS, self._tick)

    def _every(self, milliseconds: int, action: Callable[[], object]) -> QTimer:
        """`action` is a method, never a lambda. A widget that is collected on another thread has
        its timers until Qt deletes it, and PyQt would call a lambda that has been cleared.
        """
        timer = QTimer(self)
        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.timeout.connect(action)
        timer.start(milliseconds)
        return timer

    def _next_frame(self) -> None:
        self.draw()
        if 0 <= self._refreshing.remainingTime() < self._draw_ms:  # so that one paint serves both
            self._refreshing.start()
            self._tick()

    def _tick(self) -> None:
        window = self.window()
        handle = window and window.windowHandle()
        if (
            not (window and handle and handle.isExposed() and self.isVisible())
            or window.isMinimized()
        ):
            self._drawing.stop()
        elif not self._drawing.isActive():
            self._drawing.start(self._draw_ms)
        self.refresh()

    def halt(self) -> None:
        self._drawing.stop()
        self._refreshing.stop()

    def draw(self) -> bool:
        """Draws the traces. Returns False if there was nothing new to draw."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Shows the numbers and words, and does whatever must go on unseen."""
        raise NotImplementedError


class Window(Timed):
    def __init__(self, title: str, draw_ms: int) -> None:
        super().__init__(draw_ms)
        self.zoom = 1.0
        self.setWindowTitle(title)
        self.setMinimumSize(780, 440)
        screen, size = self.screen(), QSize(1280, 800)
        real = screen and QGuiApplication.platformName() != "offscreen"
        self.resize(size.boundedTo(screen.availableSize()) if screen and real else size)
        if self.size() != size:  # its frame would reach past the screen
            self.setWindowState(Qt.WindowState.WindowMaximized)
        shortcut(self, "F11", self._toggle_full_screen)
        shortcut(self, "Ctrl+Q", self.close)

    @property
    def compact(self) -> bool:
        return self.width() < 1050 or self.height() < 640

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        room = min(self.width() / _UNZOOMED.width(), self.height() / _UNZOOMED.height())
        if (zoom := 1 + max(0.0, room - 1) // _ZOOM_STEP * _ZOOM_STEP) != self.zoom:
            self.zoom = zoom
            self.setStyleSheet(style(zoom))
        self._fit()

    def _fit(self) -> None:
        """Shares out the room after a change of size."""

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def accept_drops(self, use: Callable[[Path], object]) -> None:
        self._use_dropped = use
        self.setAcceptDrops(True)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped_file(event)):
            self._use_dropped(path)


def _dropped_file(event: QDropEvent) -> Path | None:
    urls = data.urls() if (data := event.mimeData()) else []
    return Path(urls[0].toLocalFile()) if urls and urls[0].isLocalFile() else None
