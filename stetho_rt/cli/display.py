"""Starting Qt, with one line instead of an abort when it cannot, and running a window."""

import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from stetho_rt.cli.options import RunOptions, check_output
from stetho_rt.cli.terminal import say
from stetho_rt.errors import StethoError
from stetho_rt.storage import output

if TYPE_CHECKING:
    from PyQt6.QtCore import QMessageLogContext, QtMsgType

    from stetho_rt.live.station import Station
    from stetho_rt.ui.widgets.window import Window

_POLL_MS = 200
_application: object = None  # Qt ends when this is collected


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("darwin", "win32") or any(os.environ.get(name) for name in names)


def _start_failure(messages: list[str]) -> str:
    if any("could not connect" in each or "wl_display" in each for each in messages):
        where = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        return f"cannot connect to the display {where}; check DISPLAY, or use --headless"
    return (
        "Qt cannot open a window; install its libraries (apt-get install libxcb-cursor0 "
        "libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0), or use --headless"
    )


def open_display(*, offscreen: bool = False) -> None:
    global _application
    if not offscreen and not has_display():
        raise StethoError("there is no display for a window; set DISPLAY, or use --headless")
    os.environ["PYQTGRAPH_QT_LIB"] = "PyQt6"  # it may be set for another program
    try:
        from PyQt6.QtCore import QtMsgType, qInstallMessageHandler
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        fix = "apt-get install libegl1 libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0"
        raise StethoError(f"Qt cannot be loaded ({error}); run {fix}, or use --headless") from error
    messages: list[str] = []

    def listen(kind: "QtMsgType", _context: "QMessageLogContext", message: str | None) -> None:
        messages.append(message or "")
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts when this returns
            say(_start_failure(messages))
            os._exit(1)

    # Elsewhere the offscreen platform has no fonts, and a display is always there.
    platform = ["-platform", "offscreen"] if offscreen and sys.platform == "linux" else []
    qInstallMessageHandler(listen)
    _application = QApplication.instance() or QApplication(["stetho-rt", *platform])
    qInstallMessageHandler(None)


def before_shutdown(action: Callable[[], None]) -> None:
    """Windows ends a program straight after it has told it, so `exec` never returns."""
    from PyQt6.QtWidgets import QApplication

    application: object = QApplication.instance()
    if isinstance(application, QApplication):
        application.commitDataRequest.connect(lambda _manager: action())
        application.aboutToQuit.connect(action)


def show_until(window: "Window", done: Callable[[], object], *, full_screen: bool) -> None:
    """Runs the window until it is closed, or `done` says so."""
    from PyQt6.QtCore import QTimer
    from PyQt6.QtWidgets import QApplication

    # PyQt aborts the process on an error in a slot, which would end every bed and recording.
    sys.excepthook = lambda kind, error, _trace: say(f"window error: {kind.__name__}: {error}")
    timer = QTimer()
    timer.timeout.connect(lambda: done() and QApplication.exit())
    timer.start(_POLL_MS)
    if full_screen:
        window.showFullScreen()
    else:
        window.show()
    QApplication.exec()
    timer.stop()


def run_window(
    window: "Window", stations: list["Station"], options: RunOptions, stop: threading.Event
) -> bool:
    """Runs it until it is closed or asked to stop, and returns whether it was asked. With
    `--seconds` or `--screenshot`, nobody may be there to close it, so the end of the input does.
    """
    unattended = options.seconds is not None or options.screenshot is not None

    def done() -> bool:
        return stop.is_set() or (unattended and all(each.has_ended for each in stations))

    show_until(window, done, full_screen=options.full_screen)
    asked = stop.is_set()
    try:
        if options.screenshot:
            window.refresh()  # a fast replay may have gone on since the last frame
            take_screenshot(window, options.screenshot)
    finally:
        stop.set()  # so that the window does not ask whether it may close
        window.close()
    return asked


def check_screenshot(path: Path) -> None:
    """Call it once the display is open, and before the run."""
    from stetho_rt.ui.screenshot import SCREENSHOT

    if not path.absolute().parent.is_dir():
        raise StethoError(f"cannot write {path}: there is no such folder")
    check_output(path, SCREENSHOT, "--screenshot")


def take_screenshot(window: "Window", path: Path) -> None:
    from stetho_rt.ui.screenshot import save_screenshot

    if (saved := save_screenshot(window, path)) != path:
        say(output.saved_words(path, saved))
