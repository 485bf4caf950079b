"""Finding the pieces of a fingerprint in a sound that may have been cut, or replaced."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.formats.fingerprint import DEPTH_DB, FRAME_MS, Piece, decibels, levels_of, power_of

_ALIKE_DB = 0.8  # on average. The hiss of two recordings alone differs by twice that
_FEWEST_FRAMES = 25  # by which a piece can be known
_FLAT_DB = 1.0
_CHUNK_S, _FARTHEST_CHUNKS = 60, 60
_EVERY_SEARCH_UP_TO = 12  # failures in a row


@dataclass(frozen=True)
class Match:
    """A stretch of the fingerprinted sound, which is now `shift_s` later in the file."""

    start: float
    end: float
    shift_s: float

    def is_in_step_with(self, other: "Match") -> bool:
        """A cut falls between two milliseconds, so pieces may differ by one."""
        return abs(self.shift_s - other.shift_s) < 0.0025


class Sound:
    """A file's power, read where it is asked for."""

    def __init__(self, file: AudioFile) -> None:
        self._file = file
        self.seconds = file.seconds or sum(each.size for each in file.blocks()) / file.sample_rate
        self._chunk_levels = lru_cache(2 * _FARTHEST_CHUNKS + 1)(self._read_chunk_levels)

    def power(self, first_ms: int, last_ms: int) -> Floats:
        """NaN beyond its ends."""
        power, start_s = np.full(last_ms - first_ms, np.nan), max(0, first_ms // 1000 - 1)
        if last_ms <= 0 or start_s >= self.seconds:
            return power
        self._file.seek(start_s)
        wanted, blocks = (math.ceil(last_ms / 1000) - start_s) * self._file.sample_rate, []
        while wanted > 0 and (block := self._file.read(wanted)).size:
            blocks.append(block)
            wanted -= block.size
        if blocks:
            there = power_of(np.concatenate(blocks), self._file.sample_rate)
            there = there[max(0, first_ms) - 1000 * start_s : last_ms - 1000 * start_s]
            power[max(0, -first_ms) :][: there.size] = there
        return power

    def piece(self, second: int) -> Piece | None:
        power = self.power(1000 * second, 1000 * (second + 1))
        return Piece.of(second, power[np.isfinite(power)])

    def levels_under(self, piece: Piece, shift_ms: int) -> Floats:
        first_ms = 1000 * piece.second + shift_ms
        return levels_of(self.power(first_ms, first_ms + FRAME_MS * len(piece.steps)))

    def _read_chunk_levels(self, chunk: int) -> Floats:
        """Gives those of a frame that begins at each millisecond."""
        power = self.power(1000 * _CHUNK_S * chunk, 1000 * (_CHUNK_S * (chunk + 1) + 1))
        levels = decibels(np.convolve(np.nan_to_num(power), np.ones(FRAME_MS), "valid"))
        there = np.count_nonzero(np.isfinite(power)) // FRAME_MS * FRAME_MS
        return np.asarray(np.maximum(levels, levels.max() - 1.5 * DEPTH_DB)[:there], np.float32)

    def likeliest_shift(self, piece: Piece, chunk: int) -> int | None:
        levels, wanted = self._chunk_levels(chunk), piece.levels_db - piece.levels_db.mean()
        frames = levels[: levels.size // FRAME_MS * FRAME_MS].reshape(-1, FRAME_MS).astype(float)
        if (places := len(frames) - wanted.size + 1) < 1:
            return None
        sums, squares = (np.cumsum(np.pad(frames**n, ((1, 0), (0, 0))), axis=0) for n in (1, 2))
        spread = squares[-places:] - squares[:places]
        spread -= (sums[-places:] - sums[:places]) ** 2 / wanted.size
        shared = np.column_stack([np.correlate(each, wanted) for each in frames.T])
        return 1000 * (_CHUNK_S * chunk - piece.second) + int(np.argmin(spread - 2 * shared))


def _differences(piece: Piece, levels: Floats, gain_db: float) -> Floats:
    return np.abs(np.maximum(levels - gain_db, piece.peak_db - DEPTH_DB) - piece.levels_db)


def _gain_if_alike(piece: Piece, levels: Floats) -> float | None:
    """It goes by the frames that the sound has."""
    if not (there := np.isfinite(levels)).any():
        return None
    stored = piece.levels_db
    # The louder half, and never the floor, of which nothing is known.
    least_db = min(max(np.median(stored[there]), stored.min() + _FLAT_DB), stored[there].max())
    gain_db = float(np.median((levels - stored)[there & (stored >= least_db)]))
    return gain_db if _differences(piece, levels, gain_db)[there].mean() < _ALIKE_DB else None


def is_in_place(pieces: Sequence[Piece], sound: Sound, most: int) -> bool:
    """True if all that the sound still reaches lie where they did. It tries `most` of them.

    Any cut moves the last one.
    """
    reached = [each for each in pieces if each.second + FRAME_MS / 1000 <= sound.seconds]
    whole = [each for each in reached if each.end <= sound.seconds][-1:]
    tried = reached[:: math.ceil(len(reached) / most) or 1] + whole
    return bool(tried) and all(
        _gain_if_alike(each, sound.levels_under(each, 0)) is not None for each in tried
    )


_Place = tuple[int, float]  # a shift in milliseconds, and a gain in dB


def _place_at(piece: Piece, sound: Sound, shift_ms: int | None) -> _Place | None:
    if shift_ms is None or np.isnan(levels := sound.levels_under(piece, shift_ms)).any():
        return None
    gain_db = _gain_if_alike(piece, levels)
    return None if gain_db is None else (shift_ms, gain_db)


def _search(piece: Piece, sound: Sound, shift_ms: int) -> _Place | None:
    """Searches the nearest minutes first."""
    chunks = range(math.ceil(sound.seconds / _CHUNK_S))
    expected = (piece.second + shift_ms / 1000) / _CHUNK_S - 0.5
    nearest = sorted(chunks, key=lambda chunk: abs(chunk - expected))[: 2 * _FARTHEST_CHUNKS]
    places = (_place_at(piece, sound, sound.likeliest_shift(piece, each)) for each in nearest)
    return next(filter(None, places), None)


def _is_telling(piece: Piece) -> bool:
    return len(piece.steps) >= _FEWEST_FRAMES and piece.levels_db.std() > _FLAT_DB


def _places(pieces: Sequence[Piece], sound: Sound) -> list[_Place | None]:
    """Each is looked for beside its neighbours first. A search is slow, so where it keeps failing
    it is tried ever more seldom, and the way back picks up what was passed over.
    """
    places: list[_Place | None] = []
    shift_ms = failures = 0
    for piece in pieces:
        # Silence is alike everywhere, so it only goes on from where its neighbour is.
        trusted = _is_telling(piece) or not places or places[-1]
        place = _place_at(piece, sound, shift_ms) if trusted else None
        if not place and _is_telling(piece):
            failures += 1
            if failures <= _EVERY_SEARCH_UP_TO or math.isqrt(failures) ** 2 == failures:
                place = _search(piece, sound, shift_ms)
        if place:
            shift_ms, failures = place[0], 0
        places.append(place)
    later = None
    for index in reversed(range(len(pieces))):
        if later and not places[index]:
            places[index] = _place_at(pieces[index], sound, later[0])
        later = places[index] or later
    return places


def _reach_s(piece: Piece, sound: Sound, place: _Place, direction: int) -> float:
    """A neighbour's match goes on into this piece up to the cut in it. Says how far that is."""
    differences = _differences(piece, sound.levels_under(piece, place[0]), place[1])
    scores = np.cumsum(np.nan_to_num(1.2 * _ALIKE_DB - differences, nan=-DEPTH_DB)[::direction])
    return int(np.argmax(np.concatenate([[0], scores]))) * FRAME_MS / 1000


def matches(pieces: Sequence[Piece], sound: Sound) -> list[Match]:
    """They are in the order of the `pieces`, which may leave seconds out."""
    places, found = _places(pieces, sound), list[Match]()
    loose = {piece.second: piece for piece, place in zip(pieces, places, strict=True) if not place}
    for piece, place in zip(pieces, places, strict=True):
        if not place:
            continue
        match = Match(piece.second, piece.end, place[0] / 1000)
        if before := loose.get(piece.second - 1):
            match = replace(match, start=match.start - _reach_s(before, sound, place, -1))
        if after := loose.get(piece.second + 1):
            match = replace(match, end=match.end + _reach_s(after, sound, place, 1))
        if found and match.is_in_step_with(found[-1]) and found[-1].end >= match.start:
            match = replace(found.pop(), end=match.end)
        found.append(match)
    return found
