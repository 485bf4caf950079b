"""Runs the commands of the first tutorial, which checks them and makes its pictures."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from tools.lab.data.corpus import PROJECT

PAGE = PROJECT / "docs" / "tutorials" / "first-steps.md"
_HURRIED = ("--speed", "12", "--seconds", "20")


def follow(folder: Path, pictures: Path) -> None:
    """A step's picture is of its last command. A reader would close each window by hand."""
    for step in PAGE.read_text(encoding="utf-8").split("\n## "):
        picture = re.search(r"!\[.*\]\(.*/(.*)\)", step)
        lines = "".join(re.findall(r"```sh\n(.*?)```", step, re.S)).splitlines()
        for _, command, *arguments in map(shlex.split, lines):
            if command in ("demo", "monitor"):
                arguments = [*_HURRIED, *arguments]
            if picture:
                arguments += ["--screenshot", str(pictures / picture[1])]
            call = [sys.executable, "-m", "stetho_rt", command, *arguments]
            subprocess.run(call, check=True, cwd=folder)
