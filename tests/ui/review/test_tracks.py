import numpy as np
import pytest
import scipy.io

from stetho_rt import offline
from tests.support import ecg, heart, heart_file


def titles(window):
    return [row.text(1) for row in window.findings.rows]


def test_an_ecg_of_another_rate_and_labels_lie_on_the_sounds_time(review, qtbot, tmp_path):
    signals = {
        "pcg": heart(12, bpm=86),
        "fs": 2000,
        "ecg": {"v": 0.5 + ecg(12, 250) / 2, "fs": 250},
    }
    scipy.io.savemat(path := tmp_path / "x.mat", signals)
    sounds = offline.analyze(path).sounds
    rows = (f"{start}\t{end}\t{kind}\n" for kind, start, end, _ in np.delete(sounds, 9).tolist())
    (tmp_path / "x.txt").write_text("".join(rows) + "2\t2\t<b>cough</b>\n")
    window = review(path)
    tracks = window.traces.tracks
    window.traces.view.show(2, 3)
    qtbot.waitUntil(lambda: window.draw() or tracks.channel.view.viewRange()[0] == [2, 5])
    assert tracks.channel.peaks.opts["x0"] == pytest.approx([2.4, 3.1, 3.8, 4.5], abs=0.005)
    times, values = tracks.channel.trace.getData()
    assert (times[values.argmax()] - 0.3 + 0.01) % 0.7 < 0.02
    views = (window.traces.stack, tracks.channel, tracks.labels)
    assert len({(e.x() + e.view.x(), e.view.width()) for e in views[1:]}) == 1
    assert (views[0].view.x(), views[0].view.width()) == (views[1].view.x(), views[1].view.width())
    assert titles(window)[:2] == [
        f"Unlike the labels: {sounds['kind'][9]} not labelled",
        "Labelled: <b>cough</b>",
    ]

    tracks.adopt.click()
    assert window.correcting.active
    assert titles(window) == ["<b>cough</b>"]
    for length in (0.1, 12):
        window.traces.view.show(0, length)
        window.draw()
    assert not review(heart_file(tmp_path / "next.wav", 3)).traces.tracks.isVisible()


def test_an_infant_has_an_infants_limits_and_the_next_patient_has_not(review, qtbot, tmp_path):
    def alarms():
        return [each for each in titles(window) if "limit" in each]

    (tmp_path / "7.txt").write_text("7 1 4000\n#Age: Infant\n")
    window = review(heart_file(tmp_path / "7_AV.wav", 25, bpm=135))
    assert (window.age.text(), alarms()) == ("newborn 100–200 ▾", [])
    review(heart_file(tmp_path / "other.wav", 25, bpm=135))
    assert (window.age.text(), len(alarms())) == ("adult 50–120 ▾", 1)
    window.age.choices.actions()[1].trigger()
    qtbot.waitUntil(lambda: window.age.isVisible() and window.age.text() == "child 75–160 ▾")
    assert alarms() == []
