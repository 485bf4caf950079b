"""Biopac's AcqKnowledge: its own files, and the text and MATLAB files that it exports."""

import logging
import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.arrays import ArraysDecoder, Signal, check_size, words_in
from stetho_rt.formats.decoders.base import Decoder, Marker
from stetho_rt.formats.decoders.gaps import with_gaps
from stetho_rt.formats.decoders.labs.header import EXTRA, Header, from_the_right, number_in

_STEP = re.compile(r"([\d.,eE+-]+) *([muµμ]|milli|micro|)sec\w*/sample", re.I)
_COUNT = re.compile(r"(\d+) channels?\b", re.I)
_PER_SECOND = {"": 1, "s": 1, "sec": 1, "m": 1e3, "milli": 1e3, "ms": 1e3, "msec": 1e3}
_LENGTHS = re.compile(r"[\t,; ]*(?:[1-9]\d{2,}[\t,; ]*)+$")


def header_of(lines: list[str]) -> Header | None:
    """The file's name, the step, the count, a name and a unit for each, and two rows of heads."""
    at = next((n for n, line in enumerate(lines[:3]) if _STEP.match(line)), 0)
    if not ((step := _STEP.match(lines[at])) and (count := _COUNT.match(lines[at + 1]))):
        return None
    end = at + 2 + 2 * int(count[1])
    names = [line.strip("\t,; \r") for line in lines[at + 2 : end : 2]]
    end += "CH" in lines[end].upper()
    end += bool(_LENGTHS.match(lines[end].rstrip()))
    rate_hz = _PER_SECOND.get(step[2].lower(), 1e6) / number_in(step[1])
    return Header(end, rate_hz, from_the_right(names))


def from_variables(variables: Mapping[str, Any], channel: int | None) -> Decoder | None:
    if not {"data", "isi", "isi_units", "labels"} <= variables.keys():
        return None
    names, unit = words_in(variables["labels"]), words_in(variables["isi_units"])[0].lower()
    rate_hz = {**_PER_SECOND, "us": 1e6, "usec": 1e6}[unit] / np.asarray(variables["isi"]).item()
    columns = np.reshape(variables["data"], (-1, len(names))).T
    return ArraysDecoder(
        [Signal(*each, rate_hz) for each in zip(names, columns, strict=True)], channel
    )


def is_acq(start: bytes) -> bool:
    """It has no mark, but begins with its version, its header's length and its channels."""
    forms = (struct.unpack_from(f"{order}hiih", start.ljust(12)) for order in "<>")
    return any(
        not zero and 30 <= version < 200 and 100 < length < 30_000 and 0 < channels < 100
        for zero, version, length, channels in forms
    )


def open_acq(path: Path, channel: int | None) -> Decoder:
    try:
        import bioread
    except ImportError:
        raise StethoError(f"it is an AcqKnowledge file, which needs an extra: {EXTRA}") from None
    check_size(path.stat().st_size)
    logging.getLogger("bioread").disabled = True  # it logs what it then raises
    try:
        with path.open("rb") as file:
            graph = bioread.read(file)
        signals = [Signal(e.name, e.raw_data, e.samples_per_second) for e in graph.channels]
        decoder = ArraysDecoder(signals, channel)
    except PermissionError:
        raise
    except Exception as error:  # bioread raises whatever a damaged file leads it into
        raise StethoError("it is a damaged or cut-off AcqKnowledge file; save it again") from error
    assert decoder.sample_rate
    assert decoder.length
    scale, breaks = decoder.sample_rate / graph.samples_per_second, set()
    for each in graph.event_markers or ():
        row = round(each.sample_index * scale)
        if row or not each.text.startswith("Segment"):  # every file begins with one
            decoder.markers += (Marker(row, each.text or each.type),)
        if each.type == "Append" and 0 < row < decoder.length:  # the recording had stopped
            breaks.add(row)
    unknown = np.full(len(breaks), np.nan)
    return with_gaps(decoder, np.array(sorted(breaks), int), unknown, decoder.sample_rate)
