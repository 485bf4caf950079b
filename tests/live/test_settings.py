import json
import sys

import pytest
from typer.testing import CliRunner

from stetho_rt import StethoError
from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.cli.app import app
from stetho_rt.live.settings import Settings
from stetho_rt.storage.folders import recordings_folder, sync_warning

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


def test_settings_are_remembered_with_what_a_later_release_added(tmp_path):
    settings = settings_from(tmp_path, '{"format": 1, "limits": {}, "later": 5}', "utf-8-sig")
    settings.limits["child"], settings.ages["Bett 3 ü"] = Limits(70, 150), "child"
    settings.save()
    again = Settings(settings.path)
    assert (again.limits["child"], again.age_of("Bett 3 ü")) == (Limits(70, 150), "child")
    assert json.loads(settings.path.read_text())["later"] == 5


@pytest.mark.parametrize(
    "text",
    ["{", "[]", '{"format": 2}', '{"limits": 5, "ages": []}', pytest.param("[" * 9999, id="deep")],
)
def test_an_unreadable_file_gives_a_warning_and_is_kept(tmp_path, text):
    settings = settings_from(tmp_path, text)
    assert "the defaults apply" in settings.warning
    assert settings.limits == DEFAULT_LIMITS
    settings.save()
    assert (tmp_path / "settings.unreadable.json").read_text() == text


@pytest.mark.parametrize(
    ("right", "slip"),
    [
        ("45", "450"),
        ("45", '"45"'),
        ("45", "4 5"),
        ("45,", "45"),
        ('"high": 125', '"hihg": 125'),
        ('"adult"', '"grown-up"'),
        ('"child"', '"toddler"'),
        ('"child"', "null"),
        ('"child",', '"child"'),
        ('"child"', '"child'),
        ('"newborn"\n', '"newborn",\n'),
        ('"newborn"\n', '"Newbron"\n'),
        ('"newborn"\n', "newborn\n"),
        ("}\n}", ""),
        ('"format": 1', '"format": "one"'),
    ],
)
def test_one_slip_leaves_a_newborn_its_limits(tmp_path, right, slip):
    settings = settings_from(tmp_path, GOOD.replace(right, slip, 1))
    assert settings.warning
    assert settings.limits[settings.age_of("Bett ü")] == Limits(90, 190)


def test_a_file_in_an_older_encoding_is_made_out(tmp_path):
    assert settings_from(tmp_path, GOOD, "cp1252").age_of("Bett ü") == "newborn"


def test_an_age_that_cannot_be_read_is_never_taken_for_adult(tmp_path):
    settings_from(tmp_path, GOOD.replace('"child"', '"baby"')).save()
    with pytest.raises(StethoError, match=r"Bed 9 .* --age"):
        Settings(tmp_path / "settings.json").age_of("Bed 9")


def test_the_alarm_volume_has_a_floor(tmp_path):
    assert settings_from(tmp_path, '{"alarm_volume": 0}').alarm_volume == 30


def test_the_folder_is_chosen_once_and_a_synced_one_is_told_of(tmp_path):
    open_elsewhere, chosen = Settings(), tmp_path / "OneDrive - Clinic" / "hearts"
    result = CliRunner().invoke(app, ["folder", str(chosen)])
    assert (result.stdout, chosen.is_dir()) == (f"{chosen}\n", True)
    assert "OneDrive may upload" in result.stderr
    open_elsewhere.save()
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
