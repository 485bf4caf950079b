"""The words by which this program knows its own pictures, PDFs and sounds again.

Editors drop or rewrite them, so a file that was worked on is the user's.
"""

import re
import struct
from pathlib import Path

_HEAD_BYTES = 2048
_LARGEST_PDF = 1 << 28  # bytes
_PNG = b"\x89PNG\r\n\x1a\n"


def stamp(what: str) -> str:
    return f"stetho-rt {what}"


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def tail_of(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2 * _HEAD_BYTES))
        return file.read()


def has_stamp(path: Path, what: str) -> bool:
    """As the software of a PNG or a WAV, or the creator of an SVG or a PDF of Matplotlib's."""
    head, words = head_of(path), re.escape(stamp(what).encode())
    if head.startswith(b"%PDF"):
        return is_plotted_pdf(path, rb"/Creator \(%s\)" % words)
    if head.startswith(b"<?xml"):
        return bool(re.search(rb"<dc:title>%s<" % words, head)) and b"inkscape" not in head
    return bool(re.match(rb"(\x89PNG.*?Software\0|RIFF.*?ISFT....)%s" % words, head, re.S))


def is_page(path: Path, what: str) -> bool:
    """A browser that saves one again writes its first line in capitals."""
    head, words = head_of(path), f'<meta name="generator" content="{stamp(what)}">'
    return head.startswith(b"<!doctype html>") and words.encode() in head


def png_size(head: bytes) -> tuple[int, int] | None:
    return struct.unpack(">II", head[16:24]) if head.startswith(_PNG) and head[24:] else None


def _pdf_as_made(path: Path) -> bytes:
    """Empty if notes or a signature were added, which come after the file's first end."""
    data = path.read_bytes() if path.stat().st_size < _LARGEST_PDF else b""
    return data if data.startswith(b"%PDF") and data.count(b"%%EOF") == 1 else b""


def is_plotted_pdf(path: Path, pattern: bytes) -> bool:
    data = _pdf_as_made(path)
    return b"/Producer (Matplotlib" in data and bool(re.search(pattern, data))


def is_report(path: Path) -> bool:
    """With or without notes. Every release named itself as the creator, near the start."""
    head = head_of(path)
    return all(each.encode("utf-16-be") in head for each in (stamp(""), " sound screening"))


def is_report_as_made(path: Path) -> bool:
    return is_report(path) and bool(_pdf_as_made(path))
