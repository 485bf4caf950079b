"""PLUX's OpenSignals, as for a BITalino; and the simple text of BioSPPy, which goes with it."""

import json
import re
from itertools import takewhile

from stetho_rt.formats.decoders.labs.header import Header, from_the_right

_SIMPLE = re.compile(r"# Sampling Rate \(Hz\):= *([\d.]+).*# Labels:= *([^\r\n]*)", re.S)


def header_of(lines: list[str]) -> Header | None:
    """The columns of several devices stand side by side."""
    remarks = list(takewhile(lambda line: line.startswith("#"), lines))
    if simple := _SIMPLE.search("\n".join(remarks)):
        names = [name.strip() for name in simple[2].strip().split("\t")]
        return Header(len(remarks), float(simple[1]), from_the_right(names))
    if not (remarks[1:] and remarks[0].startswith("# OpenSignals")):
        return None
    devices = sorted(json.loads(remarks[1][1:]).values(), key=lambda e: e.get("position", 0))
    signals, switches, first = {}, {}, 0
    for device in devices:
        sensors = dict(zip(device["label"], device["sensor"], strict=True))
        columns = device["column"]
        for place, label in enumerate(columns):
            if (back := place - len(columns)) >= -len(sensors):  # a label may have been renamed
                own = device["label"][back]
                signals[first + place] = f"{sensors[own]} {own}"
            elif label != "nSeq":
                switches[first + place] = label
        first += len(columns)
    counter = 0 if devices[0]["column"][0] == "nSeq" else None
    return Header(len(remarks), float(devices[0]["sampling rate"]), signals, counter, switches)
