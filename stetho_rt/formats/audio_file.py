"""A recording on disk, as one channel that is read in blocks."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.input_checks import (
    MOST_CHANNELS,
    Tuning,
    check_band,
    check_mains,
    check_sample_rate,
)
from stetho_rt.dsp.validity import LARGEST
from stetho_rt.errors import StethoError
from stetho_rt.formats import names, standard_input
from stetho_rt.formats.channels import channel_with
from stetho_rt.formats.decoders.base import Decoder
from stetho_rt.formats.decoders.choice import open_decoder
from stetho_rt.formats.decoders.wav_header import NEVER_WRITTEN
from stetho_rt.formats.reading import AS_STATED, NEEDS_RATE, STANDARD_INPUT, Reading
from stetho_rt.formats.standard_input import shown_name
from stetho_rt.organs import HEART, Organ, flagged_organ, flags_of
from stetho_rt.storage.files import describe

RECORDING_FORMAT = 1
HEARD, HEARD_ENDING = "stetho-rt: changed for listening", ".heard.wav"  # the first is its comment
_BLOCK_S = 16
_MOST_NAMED = 3
_MOST_VALUES = 1 << 20  # in one block, over all channels


def recording_comment(tuning: Tuning, organ: Organ) -> str:
    """Our recorder writes this into a WAV file's comment."""
    filters = {"band_hz": tuning.band_hz, "mains_hz": tuning.mains_hz}
    return json.dumps({"stetho_rt_recording": RECORDING_FORMAT, **filters, **flags_of(organ)})


def _read_comment(comment: str) -> tuple[Tuning, Organ | None]:
    with suppress(ValueError, KeyError, TypeError):
        stored = json.loads(comment)
        if stored["stetho_rt_recording"]:
            band_hz, mains_hz = check_band(stored["band_hz"]), check_mains(stored["mains_hz"])
            return Tuning(band_hz, mains_hz), flagged_organ(stored)
    return Tuning(), None


def _naming(path: Path, error: Exception) -> StethoError:
    cause = f"cannot read it: {describe(error)}" if isinstance(error, OSError) else error
    return StethoError(f"{shown_name(path)}: {cause}")


def _choice(decoder: Decoder, channel: int, name: str) -> str | None:
    if decoder.channels > 1:
        name = f"channel {channel} of {decoder.channels}" + (f" ({name})" if name else "")
    elif not decoder.passed_over:
        return None
    others = ", ".join(decoder.passed_over[:_MOST_NAMED])
    if (more := len(decoder.passed_over) - _MOST_NAMED) > 0:
        others += f" and {more} more"
    return (name or f"signal {decoder.places[0]}") + (f", not {others}" if others else "")


class AudioFile:
    """`warnings` grows as damage is met. `choice` says which of several channels was taken:
    unless one is given, it is the one that holds the `organ`, or else the heart.
    """

    def __init__(
        self, path: Path, decoder: Decoder, reading: Reading, organ: Organ | None = None
    ) -> None:
        channel, rate_hz = reading.channel, reading.sample_rate or decoder.sample_rate
        if rate_hz is None:
            raise StethoError(NEEDS_RATE)
        try:
            check_sample_rate(rate_hz := round(rate_hz) if math.isfinite(rate_hz) else rate_hz)
        except StethoError as error:
            raise StethoError(
                f"{error}. If the file states it wrongly, give --sample-rate HZ"
            ) from None
        if not 1 <= decoder.channels <= MOST_CHANNELS:
            raise StethoError(f"it has {decoder.channels} channels; the most is {MOST_CHANNELS}")
        if channel and channel > decoder.channels and channel in decoder.places:
            channel = 1 + decoder.places.index(channel)  # counted among all columns, as on a port
        if channel is not None and not 1 <= channel <= decoder.channels:
            raise StethoError(f"it has no channel {channel}, only 1 to {decoder.channels}")
        if not decoder.read(1).size:
            raise StethoError("it has a header but no audio; export it again")
        decoder.seek(0)
        self.path, self.decoder, self.sample_rate = path, decoder, int(rate_hz)
        self.seconds = None if decoder.length is None else decoder.length / self.sample_rate
        self.encoding = decoder.encoding
        self.tuning, self.organ = _read_comment(decoder.comment)  # if we recorded it
        self._block_rows = min(_BLOCK_S * self.sample_rate, _MOST_VALUES // decoder.channels)
        self.sought = organ or self.organ or HEART
        self.channel = channel or 1 + channel_with(
            self.sought, decoder, self.sample_rate, self._block_rows
        )
        # For opening it again. A given number stays, since it may count among all signals.
        self.reading = replace(reading, channel=reading.channel or self.channel)
        name = decoder.names[self.channel - 1] if decoder.names else ""
        self.choice = _choice(decoder, self.channel, name) if channel is None else None
        self.tuning = replace(self.tuning, named_ecg=names.is_ecg(name))
        self.warnings: list[str] = []
        if channel is None and not names.may_be_sound(name):
            self._warn(f"the signal in use is named {name}, so it may be no heart sound")
        if decoder.comment == HEARD:
            self._warn("it was changed for listening, so results may mislead; use the original")
        self._position = 0
        self._note_damage()

    @property
    def position_s(self) -> float:
        return self._position / self.sample_rate

    def checked_organ(self) -> Organ:
        """Gives the user's choice, or else what it was recorded for, and warns of a narrow band."""
        if words := self.sought.input_warning(self.sample_rate, self.tuning):
            self._warn(words[0].lower() + words[1:])
        return self.sought

    def remarks(self) -> list[str]:
        """Gives what the terminal should say."""
        choice = [f"{shown_name(self.path)}: using {self.choice}"] if self.choice else []
        return choice + [f"warning: {warning}" for warning in self.warnings]

    def read(self, count: int) -> NDArray[np.float32]:
        """Gives up to `count` samples, and none at the end."""
        try:
            block = self.decoder.read(min(count, self._block_rows))[:, self.channel - 1]
        except (StethoError, OSError) as error:
            raise _naming(self.path, error) from error
        self._position += block.size
        self._note_damage()
        if not (self.decoder.missing or (np.abs(block) <= LARGEST).all()):
            self._warn(self.decoder.why_invalid)
        return block

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        while (block := self.read(_BLOCK_S * self.sample_rate)).size:
            yield block

    def beginning(self, seconds: float) -> NDArray[np.float32]:
        """Gives up to this much, with zeros for samples that are not numbers."""
        wanted, blocks = round(seconds * self.sample_rate), []
        while (block := self.read(wanted - self._position)).size:
            blocks.append(np.where(np.abs(block) <= LARGEST, block, np.float32(0)))
        return np.concatenate(blocks)

    def seek(self, seconds: float) -> None:
        self._position = max(0, round(seconds * self.sample_rate))
        self.decoder.seek(self._position)

    def close(self) -> None:
        self.decoder.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _note_damage(self) -> None:
        if self.decoder.damage:
            self._warn(f"{self.decoder.damage}; using all the audio that is there")
        for words in filter(None, (self.decoder.doubt, self.decoder.missing)):
            self._warn(words)

    def _warn(self, what: str) -> None:
        if (warning := f"{shown_name(self.path)}: {what}") not in self.warnings:
            self.warnings.append(warning)


def open_audio(path: Path, reading: Reading = AS_STATED, organ: Organ | None = None) -> AudioFile:
    if str(path) == STANDARD_INPUT:
        path = standard_input.saved(standard_input.receiver())
    decoder, piped = None, standard_input.is_saved(path)
    try:
        if not path.exists():
            raise StethoError("no such file; check the path")
        if path.is_dir():
            raise StethoError("it is a folder, and no recording was found to use; name a file")
        if not path.is_file():
            raise StethoError("it is a pipe or a device; name a file, or pipe it in and give -")
        decoder = open_decoder(path, reading)
        if piped and decoder.damage == NEVER_WRITTEN:  # a writer cannot go back in a pipe
            decoder.damage = None
        return AudioFile(path, decoder, reading, organ)
    except (StethoError, OSError) as error:
        if decoder:
            decoder.close()
        raise _naming(path, error) from error
