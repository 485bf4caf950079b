"""ADInstruments' LabChart: the text and MATLAB files that it exports."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.arrays import ArraysDecoder, Signal, words_in
from stetho_rt.formats.decoders.base import Decoder, Marker
from stetho_rt.formats.decoders.gaps import with_gaps
from stetho_rt.formats.decoders.labs.header import Header, from_the_right, number_in

_SETTING = re.compile(r"[A-Za-z]+=")
_INTERVAL = re.compile(r"Interval=[\t,; ]+([\d.,eE+-]+) *([muµμ]?)s")
_COMMENT = re.compile(r"[\t,;]#(?:\*|\d+) +(.*\S)")
_DAY_S, _CLOCK_S = 86_400, 0.01  # the second is how closely blocks are timed


def header_of(lines: list[str]) -> Header | None:
    settings = list(takewhile(_SETTING.match, lines))
    titles = next((each for each in settings if each.startswith("ChannelTitle=")), "")
    if not (titles and (step := _INTERVAL.match(settings[0]))):
        return None
    _, separator, *names = re.split(r"(?<==)(.)", titles.rstrip("\t,; \r"), maxsplit=1)
    signals = from_the_right([name.strip() for name in names[0].split(separator)])
    rate_hz = {"": 1, "m": 1e3}.get(step[2], 1e6) / number_in(step[1])
    return Header(len(settings), rate_hz, signals, comment=_COMMENT, opening=settings[0])


def _comments(variables: Mapping[str, Any], firsts: np.ndarray, rate_hz: float) -> list[Marker]:
    """A row has its channel, its block, its tick, its type and the number of its words."""
    texts, ticks_hz = words_in(variables.get("comtext", [])), np.ravel(variables.get("tickrate", 1))
    return [
        Marker(round(firsts[block - 1] + tick * rate_hz / ticks_hz[block - 1]), texts[text - 1])
        for _, block, tick, _, text in np.reshape(variables.get("com", []), (-1, 5)).astype(int)
    ]


def from_variables(variables: Mapping[str, Any], channel: int | None) -> Decoder | None:
    """All lies end to end in `data`, by channel and by block. An empty one starts at -1."""
    if not {"data", "datastart", "dataend", "samplerate", "titles"} <= variables.keys():
        return None
    names, data = words_in(variables["titles"]), np.ravel(variables["data"])
    starts, ends, rates_hz = (
        np.reshape(variables[each], (len(names), -1))
        for each in ("datastart", "dataend", "samplerate")
    )
    counts = np.where(starts > 0, ends - starts + 1, 0).astype(int)
    blocks_s = (counts / np.where(counts, rates_hz, 1)).max(axis=0)
    signals = []
    for n in np.flatnonzero(counts.any(axis=1)):
        if np.ptp(own_hz := rates_hz[n, counts[n] > 0]):
            raise StethoError("its blocks have different sample rates; export one at a time")
        parts = [
            data[int(start) - 1 :][:count] if count else np.full(round(s * own_hz[0]), np.nan)
            for start, count, s in zip(starts[n], counts[n], blocks_s, strict=True)
        ]
        signals.append(Signal(names[n], np.concatenate(parts), float(own_hz[0])))
    decoder = ArraysDecoder(signals, channel)
    rate_hz = decoder.sample_rate
    assert rate_hz
    firsts = np.r_[0, np.cumsum(np.round(blocks_s * rate_hz))].astype(int)
    decoder.markers = tuple(_comments(variables, firsts, rate_hz))
    began_s = _DAY_S * np.ravel(variables.get("blocktimes", []))
    if began_s.size != blocks_s.size:
        return decoder
    paused_s = np.diff(began_s) - blocks_s[:-1]
    paused = np.abs(paused_s) > _CLOCK_S
    missing = np.where(paused_s > 0, paused_s * rate_hz, np.nan)
    return with_gaps(decoder, firsts[1:-1][paused], missing[paused], rate_hz)
