from types import SimpleNamespace

import numpy as np
import pytest
from PyQt6.QtCore import Qt

from stetho_rt.alarms.limits import Limits
from stetho_rt.live import alarm_sound, annunciator
from stetho_rt.live.alarm_sound import alarm_speaker
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.ui import theme
from stetho_rt.ui.monitor import bed as bed_module
from stetho_rt.ui.monitor import window as monitor_module
from stetho_rt.ui.widgets.readouts import NO_NUMBER
from tests.support import HandFed, feed, heart, noise, wait_for


class Speaker:
    sounding = fault = None

    def apply(self, priority):
        self.sounding = priority

    def poll(self):
        return self.fault

    def close(self):
        self.sounding = None


@pytest.fixture
def monitor(show, monkeypatch):
    monkeypatch.setattr(alarm_sound, "alarm_speaker", Speaker)
    settings = Settings()
    stations = [Station(HandFed(name), settings.limits["adult"]) for name in ("<i>One", "Two")]
    window = monitor_module.MonitorWindow(stations, ["adult"] * 2, settings)
    window.now = 0.0
    window.annunciator._clock = lambda: window.now
    monkeypatch.setattr(bed_module, "time", SimpleNamespace(monotonic=lambda: window.now))
    for station in stations:
        station.session.start()
    yield show(window)
    for station in stations:
        station.close()


def hear(monitor, samples, bed=0):
    feed(monitor.beds[bed].station.session, samples)
    monitor.refresh()
    return monitor.beds[bed]


def colours_over_two_seconds(monitor, bed):
    """Of the banner's background, as painted."""
    seen = []
    for _ in range(20):
        monitor.now += 0.1
        monitor.draw()
        image = bed.banner.grab().toImage()
        seen.append(image.pixelColor(image.width() - 4, image.height() // 2).name())
    return set(seen)


@pytest.mark.parametrize(
    ("samples", "words", "priority", "colours"),
    [
        (heart(12, bpm=170), "!!! Heart rate very high", "high", {theme.RED, theme.LINE}),
        (heart(14, bpm=45), "!! Heart rate low", "medium", {theme.YELLOW, theme.LINE}),
        (0.01 * noise(20_000), "No heart sounds", "technical", {theme.CYAN}),
    ],
    ids=["high", "medium", "technical"],
)
def test_each_priority_has_its_words_colour_and_sound(monitor, samples, words, priority, colours):
    other, bed = hear(monitor, heart(8, breathing=0), 1), hear(monitor, samples)
    assert bed.banner.text.startswith(words)
    assert colours_over_two_seconds(monitor, bed) == colours
    assert monitor.alarm_sound.speaker.sounding == priority
    assert hear(monitor, heart(0.2), 1) is other
    assert (other.number.text, other.banner.text) == ("72", "Good signal")


def test_acknowledging_silences_and_steadies_until_the_reminder(monitor, qtbot):
    bed = hear(monitor, heart(12, bpm=170))
    qtbot.keyClick(monitor, Qt.Key.Key_A)
    monitor.refresh()
    assert monitor.alarm_sound.speaker.sounding is None
    assert "Heart rate very high" in bed.banner.text
    assert colours_over_two_seconds(monitor, bed) == {theme.LINE}
    hear(monitor, heart(14, bpm=45), 1)
    assert monitor.alarm_sound.speaker.sounding == "medium"
    monitor.now += annunciator.REMINDER_S
    monitor.refresh()
    assert monitor.alarm_sound.speaker.sounding == "high"


def test_the_audio_pause_counts_down_and_ends(monitor, qtbot):
    bed = hear(monitor, heart(12, bpm=170))
    qtbot.mouseClick(monitor.pause, Qt.MouseButton.LeftButton)
    monitor.now += 15
    monitor.refresh()
    assert (monitor.alarm_sound.speaker.sounding, monitor.sound.text) == (None, "Audio paused 1:45")
    assert theme.RED in colours_over_two_seconds(monitor, bed)
    monitor.now += annunciator.AUDIO_PAUSE_S
    monitor.refresh()
    assert (monitor.alarm_sound.speaker.sounding, monitor.sound.text) == ("high", "")


def test_limits_are_edited_applied_and_remembered(monitor):
    monitor.limits.click()
    dialog = monitor.dialog
    dialog.ages[0].setCurrentText("newborn")
    dialog.boxes["newborn"][0].setValue(210)
    dialog.save.click()
    assert "cannot be used" in dialog.problem.text()
    dialog.boxes["newborn"][0].setValue(90)
    dialog.save.click()
    assert hear(monitor, heart(12, bpm=170)).banner.text == "Good signal"
    assert (Settings().limits["newborn"], Settings().age_of("<i>One")) == (
        Limits(90, 200),
        "newborn",
    )


def test_the_log_holds_what_was_raised_and_cleared(monitor):
    hear(monitor, np.r_[heart(12, bpm=130), heart(14)])
    monitor.log.click()
    lines = monitor.dialog.lines
    assert [lines.item(row).text().split("   ")[1:] for row in range(lines.count())] == [
        ["<i>One", "cleared: Heart rate high"],
        ["<i>One", "medium: Heart rate high"],
    ]


def test_a_dead_worker_leaves_no_number_on_show(monitor):
    bed = hear(monitor, heart(8, breathing=0))
    assert bed.number.text == "72"
    bed.station.session.engine.push = None
    hear(monitor, heart(1))
    assert (bed.number.text, bed.banner.text) == (NO_NUMBER, "Analysis has stopped")


def test_a_missing_speaker_is_told_of(monitor):
    monitor.alarm_sound.speaker.fault = "gone"
    monitor.refresh()
    assert "alarms are silent" in monitor.sound.text


def test_an_alarm_is_heard_on_a_real_output(rig, tmp_path):
    raw, speaker = tmp_path / "ears.raw", alarm_speaker()
    rig.overhear(raw)
    try:
        speaker.apply("high")
        wait_for(lambda: raw.exists() and np.count_nonzero(np.fromfile(raw, "<i2")) > 20_000)
    finally:
        speaker.close()
    heard = np.fromfile(raw, "<i2")
    assert np.abs(np.fft.rfft(heard)).argmax() * 48_000 / heard.size == pytest.approx(880, abs=6)
