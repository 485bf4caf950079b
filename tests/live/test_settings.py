import json

import pytest

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.live.settings import Settings


def test_settings_are_remembered_with_what_a_later_release_added(tmp_path):
    path = tmp_path / "settings.json"
    path.write_text('{"format": 1, "limits": {}, "later": 5}', encoding="utf-8-sig")
    settings = Settings(path)
    settings.limits["child"], settings.ages["Bett 3 ü"] = Limits(70, 150), "child"
    settings.save()
    again = Settings(path)
    assert (again.limits["child"], again.age_of("Bett 3 ü")) == (Limits(70, 150), "child")
    assert json.loads(path.read_text())["later"] == 5


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"format": 2}',
        '{"format": 1, "limits": {"adult": {"low": 90, "high": 60}}}',
        '{"format": 1, "limits": {"adult": {"low": "50", "high": 120}}}',
        '{"format": 1, "limits": {"Adult": {"low": 50, "high": 120}}}',
    ],
)
def test_an_unreadable_file_gives_a_warning_and_is_kept(tmp_path, text):
    (tmp_path / "settings.json").write_text(text)
    settings = Settings(tmp_path / "settings.json")
    assert "default alarm limits apply" in settings.warning
    assert settings.limits == DEFAULT_LIMITS
    settings.save()
    assert (tmp_path / "settings.unreadable.json").read_text() == text
