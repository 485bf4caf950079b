import pytest

from stetho_rt import StethoError
from stetho_rt.sources.profiles import Profiles, read_profile, user_folder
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


def test_a_device_is_found_under_a_new_index_unless_a_namesake_came_or_went():
    only, twin = device(1, "Steth"), device(1, "Steth", namesakes=2)
    assert only.among([device(0, "Steth")]).index == 0
    assert twin.among([device(0, "Steth"), only]) is only
    assert (twin.among([only]), only.among([device(0, "Steth"), only])) == (None, None)


def test_only_a_stethoscope_is_opened_unasked():
    assert connected_stethoscope(LISTED, Profiles()) is LISTED[1]
    assert connected_stethoscope(LISTED[:1], Profiles()) is None


def test_the_shipped_profiles_claim_no_hardware():
    profiles = Profiles()
    assert (len(profiles.all), profiles.warnings) == (4, [])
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
