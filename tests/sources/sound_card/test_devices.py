from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from stetho_rt import StethoError
from stetho_rt.sources.profiles import Profiles, read_profile, user_folder
from stetho_rt.sources.ring import Loss, Lost, Ring
from stetho_rt.sources.sound_card import capture
from stetho_rt.sources.sound_card.devices import Device, choose
from stetho_rt.sources.sound_card.selection import connected_stethoscope


def device(index, name, api="ALSA", **more):
    return Device(index, name, api, 1, 0, 48_000, **more)


LISTED = [
    device(0, "Built-in Microphone", default=True),
    device(1, "USB Stethoscope", "MME"),
    device(2, "USB Stethoscope", "WASAPI"),
    device(3, "USB Camera", "MME"),
]


@pytest.mark.parametrize(
    ("wanted", "index"), [(None, 0), ("2", 2), ("steth", 1), ("usb camera", 3)]
)
def test_a_device_is_chosen_by_index_name_or_part(wanted, index):
    assert choose(LISTED, wanted, "input").index == index


@pytest.mark.parametrize(("wanted", "words"), [("usb", "several"), ("9", "stetho-rt devices")])
def test_an_unclear_choice_is_refused(wanted, words):
    with pytest.raises(StethoError, match=words):
        choose(LISTED, wanted, "input")


def test_the_same_device_is_found_under_a_new_card_number_but_never_its_twin():
    before, after = device(1, "Steth: Audio (hw:1,0)"), device(4, "Steth: Audio (hw:2,0)")
    assert before.among([LISTED[0], after]) is after
    assert before.among([LISTED[0]]) is None
    assert replace(before, has_twin=True).among([after]) is None


def test_only_a_stethoscope_is_opened_unasked():
    assert connected_stethoscope(LISTED, Profiles()) is LISTED[1]
    assert connected_stethoscope(LISTED[:1], Profiles()) is None


def test_an_overflow_becomes_a_gap_as_long_as_the_clock_says(monkeypatch):
    times = iter([0, 0.01, 0.11])
    monkeypatch.setattr(capture, "time", SimpleNamespace(monotonic=lambda: next(times)))
    ring = Ring(1000)
    copier = capture._Copier(ring, 1000, 2)
    copier.writing, block = True, np.tile([0, 1], (10, 1))
    for overflow in (False, True):
        copier(block, 10, None, SimpleNamespace(input_overflow=overflow))
    reader = ring.reader()
    assert reader.read(999).tolist() == [1] * 10
    assert reader.read(999) == Lost(90, Loss.OVERFLOW)
    assert reader.read(999).tolist() == [1] * 10


def test_the_shipped_profiles_claim_no_hardware():
    profiles = Profiles()
    assert (len(profiles.all), profiles.warnings) == (3, [])
    assert not any(each.tried_on_hardware for each in profiles.all)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_profile_comes_first_and_a_broken_one_is_told_of(encoding):
    user_folder().mkdir(parents=True)
    text = 'name = "Müller"\r\nmatch = "USB"\r\nchannel = 2\r\nmains_hz = 60\r\n'
    (user_folder() / "mine.toml").write_bytes(text.encode(encoding))
    (user_folder() / "broken.toml").write_text("match = [")
    profiles = Profiles()
    mine = profiles.matching("USB Stethoscope")
    assert (mine.name, mine.channel, mine.tuning.mains_hz) == ("Müller", 2, 60)
    assert ["broken.toml" in warning for warning in profiles.warnings] == [True]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (b"gain = 3", "did you mean gain_db"),
        (b"channel = 0", "from 1 to 32"),
        (b"channel = true", "whole number"),
        (b"gain_db = nan", "from -40 to 40"),
        (b'band_hz = ["20", 800]', "two numbers"),
        (b"band_hz = [20]", "band_hz"),
        (b"format = 2", "newer"),
        (b'name = "M\xfcller"', "save it as UTF-8"),
    ],
)
def test_a_wrong_profile_names_the_file_and_the_fix(tmp_path, line, words):
    (tmp_path / "mine.toml").write_bytes(b'match = ["x"]\n' + line)
    with pytest.raises(StethoError, match=rf"mine\.toml: .*{words}"):
        read_profile(tmp_path / "mine.toml")
