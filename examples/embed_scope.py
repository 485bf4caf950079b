"""The live traces inside a Qt window of your own, beside your own use of the events.

    python examples/embed_scope.py device:USB

Without an argument it listens to the simulator. The window closes when a recording ends.
"""

import sys

from PyQt6.QtWidgets import QApplication, QLabel, QVBoxLayout, QWidget

import stetho_rt
from stetho_rt.widgets import EventFeed, ScopeWidget


class Window(QWidget):
    def __init__(self, stream):
        super().__init__()
        self.beats, self.label = 0, QLabel("No beats yet")
        layout = QVBoxLayout(self)
        layout.addWidget(ScopeWidget(stream), stretch=1)
        layout.addWidget(self.label)
        feed = EventFeed(stream, parent=self)  # calls us on the GUI thread, while the window lives
        feed.received.connect(self.take)
        feed.ended.connect(self.end)

    def take(self, event):
        if event.type == "beat":
            self.beats += 1
            self.label.setText(f"Beats: {self.beats}")

    def end(self, failure):
        if failure:
            self.label.setText(failure)
        self.close()


app = QApplication([])
with stetho_rt.open_stream(sys.argv[1] if len(sys.argv) > 1 else "demo") as stream:
    window = Window(stream)
    window.show()
    app.exec()
print(window.label.text())
