import json
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from stetho_rt import StethoError
from stetho_rt.alarms.limits import Limits
from stetho_rt.cli.app import app
from stetho_rt.live.settings import Settings
from stetho_rt.storage.folders import recordings_folder, settings_path, sync_warning
from tests.support import assert_one_line, cli, only, parse_events

GOOD = json.dumps(
    {
        "format": 1,
        "limits": {"adult": {"low": 45, "high": 125}, "newborn": {"low": 90, "high": 190}},
        "ages": {"Bed 9": "child", "Bett ü": "newborn"},
    },
    indent=1,
    ensure_ascii=False,
)


def settings_from(folder, text, encoding="utf-8"):
    (folder / "settings.json").write_text(text, encoding=encoding)
    return Settings(folder / "settings.json")


def test_a_sound_file_gives_no_warning_and_no_doubt(tmp_path):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        settings = settings_from(tmp_path, GOOD, encoding)
        assert (settings.warning, settings.age_of("Another")) == (None, "adult")
        assert settings.limits[settings.age_of("Bett ü")] == Limits(90, 190)


@pytest.mark.parametrize(
    ("right", "slip", "words"),
    [
        ('"ages"', '"age"', '"age" is no setting (is "ages" meant?)'),
        ('"ages"', '"beds"', '"beds" is no setting'),
        ('"limits"', '"Limits"', '"Limits" is no setting (is "limits" meant?)'),
        ('"Bett ü"', '"bett u"', '"bett u" is newborn there, and is nearly "Bett ü"'),
        ('"Bett ü"', '"Bett ü', "line 15 is not JSON"),
        ('"child",', '"child"', "line 15, or the end of line 14, is not JSON"),
        ('"child"', "“child”", "use straight quotation marks"),
        ('"child"', '"C:\\Users"', "write each \\ as"),
        ('"newborn"\n', '"newborn",\n', "no comma may stand before a }"),
        ("}\n}", "}", "a } is missing at the end"),
        ('"Bett ü"', '"Cot 1, Bett ü"', "is nearly"),
        ('"newborn"\n', '"Newbron"\n', '"Newbron" is no age (is "newborn" meant?)'),
        ('"newborn"\n', "null\n", "null is no age"),
        ('"newborn":', '"new born":', '"new born" is no age'),
        ('"newborn":', '"baby":', '"baby" is no age (there are newborn, child, adult)'),
        ('"low": 90', '"Low": 90', '"Low" is no limit (is "low" meant?)'),
        ("90,", '"90",', '"low" must be a whole number'),
        ("90,", "900,", "900 and 190 bpm cannot be used"),
        ('"Bed 9"', '"Bett ü"', '"Bett ü" is there twice'),
        ('"Bett ü": "newborn"', '"newborn": "Bett ü"', 'for "newborn"'),
        (',\n  "Bett ü": "newborn"\n }', '}, "Bett ü": "newborn"', '"Bett ü" is no setting'),
        ('"format": 1', '"format": 2', "format 2 is newer"),
        pytest.param(GOOD, "", "it is empty", id="empty"),
        pytest.param(GOOD, "[]", "it must begin with {", id="list"),
        pytest.param(GOOD, "[" * 9999, "not JSON", id="deep"),
    ],
)
def test_a_slip_is_named_and_its_bed_wants_an_age(tmp_path, right, slip, words):
    assert right in GOOD
    with pytest.raises(StethoError, match="give --age") as refusal:
        settings_from(tmp_path, GOOD.replace(right, slip, 1)).age_of("Bett ü")
    assert words in str(refusal.value)


def test_no_one_wrong_character_makes_an_adult_of_a_newborn(tmp_path):
    text, name = GOOD.replace("Bett ü", "Incubator 7"), "Incubator 7"
    its_number = text.index(name) + len(name) - 1  # with another, it is another bed
    for place in set(range(len(text))) - {its_number, its_number - 1}:
        for put in ("", "x", '"', text[place].swapcase(), text[place] * 2):
            settings = settings_from(tmp_path, text[:place] + put + text[place + 1 :])
            assert settings.doubt(name) or settings.age_of(name) == "newborn", (place, put)


def test_a_file_that_is_not_where_it_should_be_is_a_slip_too(tmp_path):
    (tmp_path / "settings.json.txt").write_text(GOOD)
    assert "saved as settings.json.txt" in Settings(tmp_path / "settings.json").doubt("Bett ü")
    (tmp_path / "linked.json").symlink_to("gone")
    assert "a link" in Settings(tmp_path / "linked.json").doubt("Bett ü")


def test_a_file_in_an_older_encoding_is_told_of_by_its_line(tmp_path):
    assert "line 15 is not in UTF-8" in settings_from(tmp_path, GOOD, "cp1252").doubt("Bett ü")


@pytest.mark.parametrize(
    ("right", "slip"),
    [("45", "450"), ('"child"', '"toddler"'), ('"format": 1', '"alarm_volum": 50')],
)
def test_a_slip_elsewhere_is_told_of_and_costs_this_bed_nothing(tmp_path, right, slip):
    settings = settings_from(tmp_path, GOOD.replace(right, slip, 1))
    assert settings.warning
    assert settings.limits[settings.age_of("Bett ü")] == Limits(90, 190)


@pytest.mark.parametrize(
    ("bed", "near"),
    [(name, True) for name in ("cot 1", "Cot1", "COT-01", " Cot  1", "Cto 1", "Cott 1", "Cót 1")]
    + [(name, True) for name in ("Cot l", "Cot I", "cot one")]
    + [(name, False) for name in ("Cot 2", "Cot 11", "Cot 1b", "Bed 1", "1")],
)
def test_a_name_is_near_unless_it_is_plainly_another_beds(tmp_path, bed, near):
    assert bool(settings_from(tmp_path, '{"ages": {"Cot 1": "newborn"}}').doubt(bed)) == near


def test_a_newborn_at_90_is_never_quietly_watched_as_an_adult():
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text('{"age": {"Cot 1": "newborn"}}')
    call = ["monitor", "demo:90", "--name=Cot 1", "--headless", "--speed=0", "--seconds=20"]
    assert_one_line(cli(*call), "Cot 1", '"age" is no setting', "--age")
    for answer in (["--age=newborn"], ["--limits", 100, 200]):
        result = cli(*call, *answer, "--events=-")
        assert "rate_low" in [each["name"] for each in only(parse_events(result.stdout), "alarm")]
        assert '"age" is no setting' in result.stderr


def test_saving_keeps_what_others_changed_meanwhile(tmp_path):
    settings = settings_from(tmp_path, GOOD)
    edited = json.loads(GOOD.replace("45", "40").replace('"child"', '"newborn"')) | {"later": 5}
    settings.path.write_text(json.dumps(edited))
    Settings(settings.path).choose_volume(50)
    settings.remember_ages({"Cot 3": "child"}, {"Bed 9": "child", "Cot 4": "child"})
    edited["ages"] |= {"Cot 3": "child", "Cot 4": "child"}
    assert json.loads(settings.path.read_text()) == edited | {"alarm_volume": 50}


def test_monitors_that_save_at_once_lose_nothing():
    def remember(bed):
        Settings().remember_ages({f"Cot {bed}": "newborn"}, {})

    with ThreadPoolExecutor(8) as monitors:
        list(monitors.map(remember, range(40)))
    assert len(Settings().ages) == 40


def test_a_broken_file_is_left_for_its_author(tmp_path):
    settings = settings_from(tmp_path, broken := GOOD[:-1])
    with pytest.raises(StethoError, match=r"is left as it is: line \d+"):
        settings.choose_volume(40)
    assert [each.read_text() for each in tmp_path.iterdir()] == [broken]
    assert settings.alarm_volume == 40


def test_the_alarm_volume_has_a_floor(tmp_path):
    assert settings_from(tmp_path, '{"alarm_volume": 0}').alarm_volume == 30


def test_the_folder_is_chosen_once_and_a_synced_one_is_told_of(tmp_path):
    open_elsewhere, chosen = Settings(), tmp_path / "OneDrive - Clinic" / "hearts"
    result = CliRunner().invoke(app, ["folder", str(chosen)])
    assert (result.stdout, chosen.is_dir()) == (f"{chosen}\n", True)
    assert "OneDrive may upload" in result.stderr
    open_elsewhere.choose_volume(50)
    assert recordings_folder() == chosen
    assert sync_warning(tmp_path) is None
    with pytest.raises(StethoError, match="choose another place"):
        Settings().choose_folder(open_elsewhere.path / "below a file")


def test_documents_count_as_synced_where_icloud_keeps_them(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(sys, "platform", "darwin")
    assert sync_warning(tmp_path / "Documents/stetho-rt") is None
    (tmp_path / "Library/Mobile Documents/com~apple~CloudDocs/Documents").mkdir(parents=True)
    assert "iCloud" in sync_warning(tmp_path / "Documents/stetho-rt")
