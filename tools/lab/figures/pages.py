"""Writes the measurements into the manual.

A page has `<!-- figures: FILE.NAME -->` and `<!-- end -->` on lines of their own. What lies between
is written by the macro NAME of `tables/FILE.j2`, so edit that and not the page.
"""

import re
from pathlib import Path
from statistics import median
from typing import Any

from tools.lab.data.corpus import PROJECT
from tools.lab.figures.measurements import Row, measured

_BLOCK = re.compile(r"^(<!-- figures: (\w+)\.(\w+) -->\n).*?^(?=<!-- end -->)", re.M | re.S)


def _rows(name: str, /, *keys: str, **values: Any) -> list[Row]:
    """Gives the rows of that measurement which have those keys, and those values."""
    return [
        row
        for row in measured(name)
        if all(key in row for key in keys) and all(row.get(k) == v for k, v in values.items())
    ]


def _row(name: str, /, *keys: str, **values: Any) -> Row:
    if len(found := _rows(name, *keys, **values)) != 1:
        raise LookupError(f"{name} has {len(found)} rows with {keys or ''}{values or ''}, not one")
    return found[0]


def _board(name: str, figure: str, split: str = "test") -> float:
    return _row(f"scoreboard-{split}", set=name, figure=figure)["now"]


def _share(value: float) -> str:
    return f"{value:.3f}" if value else "0"


def _percent(value: float, decimals: int | None = None) -> str:
    decimals = int(value < 0.1) if decimals is None else decimals
    return f"{100 * value:.{decimals}f}%" if value else "0"


def _of(value: float, count: int) -> str:
    return f"{round(value * count)} of {count}"


def written(text: str) -> str:
    """Gives a page with its figures as they were last measured."""
    import jinja2

    tables = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("tables")),
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
        trim_blocks=True,
    )
    tables.globals |= {"rows": _rows, "row": _row, "board": _board}
    tables.filters |= {"share": _share, "percent": _percent, "of": _of, "median": median}

    def block(match: re.Match[str]) -> str:
        macro = getattr(tables.get_template(f"{match[2]}.j2").module, match[3])
        return f"{match[1]}\n{macro().strip()}\n\n"

    return _BLOCK.sub(block, text)


def pages() -> list[Path]:
    return [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]


def write_pages() -> None:
    for page in pages():
        if (text := written(old := page.read_text(encoding="utf-8"))) != old:
            page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    write_pages()
