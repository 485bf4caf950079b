"""What each part of the tools last measured, as lines of JSON that are kept with the project."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Row = dict[str, Any]
FOLDER = Path(__file__).with_name("measured")
_noted: list[Row] = []


def measured(name: str) -> list[Row]:
    path = FOLDER / f"{name}.jsonl"
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []


def keep(name: str, rows: Iterable[Row]) -> None:
    (FOLDER / f"{name}.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))


def note(row: Row) -> None:
    """Prints a result. It is kept if a measurement is under way, and comes to its end."""
    print(json.dumps(row), flush=True)
    _noted.append(row)


@contextmanager
def measuring(name: str) -> Iterator[None]:
    _noted.clear()
    yield
    if _noted:
        keep(name, _noted)
