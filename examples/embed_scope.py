"""The live traces inside a Qt window of your own, beside your own use of the events.

    python examples/embed_scope.py device:USB

Without an argument it listens to the simulator. The window closes when a recording ends.
"""

import sys
import threading

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QApplication, QLabel, QVBoxLayout, QWidget

import stetho_rt
from stetho_rt.widgets import ScopeWidget


class Window(QWidget):
    heard = pyqtSignal(object)  # carries each event from the reading thread to the GUI thread

    def __init__(self, stream):
        super().__init__()
        self.beats, self.label = 0, QLabel("No beats yet")
        layout = QVBoxLayout(self)
        layout.addWidget(ScopeWidget(stream), stretch=1)
        layout.addWidget(self.label)
        self.heard.connect(self.take)
        threading.Thread(target=self.read, args=(stream,), daemon=True).start()

    def read(self, stream):
        for event in stream:
            self.heard.emit(event)

    def take(self, event):
        if event.type == "beat":
            self.beats += 1
            self.label.setText(f"Beats: {self.beats}")
        elif event.type == "summary":
            self.close()


app = QApplication([])
with stetho_rt.open_stream(sys.argv[1] if len(sys.argv) > 1 else "demo") as stream:
    window = Window(stream)
    window.show()
    app.exec()
print(window.label.text())
