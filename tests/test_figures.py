"""The manual's tables are those that the tools write."""

import pytest

from tools.lab.figures import measurements, pages


@pytest.mark.parametrize("page", pages.pages(), ids=lambda page: page.name)
def test_a_page_has_the_figures_that_were_last_measured(page):
    text = page.read_text(encoding="utf-8")
    assert pages.written(text) == text, "run python -m tools.lab.figures.pages"


@pytest.fixture
def measured(tmp_path, monkeypatch):
    monkeypatch.setattr(measurements, "FOLDER", tmp_path)
    return measurements.measured


def test_a_new_measurement_rewrites_its_table_and_nothing_else(measured):
    page = "Before\n<!-- figures: hearts.slow -->\nold\n<!-- end -->\nAfter\n"
    with measurements.measuring("slow"):
        measurements.note({"sample_rate": 333, "sound_f1": 0.9, "rate_right": 1, "rate_wrong": 0})
    text = pages.written(page)
    assert "| 333 Hz | 0.900 | 1.000 | 0 |\n" in text
    assert (text[:7], text[-19:], "old" in text) == ("Before\n", "<!-- end -->\nAfter\n", False)


def test_a_measurement_that_breaks_off_leaves_the_last_one(measured):
    def break_off():
        with measurements.measuring("slow"):
            measurements.note({"half": 1})
            raise KeyboardInterrupt

    measurements.keep("slow", [{"whole": 1}])
    with pytest.raises(KeyboardInterrupt):
        break_off()
    assert measured("slow") == [{"whole": 1}]


def test_a_figure_that_was_never_measured_is_an_error(measured):
    with pytest.raises(LookupError, match="scoreboard-test has 0 rows"):
        pages.written("<!-- figures: hearts.hard -->\n<!-- end -->\n")
