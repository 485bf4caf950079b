"""The other signals that were recorded with a sound, such as an ECG."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.errors import StethoError
from stetho_rt.formats import names
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.formats.channels import is_like_an_ecg
from stetho_rt.formats.decoders import wfdb_record
from stetho_rt.formats.decoders.base import Decoder, Place
from stetho_rt.formats.decoders.choice import open_decoder
from stetho_rt.formats.reading import Reading

_BLOCK = 1 << 16
_SAME_LENGTH = 0.02
_LOOKED_AT_S = 10


@dataclass(frozen=True)
class Companion:
    name: str
    path: Path
    reading: Reading
    column: int
    rate_hz: float
    is_ecg: bool = False

    def blocks(self) -> Iterator[Singles]:
        """Its values have no unit: they are scaled to fit in ±1, as a sound's are."""
        with _opened(self.path, self.reading) as decoder:
            while (rows := decoder.read(_BLOCK)).size:
                yield rows[:, self.column]


@contextmanager
def _opened(path: Path, reading: Reading) -> Iterator[Decoder]:
    with closing(open_decoder(path, reading)) as decoder:
        yield decoder


def _judged(decoder: Decoder, others: list[Companion]) -> list[Companion]:
    """Only one whose name says nothing is known by its look."""
    decoder.seek(0)
    rows = np.nan_to_num(decoder.read(round(_LOOKED_AT_S * others[0].rate_hz)))
    decoder.seek(0)

    def is_ecg(each: Companion) -> bool:
        looks = not names.merit(each.name) and is_like_an_ecg(rows[:, each.column], each.rate_hz)
        return looks or names.is_ecg(each.name)

    return [replace(each, is_ecg=is_ecg(each)) for each in others]


def _apart(file: AudioFile, path: Path, place: int) -> list[Companion]:
    """A signal with a rate of its own. If that does not give the sound's length, it is unknown."""
    reading = replace(file.reading, channel=Place(place), sample_rate=None)
    with suppress(StethoError, OSError), _opened(path, reading) as decoder:
        if decoder.sample_rate and decoder.length and file.seconds:
            stated_hz = file.decoder.sample_rate if file.reading.sample_rate else None
            rate_hz = decoder.sample_rate * (file.sample_rate / stated_hz if stated_hz else 1)
            if abs(decoder.length / rate_hz / file.seconds - 1) < _SAME_LENGTH:
                name = decoder.names[0] or f"signal {place}"
                return _judged(decoder, [Companion(name, path, reading, 0, rate_hz)])
    return []


def companions(file: AudioFile) -> list[Companion]:
    """Lists them with any ECG first. Call it before the file is read."""
    decoder, found = file.decoder, []
    own = [*decoder.names] or [""] * decoder.channels
    if others := [
        Companion(name or f"channel {n + 1}", file.path, file.reading, n, file.sample_rate)
        for n, name in enumerate(own)
        if n + 1 != file.channel
    ]:
        found = _judged(decoder, others)
    if decoder.passed_over:
        places = range(1, 1 + len(decoder.places) + len(decoder.passed_over))
        found += [e for n in places if n not in decoder.places for e in _apart(file, file.path, n)]
    elif file.path.suffix.lower() == ".wav" and (header := wfdb_record.header_for(file.path)):
        files = enumerate(wfdb_record.files_of_record(header), 1)
        found += [
            e for n, of in files if of.name != file.path.name for e in _apart(file, header, n)
        ]
    return sorted(found, key=lambda each: not each.is_ecg)
