"""The tutorials do what they say, and the pages outside the built manual link to real places."""

import re

import pytest

from tests.exam_support import pdf_text
from tools.lab import tutorial
from tools.lab.data.corpus import PROJECT


def test_the_first_tutorial_runs_and_makes_the_files_that_it_names(tmp_path):
    tutorial.follow(tmp_path, tmp_path)
    named = set(re.findall(r"first[-.\w]+\.\w+|first\.\w+", tutorial.PAGE.read_text()))
    assert {each.name for each in tmp_path.iterdir()} == named
    report = pdf_text(tmp_path / "first.pdf")
    assert ("Murmur suspected" in report, "DEMO: simulated heart sounds" in report) == (True, True)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorials/python.md"])
def test_the_examples_in_the_manual_run(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "recordings").symlink_to(PROJECT / "recordings")
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.S)
    code = "\n".join(examples)
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


@pytest.mark.parametrize("page", ["README.md", "CHANGELOG.md", "CONTRIBUTING.md"])
def test_each_link_leads_to_a_file_and_its_heading(page):
    links = re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", (PROJECT / page).read_text())
    assert links
    for name, anchor in links:
        assert (PROJECT / name).is_file(), name
        headings = re.findall(r"^#+ (.*)", (PROJECT / name).read_text(), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", e.lower()).replace(" ", "-") for e in headings]
