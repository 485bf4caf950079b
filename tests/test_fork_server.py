"""The tests' quick way to run a command gives what a new interpreter gives."""

import os

import pytest

from tests import fork_server
from tests.support import cli, heart_file


@pytest.mark.parametrize(
    ("call", "status"),
    [(["analyze", "x.wav"], 0), (["analyze", "missing.wav"], 1), (["--nonsense"], 2)],
)
def test_a_forked_command_says_and_returns_the_same(tmp_path, call, status):
    heart_file(tmp_path / "x.wav", 5)
    forked, new = (cli(*call, cwd=tmp_path, env=env) for env in (None, os.environ))
    assert (forked.returncode, new.returncode) == (status, status)
    assert (forked.stdout, forked.stderr) == (new.stdout, new.stderr)


def test_a_command_that_never_ends_is_killed_and_the_next_has_its_own_status():
    with pytest.raises(TimeoutError):
        fork_server.run(["demo", "--headless"], timeout=1)
    assert cli("--version").returncode == 0
