"""Using the traces with a mouse, and reading their pixels."""

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QImage

from stetho_rt.ui.traces.wave_columns import shades

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_MOVES_APART_MS = 15  # pyqtgraph drops those that come faster


def place(stack, time, y=-0.3, view=None):
    view = view or stack.view
    return view.mapViewToScene(QPointF(time - view.origin, y)).toPoint()


def point(qtbot, stack, where):
    qtbot.wait(_MOVES_APART_MS)
    qtbot.mouseMove(stack.viewport(), where)


def click(qtbot, stack, where):
    point(qtbot, stack, where)
    qtbot.mouseClick(stack.viewport(), LEFT, pos=where)


def drag(qtbot, stack, first, last, button=LEFT, held=PLAIN):
    point(qtbot, stack, first)
    qtbot.mousePress(stack.viewport(), button, held, first)
    for where in ((first + last) / 2, last):
        point(qtbot, stack, where)
    qtbot.mouseRelease(stack.viewport(), button, held, last)


def shaded(stack):
    wave = stack.wave
    return [each.label for each in shades(wave.trace, wave.stretch.start, wave.stretch.end)]


def pixels(picture):
    image = picture.toImage().convertToFormat(QImage.Format.Format_RGB32)
    data = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(data, np.uint8).reshape(image.height(), -1, 4).copy()


def colours_of(plot, view=None):
    return pixels(plot.grab((view or plot.view).geometry().toRect())).view("<u4")[..., 0]


def differs_from_whole(window, plot, start_afresh):
    """The share of the pixels on screen that differ from those of one painting of it all."""
    corner, size = plot.mapTo(window, plot.rect().topLeft()), plot.size()
    shown = window.screen().grabWindow(
        window.winId(), corner.x(), corner.y(), size.width(), size.height()
    )
    start_afresh()
    return np.mean(np.abs(pixels(shown).astype(int) - pixels(plot.grab())).max(axis=2) > 8)


def select(qtbot, review, start, end):
    review.draw()
    stack = review.traces.stack
    drag(qtbot, stack, place(stack, start), place(stack, end))
    qtbot.waitUntil(lambda: review.settled)
