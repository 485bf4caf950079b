"""Decoding a local file in blocks: with libsndfile where it can, and otherwise with ffmpeg."""

import io
import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import IO, Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from stetho_rt.errors import StethoError
from stetho_rt.formats.recording_options import Encoding
from stetho_rt.formats.wav_header import MendedFile

# ffmpeg is told the container, so that it never follows a playlist to another file or a host.
_CONTAINERS = {
    rb"....(ftyp|moov|mdat|wide)": "mov",
    rb"\x1a\x45\xdf\xa3": "matroska",
    rb"\x30\x26\xb2\x75": "asf",
    rb"#!AMR": "amr",
    rb"\xff[\xf0\xf1\xf8\xf9]": "aac",
    rb"\x0b\x77": "ac3",
    rb"OggS": "ogg",
    rb"caff": "caf",
    rb"wvpk": "wv",
    rb"RIFF....AVI ": "avi",
    rb"RIFF....WAVE": "wav",
    rb"ID3": "mp3",
}
_AUDIO_START = re.compile(
    rb"RIFF....WAVE|RF64|fLaC|OggS|FORM....AIF|ID3|caff|#!AMR|....ftypM4A", re.S
)
_EXACT: dict[str, Encoding] = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "PCM_16", "ULAW", "ALAW"), "int16"),
    "PCM_24": "int24",
}
_SHORTER_THAN_DECLARED = re.compile(
    r"^\s*(data|SSND|Data Size)\s*:\s*\d+ \(should be", re.MULTILINE
)
_UNKNOWN_LENGTH = 1 << 62
_PROBE_TIMEOUT_S = 20


class Decoder(Protocol):
    sample_rate: int
    channels: int
    seconds: float | None
    encoding: Encoding
    comment: str
    damage: str | None

    def read(self, count: int) -> NDArray[np.float32]:
        """Up to `count` rows, one column for each channel; none at the end."""

    def seek(self, sample: int) -> None: ...

    def close(self) -> None: ...


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Or soundfile seeks after every read, which garbles MP3 and fails in a cut-off FLAC."""
        return False


class _Libsndfile:
    def __init__(self, file: MendedFile) -> None:
        self._file = file
        self._sound = sound = _Sequential(file)
        self.sample_rate, self.channels = sound.samplerate, sound.channels
        self.seconds = sound.frames / sound.samplerate if sound.frames < _UNKNOWN_LENGTH else None
        self.encoding = _EXACT.get(sound.subtype, "float32")
        self.comment, self.damage = sound.comment, file.damage
        if not self.damage and _SHORTER_THAN_DECLARED.search(sound.extra_info):
            self.damage = "it is cut short"
        self._position, self._broken = 0, False

    def read(self, count: int) -> NDArray[np.float32]:
        block = np.full((0 if self._broken else count, self.channels), np.nan, np.float32)
        try:
            block = self._sound.read(out=block) if block.size else block
        except soundfile.LibsndfileError:
            block, self._broken = block[: np.isfinite(block[:, 0]).sum()], True
        self._position += len(block)
        done_s = self._position / self.sample_rate
        # The length of a compressed file is an estimate.
        short = (
            len(block) < count and self.seconds is not None and done_s < self.seconds * 0.99 - 0.2
        )
        if self._broken or short:
            self.damage = self.damage or f"it is cut short or damaged after {done_s:.1f} s"
        self.damage = self.damage or self._file.damage
        return block

    def seek(self, sample: int) -> None:
        """Opens it anew: after an error, a decoder does not recover."""
        self._sound.close()
        self._file.seek(0)
        self._sound, self._position, self._broken = _Sequential(self._file), sample, False
        try:
            if sample:
                self._sound.seek(min(sample, self._sound.frames))
        except soundfile.LibsndfileError:
            self._broken = True

    def close(self) -> None:
        self._sound.close()
        self._file.close()


class _Ffmpeg:
    encoding: Encoding = "float32"
    comment = ""

    def __init__(self, path: Path, container: str) -> None:
        self._input = ["-protocol_whitelist", "file", "-f", container]
        self._input += ["-i", f"file:{path.resolve()}"]
        self.damage: str | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._complaints: IO[bytes] | None = None
        self._start_s = 0.0
        wanted = "stream=sample_rate,channels:format=duration"
        command = ["ffprobe", "-v", "error", "-select_streams", "a:0", "-show_entries", wanted]
        try:
            answer = subprocess.run(
                [*command, "-of", "json", *self._input],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_PROBE_TIMEOUT_S,
                check=True,
            )
            found = json.loads(answer.stdout)
            if not found["streams"]:
                raise StethoError("it has no sound track")
            stream = found["streams"][0]
            self.sample_rate, self.channels = int(stream["sample_rate"]), int(stream["channels"])
        except (subprocess.SubprocessError, ValueError, KeyError) as error:
            raise StethoError("its header is damaged or incomplete; export it again") from error
        duration = found.get("format", {}).get("duration")
        self.seconds = float(duration) if duration else None

    def read(self, count: int) -> NDArray[np.float32]:
        if self._process is None:
            self._complaints = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the process)
            start = ["-ss", str(self._start_s)] if self._start_s else []
            output = ["-map", "0:a:0", "-ar", str(self.sample_rate), "-ac", str(self.channels)]
            self._process = subprocess.Popen(
                ["ffmpeg", "-v", "error", *start, *self._input, *output, "-f", "f32le", "-"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=self._complaints,
                start_new_session=True,  # Ctrl-C is for us to handle
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # on Windows too
            )
        assert self._process.stdout is not None
        assert self._complaints is not None
        data = self._process.stdout.read(4 * self.channels * count)
        rows = len(data) // (4 * self.channels)
        if rows < count and (self._process.wait() or self._complaints.seek(0, 2)):
            self.damage = "it is cut short or damaged"
        return np.frombuffer(data, "<f4", rows * self.channels).reshape(rows, self.channels)

    def seek(self, sample: int) -> None:
        self.close()
        self._start_s = sample / self.sample_rate

    def close(self) -> None:
        if self._process is not None and self._complaints is not None:
            with self._process, self._complaints:
                self._process.kill()
        self._process = None


def looks_like_audio(path: Path) -> bool:
    try:
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            return bool(_AUDIO_START.match(file.read(16)))
    except OSError:
        return False


def open_decoder(path: Path) -> Decoder:
    """The error's message gives the cause, without the file's name."""
    file = MendedFile(path)
    try:
        return _Libsndfile(file)
    except soundfile.LibsndfileError as error:
        file.close()
        complaint = error.error_string.rstrip(". ")
    if not file.size:
        raise StethoError("the file is empty; export or copy it again")
    container = next(
        (c for magic, c in _CONTAINERS.items() if re.match(magic, file.start, re.S)), ""
    )
    if container and shutil.which("ffmpeg") and shutil.which("ffprobe"):
        return _Ffmpeg(path, container)
    if container == "wav" or file.start[:4] in (b"RIFF", b"RF64", b"fLaC", b"FORM"):
        raise StethoError(f"its header is damaged or incomplete ({complaint}); export it again")
    if container:
        raise StethoError(
            "this format needs ffmpeg; install it (apt-get install ffmpeg, brew install ffmpeg "
            "or winget install ffmpeg), or export the recording as WAV"
        )
    if file.start.lstrip().startswith(b"<"):
        raise StethoError("it is a web page, not audio; download it again")
    raise StethoError("it is not audio in any known format; export it as WAV")
