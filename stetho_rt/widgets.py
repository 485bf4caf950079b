"""Widgets for a PyQt6 program of your own."""

import sys
import time
from functools import cache
from types import TracebackType

from PyQt6 import sip
from PyQt6.QtCore import QObject, QSize, QThread, QTimer, pyqtSignal
from PyQt6.QtWidgets import QApplication, QWidget

from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.live.stream import Stream
from stetho_rt.ui.scope.embedded import EmbeddedScope
from stetho_rt.ui.widgets.layout import column

__all__ = ["EventFeed", "ScopeWidget"]

_FEED_MS = 15
_LONGEST_TURN_S = 0.01  # so that a backlog of events does not freeze the window


@cache
def _end_on_ctrl_c() -> None:
    """Ctrl-C lands in our timers, where pyqtgraph's exception hook would print it and go on."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        thread: QThread | None = QThread.currentThread()
        if kind is KeyboardInterrupt and thread and thread.loopLevel():
            QApplication.exit(130)
        else:
            usual(kind, error, trace)

    sys.excepthook = hook


def _get_ready(name: str, stream: Stream) -> None:
    if not isinstance(QApplication.instance(), QApplication):  # Qt would abort the process
        raise StethoError(f"make a PyQt6 QApplication before the {name}")
    if not isinstance(stream, Stream):
        raise InvalidValueError(
            f"{name} takes what open_stream returns, not {type(stream).__name__}"
        )
    _end_on_ctrl_c()


class EventFeed(QObject):
    """A stream's events as Qt signals, on the GUI thread.

    Use it in place of a thread of your own: one that emits a signal while its window is being
    destroyed crashes the program. The feed has no thread, and stops when its parent goes. It takes
    the events from the stream, so give a stream one feed, and do not loop over it too. Closing
    the stream is up to you. Ctrl-C ends `QApplication.exec`.

    Parameters
    ----------
    stream : Stream
        From `open_stream`.
    parent : QObject or None
        Usually your window. Without one, keep a reference to the feed.

    Attributes
    ----------
    received : pyqtSignal
        With each `Event`, in order, from `Start` to `Summary`.
    ended : pyqtSignal
        Once, after the last event. Its text is empty, or says why the input failed.

    Raises
    ------
    StethoError
        If there is no PyQt6 `QApplication` yet.

    Examples
    --------
    >>> from PyQt6.QtCore import QEventLoop
    >>> from PyQt6.QtWidgets import QApplication
    >>> from stetho_rt.widgets import EventFeed
    >>> app, events = QApplication.instance() or QApplication([]), []
    >>> with stetho_rt.open_stream("demo:90", speed=0, seconds=10) as stream:
    ...     feed, loop = EventFeed(stream), QEventLoop()
    ...     _ = feed.received.connect(events.append), feed.ended.connect(loop.quit)
    ...     _ = loop.exec()  # in a real program, app.exec()
    >>> round(events[-1].bpm, -1)
    90.0
    """

    received = pyqtSignal(object, arguments=["event"])
    ended = pyqtSignal(str, arguments=["failure"])

    def __init__(self, stream: Stream, parent: QObject | None = None) -> None:
        _get_ready("EventFeed", stream)
        super().__init__(parent)
        self._stream, self._timer = stream, QTimer(self)
        # A stream that waits for its reader makes the next event only when it is asked for one.
        self._wait_s = 0.0 if stream._session.source.speed else _LONGEST_TURN_S
        self._timer.timeout.connect(self._pass_on)
        self._timer.start(0 if self._wait_s else _FEED_MS)

    def _pass_on(self) -> None:
        until = time.monotonic() + _LONGEST_TURN_S
        try:
            while time.monotonic() < until and (event := self._stream._next_within(self._wait_s)):
                self.received.emit(event)
                if sip.isdeleted(self):  # with its window, by a slot
                    return
        except (StopIteration, StethoError) as end:
            self._timer.stop()
            self.ended.emit(str(end))


class ScopeWidget(QWidget):
    """The live traces of a stream: the waveform with its marks, over the spectrogram.

    A line above them has the heart rate, and the signal's quality or any alarm. It makes no sound.
    A click freezes the traces, a drag measures, and Ctrl with the wheel zooms. It takes no keys,
    and leaves the style of the rest of your program alone.

    It draws on its own timer and takes no events from the stream, so you may take those from an
    `EventFeed`, or not at all. Closing the stream is up to you. Ctrl-C ends `QApplication.exec`.
    As in any program with pyqtgraph, another exception in a slot is printed, and does not abort
    the process.

    Parameters
    ----------
    stream : Stream
        From `open_stream`. Several widgets may share one. At `speed=0` it moves only as its events
        are read.
    parent : QWidget or None
        As for any widget.

    Raises
    ------
    StethoError
        If there is no PyQt6 `QApplication` yet.

    Examples
    --------
    >>> from PyQt6.QtWidgets import QApplication, QMainWindow
    >>> from stetho_rt.widgets import ScopeWidget
    >>> app = QApplication.instance() or QApplication([])
    >>> with stetho_rt.open_stream("demo") as stream:
    ...     window = QMainWindow()
    ...     window.setCentralWidget(ScopeWidget(stream))
    ...     window.show()
    ...     app.processEvents()  # in a real program, app.exec()
    >>> window.close()
    True
    """

    def __init__(self, stream: Stream, parent: QWidget | None = None) -> None:
        _get_ready("ScopeWidget", stream)
        super().__init__(parent)
        self._stream = stream  # one that nobody holds is closed
        self._scope = EmbeddedScope(stream._station)
        self.setLayout(column(self._scope))

    def sizeHint(self) -> QSize:
        return QSize(860, 440)
