"""Mending, as it is read, a WAV that a recorder never finished, or that was joined from pieces."""

import bisect
import io
import struct
from dataclasses import dataclass
from pathlib import Path

NEVER_WRITTEN = "the sizes in its header were never written"
OPEN_ENDED = 0x7FFF0000  # a size from here on may only say that the writer did not know
_MOST_CHUNKS = 200  # before the audio of one piece, or after it
_LARGEST_SIZE = 0xFFFFFFFF
_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE


def is_wav(start: bytes) -> bool:
    return start[:4] == b"RIFF" and start[8:12] == b"WAVE"


@dataclass(frozen=True)
class PlainFormat:
    kind: str  # see `numbers_in`
    channels: int
    sample_rate: int


def plain_format(chunk: bytes) -> PlainFormat | None:
    """From the body of a "fmt " chunk. None if the samples are compressed."""
    if len(chunk) < 16:
        return None
    tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(chunk[24:26], "little")
    widths = {_INTEGERS: (8, 16, 24, 32, 64), _FLOATS: (32, 64)}
    if bits not in widths.get(tag, ()) or not channels:
        return None
    letter = "f" if tag == _FLOATS else "u" if bits == 8 else "i"
    return PlainFormat(f"<{letter}{bits // 8}", channels, rate)


class MendedFile(io.RawIOBase):
    """A file for libsndfile to read. It has no name, so only its content can be judged.

    libsndfile believes a size that is too small, takes a size of 0 for an empty file, and stops
    at the end of the first piece.
    """

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        self._real_size = self.size = self._file.seek(0, io.SEEK_END)
        self.damage: str | None = None
        self.format_chunk, self.audio_start, self.audio_size = b"", 0, 0
        self._patches: dict[int, int] = {}
        # Each run of bytes, by where it seems to start and where it does.
        self._seeming, self._real, self._position = [0], [0], 0
        if is_wav(self._bytes_at(0, 12)):
            self._check_pieces()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._file.close()
        super().close()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if position < 0:  # a damaged header points anywhere
            return -1
        self._position = position
        return position

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        room, first = memoryview(buffer).cast("B"), self._position
        while (done := self._position - first) < len(room) and self._position < self.size:
            run = bisect.bisect(self._seeming, self._position)
            end = self._seeming[run] if run < len(self._seeming) else self.size
            try:
                self._file.seek(self._real[run - 1] + self._position - self._seeming[run - 1])
                count = self._file.readinto(room[done : end - first])
            except OSError as error:  # an exception cannot cross libsndfile
                self.damage, count = f"reading stopped early ({error.strerror})", 0
            if not count:
                break
            self._position += count
        for place, byte in self._patches.items():
            if first <= place < self._position:
                room[place - first] = byte
        return self._position - first

    def _bytes_at(self, position: int, count: int) -> bytes:
        self._file.seek(position)
        return self._file.read(count)

    def _chunk_at(self, position: int) -> tuple[bytes, int] | None:
        head = self._bytes_at(position, 8)
        if len(head) < 8 or not all(32 <= byte < 127 for byte in head[:4]):
            return None
        return head[:4], struct.unpack("<I", head[4:])[0]

    def _piece_at(self, position: int) -> tuple[bytes, int, int] | None:
        """Its format, and the start and declared size of its audio."""
        position, form = position + 12, b""
        for _ in range(_MOST_CHUNKS):
            if (chunk := self._chunk_at(position)) is None:
                break
            (name, size), position = chunk, position + 8
            if name == b"data":
                return form, position, size
            if name == b"fmt ":
                form = self._bytes_at(position, min(size, 64))
            position += size + size % 2
        return None

    def _after_tags(self, position: int) -> int | None:
        """Where the next piece starts, or the file ends. None if what follows is more audio."""
        for tags in range(_MOST_CHUNKS):
            places = (position + position % 2, position)  # not every writer pads
            if piece := next((p for p in places if is_wav(self._bytes_at(p, 12))), None):
                return piece
            for place in places:
                if (chunk := self._chunk_at(place)) and place + 8 + chunk[1] <= self._real_size + 1:
                    position = place + 8 + chunk[1]
                    break
            else:
                ends = self._real_size - position < 8 or self._bytes_at(position, 3) in (
                    b"ID3",
                    b"TAG",
                )
                return self._real_size if tags or ends else None
        return self._real_size

    def _audio_of(self, start: int, declared: int) -> tuple[int, int]:
        """Its true size, and where the next piece starts."""
        there = self._real_size - start
        if declared <= there and (following := self._after_tags(start + declared)):
            return declared, following
        if not declared or (declared >= OPEN_ENDED and declared > there):
            self.damage = NEVER_WRITTEN
        elif declared > there:
            self.damage = f"it is cut short, to {there / declared:.0%} of what its header says"
        else:
            self.damage = "its header is unfinished, and counts only part of the audio"
        return there, self._real_size

    def _check_pieces(self) -> None:
        if (piece := self._piece_at(0)) is None:
            return
        self.format_chunk, self.audio_start, declared = piece
        self.audio_size, following = self._audio_of(self.audio_start, declared)
        while following < self._real_size:
            piece = self._piece_at(following)
            if piece is None or piece[0] != self.format_chunk:
                self.damage = "another WAV file of another format is joined to it, and is left out"
                break
            self._seeming.append(self.audio_start + self.audio_size)
            self._real.append(piece[1])
            size, following = self._audio_of(*piece[1:])
            self.audio_size += size
        if self.audio_size != declared or following < self._real_size:
            self.size = self.audio_start + self.audio_size
            for place, size in ((4, self.size - 8), (self.audio_start - 4, self.audio_size)):
                self._patches.update(enumerate(struct.pack("<I", min(size, _LARGEST_SIZE)), place))

    @property
    def is_beyond_libsndfile(self) -> bool:
        plain = plain_format(self.format_chunk)
        return plain is not None and (plain.kind == "<i8" or self.audio_size > _LARGEST_SIZE)
