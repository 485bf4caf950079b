"""A large dialog that still fits a small screen."""

from PyQt6.QtCore import QMargins, QSize
from PyQt6.QtWidgets import QDialog, QWidget


class Dialog(QDialog):
    """It goes once it is closed."""

    def __init__(self, parent: QWidget, title: str, width: int, height: int) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        screen, size = self.screen(), QSize(width, height)
        frame = QMargins(10, 30, 10, 10)
        self.resize(size.boundedTo(screen.availableSize().shrunkBy(frame)) if screen else size)
        self.finished.connect(self.deleteLater)
