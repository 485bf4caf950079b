import signal

import pytest
from typer.main import get_command

from stetho_rt.cli import terminal
from stetho_rt.cli.app import app
from stetho_rt.cli.wildcards import expand_paths


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("analyze *.wav --out ~/x", "analyze a1.wav a[1].wav --out HOME/x"),
        ("report a[1].wav --notes * --name ~", "report a[1].wav --notes * --name ~"),
        ("monitor --headless a[1]* none*", "monitor --headless a[1].wav none*"),
    ],
)
def test_paths_are_expanded_and_text_is_not(tmp_path, monkeypatch, typed, meant):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", "HOME")
    for name in ("a1.wav", "a[1].wav"):
        (tmp_path / name).touch()
    assert expand_paths(typed.split(), get_command(app)) == meant.split()


def test_ctrl_break_asks_to_stop(monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    asked = terminal.stop_request()
    handlers[21]()
    assert asked.is_set()
