"""What the tests of exams share."""

import subprocess
import unicodedata

import numpy as np
from PyQt6.QtCore import Qt

from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.live.file_recorder import FileRecorder
from stetho_rt.live.session import Session
from tests.support import HandFed, feed, heart, noise


def rub(seconds, seed=0):
    return 0.4 * np.convolve(noise(round(2000 * seconds), seed), np.hanning(6) / 2.5, "same")


def move(seed=0):
    """The chest piece is lifted, and put down with a rub."""
    return np.r_[rub(0.4, seed), 0.001 * noise(7000, seed), rub(0.4, seed + 1)]


def saved_exam(parent, name, sites, *, id="", age=""):
    """A finished one. `sites` has the simulator's settings for each."""
    exam = Exam.begin(parent, Person.typed(name, id, age))
    for site, settings in sites.items():
        exam.add(site, heart(10, **settings).astype(np.float32), HandFed())
    exam.finish()
    return exam


def record(path, samples, part_s=20):
    """As a live run does. Returns the paths of its parts."""
    session = Session(HandFed())
    recorder = FileRecorder(session.source, path, part_s=part_s)
    session.listeners.append(recorder.add_event)
    session.start()
    feed(session, samples)
    session.stop()
    recorder.close()
    return recorder.paths


def pdf_text(path):
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout
    return " ".join(unicodedata.normalize("NFKC", text).split())


def hear(scope, *pieces):
    for piece in pieces:
        feed(scope.station.session, piece)
        scope.refresh()


def begin(scope, qtbot, name, age=""):
    form = scope.exam.form
    if not scope.exam.isVisible():
        qtbot.keyClick(scope, Qt.Key.Key_E)
    if not form.isVisible():
        scope.exam.new.click()
    form.name.setText(name)
    form.age.setText(age)
    qtbot.keyClick(form.name, Qt.Key.Key_Return)


def take(scope, qtbot, *pieces, key=Qt.Key.Key_T):
    qtbot.keyClick(scope, key)
    hear(scope, np.zeros(0), *pieces)
