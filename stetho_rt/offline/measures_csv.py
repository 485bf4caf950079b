"""The beats' measures as CSV, with a seal by which an unedited file is known again.

CSV has no room for a stamp. So the last beat's time goes on, far beyond the digits that any
program reads, with a checksum of all the rest.
"""

import re
import zlib
from pathlib import Path

from stetho_rt.dsp.jit import Records
from stetho_rt.results.beat_measures import COLUMNS

_UNREAD = "0" * 20
_SEAL = re.compile(rf"{_UNREAD}\d{{10}}(?=,)")
_HEAD = ",".join(COLUMNS.names or ()) + "\r\n"


def _cell(value: float) -> str:
    """Amplitudes may be tiny, and times long."""
    if isinstance(value, bool) or value != value:
        return str(value).replace("nan", "")
    return f"{value:.5g}" if 0 < abs(value) < 0.1 else str(round(value, 5))


def _sealed(text: str) -> str:
    at = text.index(",", text.rfind("\n", 0, -1) + 1)
    seal = f"{_UNREAD}{zlib.crc32(text.encode()):010}"
    return text if text == _HEAD else text[:at] + seal + text[at:]


def measures_csv(table: Records) -> bytes:
    rows = ([f"{time:.5f}", *map(_cell, rest)] for time, *rest in table.tolist())
    return _sealed(_HEAD + "".join(",".join(row) + "\r\n" for row in rows)).encode()


def is_as_written(path: Path) -> bool:
    """Raises OSError or ValueError."""
    text = path.read_bytes().decode("ascii")
    return text.startswith(_HEAD) and _sealed(_SEAL.sub("", text)) == text
