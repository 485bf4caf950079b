"""In a real Chromium. A page that is cut off is timed by the page's own clock."""

import signal
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate, hilbert, resample_poly

from stetho_rt.alarms import tones
from stetho_rt.exam.conclusion import Report
from stetho_rt.sharing.case.file import write_case
from stetho_rt.sharing.live.feeds import WardFeed
from stetho_rt.sharing.live.serving import Serving
from tests.exam_support import saved_exam
from tests.sharing_support import HOSTILE, address_of, case_data, flac, linked
from tests.support import HandFed, feed, heart, needs_corpus, only, read_events, started, wait_for
from tests.ward_support import hear, is_committed
from tools.lab.benchmarks.browser import DESKTOP, PHONE, new_page, overheard, until
from tools.lab.benchmarks.rig import RATE_HZ, STETHOSCOPE
from tools.lab.data.corpus import CORPUS

NUMBER = "document.querySelector('.number')?.textContent"
LOST = "document.querySelector('.lost')?.textContent"
INKED = """(canvas) => {
  const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
  return data.reduce((sum, value, index) => (sum * 31 + value * (index % 7)) % 1e9, 0);
}"""


def likeness(part, whole):
    """Gives the correlation where the part fits best."""
    powers = correlate(whole**2, np.ones(part.size), "valid") * np.sum(part**2)
    return np.max(correlate(whole, part, "valid") / np.sqrt(powers + 1e-6))


def envelope(samples):
    smooth = np.convolve(np.abs(hilbert(samples)), np.hanning(200), "same")
    return smooth - smooth.mean()


def share_over(samples, hz):
    power = np.abs(np.fft.rfft(samples)) ** 2
    return power[np.fft.rfftfreq(samples.size, 1 / 8000) > hz].sum() / power.sum()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


@pytest.fixture
def case(tmp_path):
    exam = saved_exam(tmp_path, HOSTILE, {"aortic": {}, "mitral": {"murmur": "plateau"}})
    exam.notes = f"<b>{HOSTILE}</b>"
    return lambda **how: write_case(tmp_path / "case.html", [Report.of_exam(exam)], **how)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_case_plays_from_disk_and_a_hostile_name_stays_text(browser, case, device):
    page = new_page(browser, **device, offline=True)
    page.goto((path := case()).as_uri())
    assert page.inner_text(".about") == HOSTILE
    assert page.inner_text(".notes") == f"<b>{HOSTILE}</b>"
    assert page.locator("img, b").count() == 0
    assert page.locator(".call").all_inner_texts() == ["No murmur heard", "Murmur suspected"]
    assert page.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
    canvases = page.locator(".site").first.locator("canvas").all()
    wait_for(lambda: all(each.evaluate(INKED) for each in canvases))
    before = [each.evaluate(INKED) for each in canvases]
    press(page, "Play")
    plain = flac(path.read_text().split("audio/flac;base64,")[1].split('"')[0])[0]
    assert likeness(overheard(page, 2)[-8000:], plain) > 0.99
    assert all(each.evaluate(INKED) != was for each, was in zip(canvases, before, strict=True))
    assert (page.faults, page.asked) == ([], [path.as_uri()])


def test_each_way_of_listening_plays_its_own_sound_and_the_raw_one_is_saved(browser, case):
    page, path = new_page(browser), case()
    site = case_data(path)["visits"][0]["sites"][0]
    page.goto(path.as_uri())
    press(page, "Loop")
    press(page, "Play")
    for button, way in (
        ("Less noise", "reduced"),
        ("Half speed", "slow reduced"),
        ("Less noise", "slow"),
    ):
        press(page, button)
        stored = np.tile(resample_poly(flac(site["sounds"][way])[0], 4, 1), 2)
        wait_for(lambda stored=stored: likeness(overheard(page, 2), stored) > 0.995)
    press(page, "Small speaker")
    moved = overheard(page, 3)[-16000:]
    assert share_over(moved, 300) > 0.95 > 0.1 > share_over(stored, 300)
    assert likeness(envelope(moved), envelope(stored)) > 0.9
    page.locator("input").first.fill("9.7")
    until(page, "document.querySelector('.playing input')?.valueAsNumber < 5")
    with page.expect_download() as download:
        press(page, "Save the raw sound")
    assert soundfile.read(download.value.path())[0] == pytest.approx(heart(10), abs=1e-4)
    assert not page.faults


def test_hidden_findings_wait_to_be_asked_for_and_a_preview_has_the_sound(browser, case):
    page, path = new_page(browser), case(hidden=True)
    page.goto(path.as_uri())
    assert "Listen first" in page.inner_text("body")
    assert not [word for word in ("urmur", "bpm", "<b>") if word in page.inner_text("body")]
    fill = "(disc) => getComputedStyle(disc).fill"
    assert len({each.evaluate(fill) for each in page.locator(".taken circle").all()}) == 1
    press(page, "Show the findings")
    assert "murmur is suspected at the mitral site" in page.inner_text("body")
    preview = new_page(browser, java_script_enabled=False)
    preview.goto(path.as_uri())
    assert preview.locator("audio").count() == 2
    assert HOSTILE in preview.inner_text("body")
    assert "urmur" not in preview.inner_text("body")


def test_a_ward_page_shows_names_as_text_and_sounds_the_bedside_tone(browser, make_ward, serve):
    ward, page = make_ward("<i>1</i>"), new_page(browser, **PHONE)
    ward.beds[0].rename_patient(HOSTILE)
    page.goto(serve(WardFeed(ward), Serving(with_names=True)).address)
    assert "Alarms are silent on this page" in page.inner_text("body")
    press(page, "Turn the alarm sound on")
    assert page.inner_text(".panel h2") == f"<i>1</i> · {HOSTILE}"
    hear(ward.beds[0], heart(20, bpm=170))
    priority = page.get_attribute(".alarms .asking", "data-priority")
    played = overheard(page, tones.rhythm(priority)[1] + 1)
    assert likeness(tones.pulse(priority, 8000), played) > 0.99
    assert not page.faults


def test_three_digits_fit_on_one_line_at_any_size(browser, page, station, make_ward, serve):
    ward, tab = make_ward(*"ABCD"), new_page(browser)
    for session in (station.session, ward.beds[0].session):
        feed(session, heart(10, bpm=108))
    fits = """(e) => e.scrollWidth <= e.clientWidth
      && e.clientHeight < 1.5 * parseFloat(getComputedStyle(e).fontSize)"""
    for address in (page.address, serve(WardFeed(ward)).address):
        tab.goto(address)
        until(tab, f"{NUMBER} > 100")
        for width, height in ((320, 640), (844, 390), (768, 1024), (1280, 800), (1920, 1080)):
            tab.set_viewport_size({"width": width, "height": height})
            assert tab.locator(".number").first.evaluate(fits), (width, height)


def test_an_alarm_that_is_off_a_phones_screen_is_named_also_when_cut_off(browser, make_ward, serve):
    ward, tab = make_ward(*"ABCDEFGH"), new_page(browser, **PHONE)
    hear(ward.beds[-1], heart(20, bpm=170))
    tab.goto((page := serve(WardFeed(ward))).address)
    strip = "document.querySelector('.elsewhere').textContent"
    until(tab, f"{strip}.includes('H: Heart rate')")
    page.close()
    until(tab, f"{strip}.includes('H: When last heard: Heart rate')")


def test_a_new_patient_blanks_the_page_for_good(browser, page, station):
    tab = new_page(browser)
    tab.goto(page.address)
    feed(station.session, heart(10, bpm=70))
    until(tab, f"{NUMBER} > 60")
    station.switch(HandFed("another"))
    until(tab, f"{LOST}?.includes('new patient')")
    feed(station.session, heart(10, bpm=130))
    assert tab.evaluate(NUMBER) == "–"
    assert tab.locator("canvas").evaluate(INKED) == 0


def cut_off(page, process, how):
    """Gives the seconds from the last frame until the numbers went."""
    process.send_signal(how)
    until(page, LOST)
    assert not page.evaluate(NUMBER).isdigit()
    assert "Not connected" in page.evaluate(LOST)
    return page.evaluate("(lostAt - frameAt) / 1000")


@needs_corpus
def test_a_real_heart_goes_through_the_virtual_device_to_a_scopes_page(browser, rig, tmp_path):
    samples, rate = soundfile.read(CORPUS / "children/train/2530_MV.flac")
    soundfile.write(
        wav := tmp_path / "x.wav", 0.5 * resample_poly(np.tile(samples, 4), RATE_HZ, rate), RATE_HZ
    )
    log, page = tmp_path / "events.jsonl", new_page(browser)
    with started("live", "--headless", "--serve", "0", "--events", log) as process:
        address = address_of(process)
        assert page.goto(address[:-32] + "0" * 32).status == 403
        page.faults.clear()
        page.goto(address)
        rig.play(wav)
        with linked(address):
            until(page, f"Math.abs({NUMBER} - 108) < 8")
            until(page, "document.querySelector('.call').textContent")
            press(page, "Listen")
            # The trace's band turns the phase, so the envelopes are compared.
            source = envelope(resample_poly(np.tile(samples, 2), 8000, rate))
            wait_for(lambda: likeness(envelope(overheard(page, 3)), source) > 0.8)
        assert page.locator("canvas").evaluate(INKED)
        assert not only(read_events(log), "gap")
        assert cut_off(page, process, signal.SIGSTOP) < 3
        process.send_signal(signal.SIGCONT)
        until(page, f"!{LOST}")
    assert {urlsplit(each).netloc for each in page.asked} == {urlsplit(address).netloc}


@needs_corpus
def test_a_wards_page_has_a_real_alarm_and_outlives_a_killed_server(browser, rig, tmp_path):
    samples, rate = soundfile.read(CORPUS / "children/train/2530_MV.flac")
    soundfile.write(
        wav := tmp_path / "x.wav", 0.5 * resample_poly(np.tile(samples, 8), RATE_HZ, rate), RATE_HZ
    )
    page, serving = new_page(browser), ("--headless", "--serve", "0")
    with started("monitor", f"device:{STETHOSCOPE}", "--limits", 50, 90, *serving) as process:
        page.goto(address := address_of(process))
        press(page, "Turn the alarm sound on")
        rig.play(wav)
        until(
            page,
            f"{NUMBER} > 100 && document.querySelector('.asking')?.textContent.includes('igh')",
        )
        wait_for(lambda: is_committed(address[-32:].encode()))
        assert cut_off(page, process, signal.SIGKILL) < 3
    wait_for(lambda: np.abs(overheard(page, 2)).max() > 0.05)
    with started("monitor", *serving):
        until(page, f"{NUMBER} > 100 && !{LOST}")
        assert "same patient?" in page.inner_text(".panel")


def test_a_calm_ward_that_is_cut_off_sounds_the_technical_tone(browser, make_ward, serve):
    ward, tab = make_ward("A"), new_page(browser)
    hear(ward.beds[0], heart(12))
    tab.goto((page := serve(WardFeed(ward))).address)
    press(tab, "Turn the alarm sound on")
    until(tab, f"{NUMBER} > 60")
    assert not overheard(tab, 1).any()
    tab.evaluate("played.length = 0")
    page.close()
    until(tab, "played.length > 24000 && played.slice(0, -8000).some((value) => value > 0.01)")
    assert likeness(tones.pulse("technical", 8000), np.array(tab.evaluate("played"))) > 0.99
