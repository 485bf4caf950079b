from types import SimpleNamespace

from stetho_rt.cli import terminal
from tests.support import without_progress


def test_a_log_gets_a_line_of_progress_every_ten_seconds(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: 4.0 * done)
    monkeypatch.setattr(terminal, "time", clock)
    done = 0
    with terminal.progress(8) as show_done:
        for done in range(8):
            show_done(done)
    terminal.say("50%  4 of 8 files")
    told = capsys.readouterr().err
    assert told.splitlines()[:-1] == ["38%  3 of 8 files", "75%  6 of 8 files"]
    assert without_progress(told) == "stetho-rt: 50%  4 of 8 files\n"
