import subprocess
import unicodedata

import numpy as np
import pytest
from PyQt6.QtCore import Qt

from stetho_rt import StethoError
from stetho_rt.exam.record import SITES, Exam
from stetho_rt.exam.site_taker import Stage
from stetho_rt.sources.paced import FileSource
from stetho_rt.ui.exam import panel as panel_module
from tests.support import feed, heart, heart_file, noise

NAME, NOTES = "<b>Zoë</b> & 李", "=SUM(A1)\nsecond line"


def test_a_whole_exam_from_replayed_files(scope, qtbot, tmp_path, monkeypatch):
    opened, panel = [], scope.exam
    monkeypatch.setattr(panel_module.QDesktopServices, "openUrl", opened.append)
    qtbot.keyClick(scope, Qt.Key.Key_E)
    panel.name.setText(NAME)
    panel.notes.setPlainText(NOTES)

    def take(site, **settings):
        assert panel.step.text.startswith(site.title())
        before = panel.steps.exam.sites.get(site)
        source = FileSource(heart_file(tmp_path / f"{site}.wav", 22, **settings), speed=0)
        scope.use(source)
        qtbot.waitUntil(lambda: panel.steps.exam.sites.get(site) is not before, timeout=20_000)

    for seed, site in enumerate(SITES):
        take(site, seed=seed, bpm=70 + 10 * seed, murmur="plateau" if site == "mitral" else None)
    assert panel.step.text == "Exam complete"
    qtbot.mouseClick(
        panel.chest, Qt.MouseButton.LeftButton, pos=panel.chest.place_of("aortic").toPoint()
    )
    scope.refresh()
    take("aortic", bpm=60, murmur="diamond")
    panel.report.click()

    folder = panel.steps.exam.folder
    assert {"aortic.wav", "aortic-002.wav", "exam.json"} <= {each.name for each in folder.iterdir()}
    assert folder.stat().st_mode & 0o777 == 0o700
    pdf = subprocess.run(
        ["pdftotext", opened[0].toLocalFile(), "-"], capture_output=True, text=True
    )
    text = " ".join(unicodedata.normalize("NFKC", pdf.stdout).split())
    assert pdf.stdout.count("\f") == 1
    assert (text.count("Murmur suspected"), text.count("No murmur heard")) == (2, 2)
    for words in (
        "<b>Zoë</b> &",
        "=SUM(A1)",
        "Tricuspid",
        "60 bpm",
        "Not a certified medical device",
    ):
        assert words in text

    panel.start_new()
    assert (panel.name.text(), panel.steps.exam.sites) == ("", {})
    panel.open_exam(folder)
    qtbot.waitUntil(lambda: panel.name.text() == NAME, timeout=20_000)
    summaries = [result.analysis.summary for result in panel.steps.exam.results()]
    assert [each.bpm for each in summaries] == pytest.approx([60, 80, 90, 100], abs=1.5)
    assert all(15 <= each.seconds < 17 for each in summaries)
    assert panel.notes.toPlainText() == NOTES


def test_the_next_site_waits_until_the_chest_piece_has_moved(scope):
    def hear(samples):
        feed(scope.station.session, samples)
        scope.refresh()
        scope.refresh()

    scope.exam_button.click()
    hear(0.003 * noise(8000))
    assert scope.exam.steps.taker.stage == Stage.WAIT
    samples = heart(45)
    hear(samples[:44_000])
    hear(samples[44_000:])
    assert (list(scope.exam.steps.exam.sites), scope.exam.steps.taker.stage) == (
        ["aortic"],
        Stage.MOVE,
    )
    hear(np.r_[0.003 * noise(8000), heart(8)])
    assert (scope.exam.steps.site, scope.exam.steps.taker.stage) == ("pulmonic", Stage.COLLECT)


@pytest.mark.parametrize(
    ("text", "words"), [(None, "cannot read"), ("{", "damaged"), ('{"format": 2}', "newer")]
)
def test_a_folder_that_is_no_exam_is_refused(tmp_path, text, words):
    if text:
        (tmp_path / "exam.json").write_text(text)
    with pytest.raises(StethoError, match=words):
        Exam.open(tmp_path)
