"""WAV, FLAC, AIFF and the other formats that libsndfile reads exactly."""

import re

import numpy as np
import soundfile

from stetho_rt.formats.decoders.base import CUT_SHORT, Decoder, Rows
from stetho_rt.formats.decoders.wav_header import MendedFile
from stetho_rt.formats.reading import Encoding

_EXACT: dict[str, Encoding] = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "PCM_16", "ULAW", "ALAW"), "int16"),
    "PCM_24": "int24",
}
_SHORTER_THAN_DECLARED = re.compile(
    r"^\s*(data|SSND|Data Size)\s*:\s*\d+ \(should be", re.MULTILINE
)
_UNKNOWN_LENGTH = 1 << 62
_ANOTHER_FILE = re.compile(
    rb"fLaC[\0\x80]\0\0\x22|OggS\0\x02|FORM....AIF[FC]|RF64....WAVE|caff\0\x01", re.S
)
_READ_AHEAD = 1 << 17  # bytes that a decoder may have taken beyond the end of its audio


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Else soundfile seeks after every read, which garbles MP3 and fails in a cut FLAC."""
        return False


class SoundFileDecoder(Decoder):
    def __init__(self, file: MendedFile) -> None:
        self._file = file
        self._sound = sound = _Sequential(file)
        self.sample_rate, self.channels = sound.samplerate, sound.channels
        self.length = sound.frames if sound.frames < _UNKNOWN_LENGTH else None
        self.encoding = _EXACT.get(sound.subtype, "float32")
        self.comment, self.damage = sound.comment, file.damage
        if not self.damage and _SHORTER_THAN_DECLARED.search(sound.extra_info):
            self.damage = "it is cut short"
        self._position, self._broken, self._known_damage = 0, False, file.damage

    def read(self, count: int) -> Rows:
        block = np.full((0 if self._broken else count, self.channels), np.nan, np.float32)
        try:
            block = self._sound.read(out=block) if block.size else block
        except soundfile.LibsndfileError:
            count_read = min(np.isfinite(block[:, 0]).sum(), self._sound.frames - self._position)
            block, self._broken = block[:count_read], True
        self._position += len(block)
        if len(block) < count:
            self.damage = self.damage or self._damage_at_end()
        return block

    def _damage_at_end(self) -> str | None:
        done_s = self._position / self._sound.samplerate
        # The length of a compressed file is an estimate.
        if self._broken or done_s < (self.length or 0) / self._sound.samplerate * 0.99 - 0.2:
            return f"{CUT_SHORT} after {done_s:.1f} s"
        if not self._file.format_chunk:
            read_to = self._file.tell()
            self._file.seek(max(64, read_to - _READ_AHEAD))
            joined = _ANOTHER_FILE.search(self._file.read(2 * _READ_AHEAD) or b"")
            self._file.seek(read_to)
            if joined:
                return f"another file is joined to it after {done_s:.1f} s, and is left out"
        return None if self._file.damage == self._known_damage else self._file.damage

    def seek(self, row: int) -> None:
        """Opens it anew: after an error, a decoder does not recover."""
        self._sound.close()
        self._file.seek(0)
        self._sound, self._position, self._broken = _Sequential(self._file), row, False
        try:
            if row:
                self._sound.seek(min(row, self._sound.frames))
        except soundfile.LibsndfileError:
            self._broken = True

    def close(self) -> None:
        self._sound.close()
        self._file.close()
