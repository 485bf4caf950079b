"""Choosing a decoder by a file's content, and by its name only where the content cannot tell."""

import io
import re
from pathlib import Path
from typing import BinaryIO, cast

import soundfile

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders import arrays, edf, matlab, text, wfdb_record
from stetho_rt.formats.decoders.base import Decoder
from stetho_rt.formats.decoders.labs import biopac
from stetho_rt.formats.decoders.libsndfile import SoundFileDecoder
from stetho_rt.formats.decoders.packets import open_headerless
from stetho_rt.formats.decoders.raw import RawDecoder
from stetho_rt.formats.decoders.wav_header import MendedFile, plain_format
from stetho_rt.formats.reading import LINES, Reading
from stetho_rt.formats.text_lines import text_encoding

HEADERLESS_ENDINGS = (".raw", ".pcm")
START_BYTES = 4096
_CONTAINERS = {
    rb"....(ftyp|moov|mdat|wide)": "mov",
    rb"\x1a\x45\xdf\xa3": "matroska",
    rb"\x30\x26\xb2\x75": "asf",
    rb"#!AMR": "amr",
    rb"OggS": "ogg",
    rb"caff": "caf",
    rb"wvpk": "wv",
    rb"RIFF....AVI ": "avi",
    rb"RIFF....WAVE": "wav",
}
# These marks are so short that plain samples may begin with them.
_BARE_STREAMS = {
    rb"\xff[\xf0\xf1\xf8\xf9]": "aac",
    rb"\x0b\x77": "ac3",
    rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xfe][^\xf0-\xff]": "mp3",
}
_LIBSNDFILE = rb"RIF[FX]|RF64|riff|fLaC|FORM|\.snd|dns\.|NIST_1A"
# A date, or else the header's size and the number of records: not every writer keeps to dd.mm.yy.
_EDF = rb"(0       |\xffBIOSEMI)(.{160}\d\d\.\d\d\.\d\d|[^\n]{176}[ \d]{8}[^\n]{44}[ \d-]{8})"
_DATA = rb"MATLAB |\x93NUMPY|PK\x03\x04|ID3[\x02-\x04]"


def _first_match(marks: dict[bytes, str], start: bytes) -> str | None:
    return next((name for mark, name in marks.items() if re.match(mark, start, re.S)), None)


def has_header(start: bytes) -> bool:
    marks = (*_CONTAINERS, _LIBSNDFILE, _EDF, _DATA)
    return any(re.match(mark, start, re.S) for mark in marks) or biopac.is_acq(start)


def is_bare_stream(start: bytes) -> bool:
    return _first_match(_BARE_STREAMS, start) is not None


def _after_tags(file: BinaryIO) -> tuple[bytes, bool]:
    """The first bytes after any ID3 tags, and whether there were some."""
    position = 0
    while (start := file.read(START_BYTES))[:3] == b"ID3" and len(start) >= 10:
        size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(start[9:5:-1]))
        position += 10 + size + (10 if start[5] & 0x10 else 0)
        file.seek(position)
    return start.lstrip(b"\0") if position else start, bool(position)


def _compressed(path: Path, container: str, start: bytes) -> Decoder:
    from stetho_rt.formats.decoders.compressed import CompressedDecoder  # PyAV is slow to import

    return CompressedDecoder(path, container, start)


def _sound_file(path: Path, start: bytes) -> Decoder | None:
    file = MendedFile(path)
    if file.is_beyond_libsndfile and (plain := plain_format(file.format_chunk)):
        length = file.audio_size // (plain.channels * int(plain.kind[-1]))
        buffered = cast(BinaryIO, io.BufferedReader(file))
        decoder = RawDecoder(
            buffered, plain.kind, start=file.audio_start, channels=plain.channels, length=length
        )
        decoder.sample_rate, decoder.damage = plain.sample_rate, file.damage
        return decoder.fit_scale() if plain.kind == "<i8" else decoder
    try:
        return SoundFileDecoder(file)
    except soundfile.LibsndfileError as error:
        file.close()
        complaint = error.error_string.rstrip(". ")
    if container := _first_match(_CONTAINERS, start):
        fallback = _compressed(path, container, start)
        fallback.damage = fallback.damage or file.damage
        return fallback
    if re.match(_LIBSNDFILE, start):
        raise StethoError(f"its header is damaged or incomplete ({complaint}); export it again")
    return None


def _by_header(path: Path, start: bytes, reading: Reading) -> Decoder | None:
    if start.startswith(b"\x93NUMPY"):
        return arrays.open_npy(path)
    if start.startswith(b"PK"):
        return arrays.open_npz(path, reading)
    if start.startswith(b"MATLAB"):
        return matlab.open_matlab(path, reading)
    if re.match(_EDF, start, re.S):
        return edf.open_edf(path, reading.channel, bdf=start[0] == 0xFF)
    return _sound_file(path, start)


def open_decoder(path: Path, reading: Reading) -> Decoder:
    """The error's message gives the cause, without the file's name."""
    with path.open("rb") as file:
        start, tagged = _after_tags(file)
    if not start and not tagged:
        raise StethoError("the file is empty; export or copy it again")
    if (
        has_header(start)
        and not biopac.is_acq(start)
        and (decoder := _by_header(path, start, reading))
    ):
        return decoder
    ending = path.suffix.lower()
    is_plain = reading.encoding or ending in HEADERLESS_ENDINGS
    if ending == ".acq" or (biopac.is_acq(start) and not is_plain):
        return biopac.open_acq(path, reading.channel)
    if reading.encoding == LINES:
        return text.open_text(path, text_encoding(start) or "utf-8", reading)
    if is_plain and not tagged:
        return open_headerless(path, reading)
    if header := wfdb_record.header_for(path):
        return wfdb_record.WfdbDecoder(header, reading.channel)
    if start.lstrip().startswith((b"<!", b"<h", b"<H", b"<?")):
        raise StethoError("it is a web page, not audio; download it again")
    if not tagged and (encoding := text_encoding(start)):
        return text.open_text(path, encoding, reading)
    if ending == ".mat":  # version 4 has no mark
        return matlab.open_matlab(path, reading)
    stream = _first_match(_BARE_STREAMS, start) or ("mp3" if tagged or ending == ".mp3" else None)
    if stream and (tagged or not reading.sample_rate or ending[1:] in _BARE_STREAMS.values()):
        return _compressed(path, stream, start)
    if reading.sample_rate:
        return open_headerless(path, reading)
    if decoder := _sound_file(path, start):
        return decoder
    raise StethoError(
        "it is not audio in any known format; export it as WAV or, if it is headerless samples, "
        "give --sample-rate HZ"
    )
