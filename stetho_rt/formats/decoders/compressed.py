"""MP3, AAC and the containers of phones and browsers, through the FFmpeg that PyAV brings."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import CUT_SHORT, Decoder, Rows

_BARE_STREAMS = ("mp3", "aac", "ac3", "amr")  # whose length FFmpeg only guesses from the bit rate
_LENGTH_HEADER = re.compile(rb"Xing|Info|VBRI")
_RUN_UP_S = 0.3  # before a seek's target, for the decoder to settle
# Before version 19, PyAV fails on a tag that is not UTF-8 unless it is told not to.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


class CompressedDecoder(Decoder):
    """It is told the container and given an open file, so it never follows a playlist elsewhere."""

    def __init__(self, path: Path, container: str, start: bytes) -> None:
        """`start` is the first bytes after any tag."""
        self._path, self._format = path, container
        self._open()
        try:
            self._describe(
                counted=container in _BARE_STREAMS and not _LENGTH_HEADER.search(start[:64])
            )
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        self._file = self._path.open("rb")
        try:
            self._container = av.open(self._file, "r", self._format, **_ANY_TAGS)
        except (av.FFmpegError, OSError) as error:
            self._file.close()
            raise StethoError("its header is damaged or incomplete; export it again") from error
        self._blocks, self._left = self._decoded(), np.zeros((0, self.channels), np.float32)
        self._row = self._wanted_row = 0

    def _describe(self, *, counted: bool) -> None:
        if not self._container.streams.audio:
            raise StethoError("it has no sound track")
        stream = self._container.streams.audio[0]
        # Before version 18, PyAV crashes on a packet that it has no decoder for.
        first = next(self._frames(), None) if stream.codec_context else None
        if first is None:
            raise StethoError("its header is damaged, or no audio follows it; export it again")
        self._rate = first.sample_rate
        self._layout = first.layout
        self._origin_s = first.time or 0.0
        self.sample_rate, self.channels = self._rate, first.layout.nb_channels
        seconds = (self._container.duration or 0) / av.time_base
        if stream.duration and stream.time_base:
            seconds = float(stream.duration * stream.time_base)
        if counted:
            ticks = sum(packet.duration or 0 for packet in self._packets())
            seconds = float(ticks * (stream.time_base or 0)) + first.samples / self._rate
        self.length, self.damage = round(seconds * self._rate) or None, None
        self.seek(0)

    def _packets(self) -> Iterator[av.Packet]:  # type: ignore[type-arg]
        try:
            yield from self._container.demux(self._container.streams.audio[0])
        except av.FFmpegError:
            self.damage = self.damage or CUT_SHORT

    def _frames(self) -> Iterator[av.AudioFrame]:
        """A packet that fails before the first frame or after the last is a tag, and no damage."""
        heard = failed = False
        for packet in self._packets():
            try:
                frames = packet.decode()
            except av.FFmpegError:
                failed = heard
                continue
            if frames and failed:
                self.damage = self.damage or "a part of it is damaged, and is left out"
            heard, failed = heard or bool(frames), failed and not frames
            yield from frames

    def _decoded(self) -> Iterator[Rows]:
        form, converter = None, av.AudioResampler()
        for frame in self._frames():
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter = av.AudioResampler("flt", self._layout, self._rate)
            if self._row < 0:
                self._row = round(((frame.time or 0) - self._origin_s) * self._rate)
            frame.pts = None
            for converted in converter.resample(frame):
                rows = converted.to_ndarray().reshape(-1, self.channels)
                skipped, self._row = max(0, self._wanted_row - self._row), self._row + len(rows)
                yield np.asarray(rows[skipped:], np.float32)
        if 0 <= self._row < (self.length or 0) * 0.99 - 0.2 * self._rate:
            self.damage = self.damage or f"{CUT_SHORT} after {self._row / self._rate:.1f} s"

    def read(self, count: int) -> Rows:
        parts, have = [self._left], len(self._left)
        try:
            while have < count and (block := next(self._blocks, None)) is not None:
                parts.append(block)
                have += len(block)
        except (av.FFmpegError, ValueError):
            self.damage = self.damage or CUT_SHORT
        rows = np.concatenate(parts)
        self._left = rows[count:]
        return rows[:count]

    def seek(self, row: int) -> None:
        self.close()
        self._open()
        self._wanted_row, start_s = row, row / self._rate - _RUN_UP_S
        if start_s > 0:
            try:
                self._container.seek(round((start_s + self._origin_s) * av.time_base))
                self._row = -1  # until the next frame tells
            except av.FFmpegError:  # it has no index, so decode up to there
                self.close()
                self._open()
                self._wanted_row = row

    def close(self) -> None:
        self._container.close()
        self._file.close()
