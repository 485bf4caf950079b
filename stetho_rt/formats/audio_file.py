"""A recording on disk, as one channel that is read in blocks."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.validity import LARGEST
from stetho_rt.engine import Engine
from stetho_rt.errors import StethoError
from stetho_rt.events import Beat
from stetho_rt.files import describe
from stetho_rt.formats.decoders import Decoder, open_decoder
from stetho_rt.formats.recording_options import Tuning
from stetho_rt.input_checks import MOST_CHANNELS, check_band, check_mains, check_sample_rate

RECORDING_FORMAT = 1
_BLOCK_S = 16
_MOST_VALUES = 1 << 20  # in one block, over all channels
_ENOUGH_BEATS = 12
_LONGEST_SEARCH_S = 600
_NEARLY_AS_MANY = 0.8


def recording_comment(tuning: Tuning) -> str:
    """What our recorder writes into a WAV file's comment."""
    return json.dumps({"stetho_rt_recording": RECORDING_FORMAT, **tuning.options()})


def _tuning_of(comment: str) -> Tuning:
    with suppress(ValueError, KeyError, TypeError):
        stored = json.loads(comment)
        if stored["stetho_rt_recording"]:
            return Tuning(check_band(stored["band_hz"]), check_mains(stored["mains_hz"]))
    return Tuning()


def _block_rows(decoder: Decoder) -> int:
    return min(_BLOCK_S * decoder.sample_rate, _MOST_VALUES // decoder.channels)


def _channel_with_heart(decoder: Decoder) -> int:
    """The one with the most good beats; among near equals, such as crosstalk, the loudest.

    Channels are never mixed, because two in opposite phase would cancel.
    """
    engines = [Engine(decoder.sample_rate) for _ in range(decoder.channels)]
    beats, loudness, searched = np.zeros(len(engines)), np.zeros(len(engines)), 0
    while beats.max() < _ENOUGH_BEATS and searched < _LONGEST_SEARCH_S * decoder.sample_rate:
        block = decoder.read(_block_rows(decoder))
        searched += len(block)
        for index, (engine, samples) in enumerate(zip(engines, block.T, strict=True)):
            events = engine.push(samples) if samples.size else engine.finish()
            beats[index] += sum(isinstance(e, Beat) and e.rr is not None for e in events)
            valid = samples[np.abs(samples) <= LARGEST]
            loudness[index] += valid.std(dtype=float) if valid.size else 0
        if not block.size:
            break
    decoder.seek(0)
    return int(np.argmax(np.where(beats >= _NEARLY_AS_MANY * beats.max(), loudness, -1)))


class AudioFile:
    """`warnings` grows as damage is met."""

    def __init__(self, path: Path, decoder: Decoder, channel: int | None) -> None:
        check_sample_rate(decoder.sample_rate)
        if not 1 <= decoder.channels <= MOST_CHANNELS:
            raise StethoError(f"it has {decoder.channels} channels; the most is {MOST_CHANNELS}")
        if channel is not None and not 1 <= channel <= decoder.channels:
            raise StethoError(f"it has no channel {channel}, only 1 to {decoder.channels}")
        if not decoder.read(1).size:
            raise StethoError("it has a header but no audio; export it again")
        decoder.seek(0)
        self.path, self._decoder = path, decoder
        self.sample_rate, self.seconds = decoder.sample_rate, decoder.seconds
        self.encoding, self.tuning = decoder.encoding, _tuning_of(decoder.comment)
        self.channel = channel or (1 + _channel_with_heart(decoder) if decoder.channels > 1 else 1)
        self.warnings: list[str] = []
        self._position = 0
        self._note_damage()

    @property
    def position_s(self) -> float:
        return self._position / self.sample_rate

    def read(self, count: int) -> NDArray[np.float32]:
        """Up to `count` samples; none at the end."""
        block = self._decoder.read(min(count, _block_rows(self._decoder)))[:, self.channel - 1]
        self._position += block.size
        self._note_damage()
        if not (np.abs(block) <= LARGEST).all():
            self._warn("some samples are not numbers (NaN or infinite); they count as an artifact")
        return block

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        while (block := self.read(_BLOCK_S * self.sample_rate)).size:
            yield block

    def beginning(self, seconds: float) -> NDArray[np.float32]:
        """Up to this much, with zeros for samples that are not numbers."""
        wanted, blocks = round(seconds * self.sample_rate), []
        while (block := self.read(wanted - self._position)).size:
            blocks.append(np.where(np.abs(block) <= LARGEST, block, np.float32(0)))
        return np.concatenate(blocks)

    def seek(self, seconds: float) -> None:
        self._position = max(0, round(seconds * self.sample_rate))
        self._decoder.seek(self._position)

    def close(self) -> None:
        self._decoder.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _note_damage(self) -> None:
        if self._decoder.damage:
            self._warn(f"{self._decoder.damage}; using all the audio that is there")

    def _warn(self, what: str) -> None:
        if (warning := f"{self.path}: {what}") not in self.warnings:
            self.warnings.append(warning)


def open_audio(path: Path, channel: int | None = None) -> AudioFile:
    """`channel` counts from 1; by default it is the one with the heart in it."""
    decoder = None
    try:
        if not path.exists():
            raise StethoError("no such file; check the path")
        if path.is_dir():
            raise StethoError("it is a folder, and no recording was found to use; name a file")
        if not path.is_file():
            raise StethoError("it is a pipe or a device; name an audio file")
        decoder = open_decoder(path)
        return AudioFile(path, decoder, channel)
    except (StethoError, OSError) as error:
        if decoder:
            decoder.close()
        cause = f"cannot read it: {describe(error)}" if isinstance(error, OSError) else error
        raise StethoError(f"{path}: {cause}") from error
