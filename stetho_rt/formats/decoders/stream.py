"""Samples as they arrive on a pipe: a WAV, lines of text, or headerless."""

import math
import struct
from collections.abc import Callable

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import Decoder, Rows, as_rows
from stetho_rt.formats.decoders.choice import has_header, is_bare_stream
from stetho_rt.formats.decoders.packets import LOST_PACKETS, Unpacker, doubt_about
from stetho_rt.formats.decoders.raw import numbers_in
from stetho_rt.formats.decoders.text_stream import TextStream, has_told_its_rate
from stetho_rt.formats.decoders.text_table import table_of
from stetho_rt.formats.decoders.timing import contradiction
from stetho_rt.formats.decoders.wav_header import OPEN_ENDED, is_wav, plain_format
from stetho_rt.formats.reading import DEFAULT_ENCODING, LINES, Reading, packing_of
from stetho_rt.formats.text_lines import LONGEST_LINE, text_encoding

_ENOUGH_TO_TELL, _ENOUGH_TEXT, _LARGEST_HEADER = 512, 4096, 1 << 20  # bytes
_ENOUGH_TO_JUDGE = 4096


class NotStreamableError(Exception):
    """The format needs a whole file, which is `start` and then all that `receive` gives."""

    def __init__(self, start: bytes, receive: Callable[[], bytes]) -> None:
        self.start, self.receive = start, receive


class StreamDecoder(Decoder):
    """`receive` waits for the next bytes, and gives none at the end.

    It keeps what it has given until `settle`, so that it can go back to the start until then.
    """

    longest_search_s = 15

    def __init__(self, receive: Callable[[], bytes], reading: Reading) -> None:
        self._receive, self._bytes = receive, bytearray()
        self._left: float = math.inf  # bytes of audio
        self._given: list[Rows] | None = []
        self._need(_ENOUGH_TO_TELL)
        start, self._reading, self._convert = bytes(self._bytes), reading, self._from_binary
        if not start:
            raise StethoError("nothing came; check the program that feeds it")
        if is_wav(start):
            self._take_wav_header()
        elif has_header(start) or (is_bare_stream(start) and not reading.sample_rate):
            raise NotStreamableError(start, receive)
        elif reading.encoding == LINES or (not reading.encoding and text_encoding(start)):
            self._take_text_header(text_encoding(start) or "utf-8-sig", reading.sample_rate)
        else:
            self._unpacker = Unpacker(packing_of(reading.encoding or DEFAULT_ENCODING))
            self._convert, self._seen = self._from_headerless, b""
        self._ready = np.zeros((0, self.channels), np.float32)

    def _need(self, count: int) -> bool:
        while len(self._bytes) < count and (more := self._receive()):
            self._bytes += more
        return len(self._bytes) >= count

    def _take_wav_header(self) -> None:
        position, plain = 12, None
        while position < _LARGEST_HEADER and self._need(position + 8):
            name, size = struct.unpack_from("<4sI", self._bytes, position)
            position += 8
            if name == b"data" and plain and plain.kind != "<i8":
                self._kind = plain.kind
                self.channels = plain.channels
                self.sample_rate = plain.sample_rate
                self._left = size if 0 < size < OPEN_ENDED else math.inf
                del self._bytes[:position]
                return
            if name == b"fmt " and self._need(position + min(size, 64)):
                plain = plain_format(bytes(self._bytes[position : position + min(size, 64)]))
            position += size + size % 2
        raise NotStreamableError(bytes(self._bytes), self._receive)

    def _take_text_header(self, encoding: str, told_hz: float | None) -> None:
        whole = not self._need(_ENOUGH_TEXT)
        lines = self._lines_so_far()
        if whole or encoding != "utf-8-sig" or not lines:
            raise NotStreamableError(bytes(self._bytes), self._receive)
        table = table_of(lines, told_hz)
        # A clock may tick in bursts, so its rate shows only over some seconds.
        while (
            not (told_hz or has_told_its_rate(table, lines))
            and len(self._bytes) < _LARGEST_HEADER
            and not whole
        ):
            whole = not self._need(len(self._bytes) * 3 // 2)
            table = table_of(lines := self._lines_so_far())
        a_line = table.samples_a_line(self._reading)
        self._text = TextStream(table, lines, told_hz and told_hz / a_line)
        if a_line == 1:
            self.channels, self.names, self.places = len(table.signals), table.names, table.places
        self.sample_rate, self._convert = self._text.sample_rate, self._from_text
        if self.sample_rate and table.clock and table.clock.unit_s:
            self.sample_rate *= a_line
        self.doubt = None if told_hz else contradiction(table.stated_rate, self.sample_rate)
        self.why_invalid = "its times jump, or readings are no numbers; that counts as an artifact"
        self._bytes = self._bytes.split(b"\n", table.first_line)[-1]

    def _lines_so_far(self) -> list[str]:
        return self._bytes.decode("utf-8-sig", "replace").split("\n")[:-1]

    def _from_text(self) -> Rows:
        whole, _, rest = self._bytes.rpartition(b"\n")
        self._bytes = rest if len(rest) <= LONGEST_LINE else bytearray()
        return self._text.take(whole.decode("utf-8", "replace").split("\n")).reshape(
            -1, self.channels
        )

    def _from_headerless(self) -> Rows:
        """They are judged as soon as there are enough, which is before any rate is shown."""
        data, self._bytes = bytes(self._bytes), bytearray()
        if len(self._seen) < _ENOUGH_TO_JUDGE:
            self._seen += data
            if len(self._seen) >= _ENOUGH_TO_JUDGE:
                self.doubt = doubt_about(self._seen, self._reading)
        values = self._unpacker.take(data)
        self.missing = LOST_PACKETS if self._unpacker.lost else None
        return as_rows(values, 1.0)[:, None]

    def _from_binary(self) -> Rows:
        width = int(self._kind[-1]) * self.channels
        if self._left < width:
            self._next_piece()
        size = int(min(len(self._bytes), self._left)) // width * width
        values = numbers_in(bytes(self._bytes[:size]), self._kind)
        del self._bytes[:size]
        self._left -= size
        return as_rows(values, 1.0).reshape(-1, self.channels)

    def _next_piece(self) -> None:
        """After a WAV's stated end come tags, another WAV, or more audio than it knew of."""
        while self._need(12):
            start = bytes(self._bytes[:13]).removeprefix(b"\0")
            if is_wav(start):
                form = self._kind, self.channels, self.sample_rate
                self._bytes = self._bytes.removeprefix(b"\0")
                try:
                    self._take_wav_header()
                except NotStreamableError:
                    self.sample_rate = None
                if form != (self._kind, self.channels, self.sample_rate):
                    raise StethoError("standard input changes its format; start again")
                return
            size = int.from_bytes(start[4:8], "little")
            if not start[:4].strip().isalnum() or size > _LARGEST_HEADER:
                self._left = math.inf
                return
            size += 8 + (self._bytes[0] == 0)
            self._need(size)
            del self._bytes[:size]
        self._bytes.clear()

    def read(self, count: int) -> Rows:
        """It waits for the first row, and for no more."""
        while not len(self._ready):
            self._ready = self._convert()
            if not len(self._ready) and not self._need(len(self._bytes) + 1):
                break
        rows, self._ready = self._ready[:count], self._ready[count:]
        if self._given is not None:
            self._given.append(rows)
        return rows

    def seek(self, row: int) -> None:
        assert self._given is not None
        assert row == 0
        self._ready, self._given = np.concatenate([*self._given, self._ready]), []

    def settle(self) -> None:
        self._given = None
