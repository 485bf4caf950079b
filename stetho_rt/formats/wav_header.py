"""Mending, as it is read, a WAV header that a recorder never finished."""

import io
import struct
from pathlib import Path

_MOST_CHUNKS = 200
_LARGEST_SIZE = 0xFFFFFFFF


class MendedFile:
    """A file for libsndfile to read. It has no name, so only its content can be judged.

    libsndfile believes a size that is too small, and takes a size of 0 for an empty file.
    """

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        self.seek, self.tell, self.close = self._seek, self._file.tell, self._file.close
        self.size = self._file.seek(0, io.SEEK_END)
        self.damage: str | None = None
        self._patches: dict[int, int] = {}
        self._file.seek(0)
        self.start = self._file.read(64)
        if self.start[:4] == b"RIFF" and self.start[8:12] == b"WAVE":
            self._check_sizes()
        self._file.seek(0)

    def _seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):  # a damaged header points anywhere
            return -1

    def readinto(self, buffer: memoryview) -> int:
        position = self._file.tell()
        try:
            count = self._file.readinto(buffer)
        except OSError as error:  # an exception cannot cross libsndfile
            self.damage = f"reading stopped early ({error.strerror})"
            return 0
        for place, byte in self._patches.items():
            if position <= place < position + count:
                memoryview(buffer).cast("B")[place - position] = byte
        return count

    def _chunk_at(self, position: int) -> tuple[bytes, int] | None:
        self._file.seek(position)
        head = self._file.read(8)
        if len(head) < 8 or not all(32 <= byte < 127 for byte in head[:4]):
            return None
        return head[:4], struct.unpack("<I", head[4:])[0]

    def _check_sizes(self) -> None:
        position = 12
        for _ in range(_MOST_CHUNKS):
            chunk = self._chunk_at(position)
            if chunk is None:
                return
            position += 8
            if chunk[0] == b"data":
                self._check_data(position, chunk[1])
                return
            position += chunk[1] + chunk[1] % 2

    def _only_tags_from(self, position: int) -> bool:
        for place in (position + position % 2, position):  # not every writer pads
            chunk = self._chunk_at(place)
            if chunk and place + 8 + chunk[1] <= self.size + 1:
                return True
        self._file.seek(position)
        return self.size - position < 8 or self._file.read(3) in (b"ID3", b"TAG")

    def _check_data(self, start: int, declared: int) -> None:
        there = self.size - start
        if declared <= there and self._only_tags_from(start + declared):
            return
        if declared in (0, _LARGEST_SIZE):
            self.damage = "the sizes in its header were never written"
        elif declared > there:
            self.damage = f"it is cut short, to {there / declared:.0%} of what its header says"
        else:
            self.damage = "its header is unfinished, and counts only part of the audio"
        for place, size in ((4, self.size - 8), (start - 4, there)):
            self._patches.update(enumerate(struct.pack("<I", min(size, _LARGEST_SIZE)), place))
