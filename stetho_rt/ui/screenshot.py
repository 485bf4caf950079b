"""A window as a PNG."""

import re
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QWidget

from stetho_rt.storage import output, stamps
from stetho_rt.ui import theme

_BARE_PNG = re.compile(rb"\x89PNG.{33}pHYs.{17}IDAT", re.S)


def _is_ours(path: Path) -> bool:
    """Releases up to 0.3.0 left no stamp, but Qt's bare PNG with our background in a corner."""
    if stamps.has_stamp(path, "window"):
        return True
    if not _BARE_PNG.match(stamps.head_of(path)):
        return False
    picture: QImage = QImage.fromData(path.read_bytes())
    return not picture.isNull() and picture.pixelColor(0, 0) == theme.colour(theme.BACKGROUND)


SCREENSHOT = output.Kind("a screenshot", _is_ours)


def save_screenshot(window: QWidget, path: Path) -> Path:
    picture, png = window.grab().toImage(), QBuffer()
    picture.setText("Software", stamps.stamp("window"))
    png.open(QIODevice.OpenModeFlag.WriteOnly)
    picture.save(png, "PNG")
    return output.save(path, SCREENSHOT, png.data().data())
