"""Widgets for a PyQt6 program of your own."""

import sys
from functools import cache
from types import TracebackType

from PyQt6.QtCore import QSize, QThread
from PyQt6.QtWidgets import QApplication, QWidget

from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.live.stream import Stream
from stetho_rt.ui.scope.embedded import EmbeddedScope
from stetho_rt.ui.widgets.layout import column

__all__ = ["ScopeWidget"]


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


class ScopeWidget(QWidget):
    """The live traces of a stream: the waveform with its marks, over the spectrogram.

    A line above them has the heart rate, and the signal's quality or any alarm. It makes no sound.
    A click freezes the traces, a drag measures, and Ctrl with the wheel zooms. It takes no keys,
    and leaves the style of the rest of your program alone.

    It draws on its own timer and takes no events from the stream, so you may loop over those on
    another thread, or not at all. Closing the stream is up to you. Ctrl-C ends
    `QApplication.exec`. As in any program with pyqtgraph, another exception in a slot is printed,
    and does not abort the process.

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
        if not isinstance(QApplication.instance(), QApplication):  # Qt would abort the process
            raise StethoError("make a PyQt6 QApplication before a ScopeWidget")
        if not isinstance(stream, Stream):
            raise InvalidValueError(
                f"ScopeWidget takes what open_stream returns, not {type(stream).__name__}"
            )
        super().__init__(parent)  # type: ignore[arg-type]
        _end_on_ctrl_c()
        self._stream = stream  # one that nobody holds is closed
        self._scope = EmbeddedScope(stream._station)
        self.setLayout(column(self._scope))

    def sizeHint(self) -> QSize:
        return QSize(860, 440)
