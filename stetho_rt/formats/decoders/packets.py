"""Headerless samples, plain or in packets, and whether bytes look like what was asked for."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import Decoder, as_rows, peak_of
from stetho_rt.formats.decoders.raw import RawDecoder, numbers_in
from stetho_rt.formats.reading import DEFAULT_ENCODING, Packing, Reading, packing_of

LOST_PACKETS = "packets are lost or broken; that counts as an artifact"
_LOOKED_AT, _PACKET_BYTES, _CHUNK = 1 << 16, 1 << 13, 1 << 20  # bytes
_FEWEST_SAMPLES, _FEWEST_PACKETS, _PACKETS_SEEN = 200, 8, 24
_LONGEST_PACKET, _LONGEST_HEAD, _LONGEST_TAIL = 1100, 12, 4
_MOST_PERIODS = 3
# Of equals, the earlier is named. Whole numbers read as floats are seldom of a sensible size.
_LIKELY: tuple[str, ...] = (
    "f32le",
    "f64le",
    "f32be",
    "s16le",
    "u16le",
    "s16be",
    "u16be",
    "s32le",
    "s32be",
)
_LIKELY += ("s24le", "s24be", "u8", "s8")
_PLAIN = [*map(Packing, _LIKELY)]
_RAIL_TO_RAIL = 1.6
_SENSIBLE = (1e-9, 1e10)
_LIKE_A_SOUND, _AS_SMOOTH = 0.5, 1.1
_SMOOTHER, _SMOOTHER_IN_PACKETS = 0.6, 0.8


class Unpacker:
    """Bytes in, numbers out. A packet counts only if the next one begins where it should."""

    def __init__(self, packing: Packing) -> None:
        self._packing, self._rest, self._skipped, self._began = packing, b"", 0, False
        self.lost = 0  # packets

    def _in_step(self, data: bytes, at: int) -> int:
        """Counts the whole packets from there on."""
        size, sync = self._packing.size, self._packing.sync
        count = (len(data) - at - len(sync)) // size
        marks = np.ones(count + 1, bool)
        for place, byte in enumerate(sync):
            marks &= np.frombuffer(data, np.uint8, offset=at + place)[::size][: count + 1] == byte
        return count if marks.all() else max(0, int(marks.argmin()) - 1)

    def take(self, data: bytes, *, last: bool = False) -> np.ndarray:
        packing, size, at = self._packing, self._packing.size, 0
        data, parts = self._rest + data + packing.sync * last, [np.zeros(0)]
        while len(data) - at >= size + len(packing.sync):
            if count := self._in_step(data, at):
                if lost := self._began * math.ceil(self._skipped / size - 0.25):
                    parts.append(np.full(lost * packing.count, np.nan))
                rows = np.frombuffer(data, np.uint8, count * size, at).reshape(count, size)
                parts.append(_samples(rows, packing))
                at, self.lost = at + count * size, self.lost + lost
                self._skipped, self._began = 0, True
            else:
                found = data.find(packing.sync, at + 1)
                step = (found if found > 0 else len(data) - len(packing.sync) + 1) - at
                at, self._skipped = at + step, self._skipped + step
        self._rest = data[at:]
        return np.concatenate(parts)


def _samples(packets: np.ndarray, packing: Packing) -> np.ndarray:
    own = packets[:, len(packing.sync) + packing.head : packing.size - packing.tail]
    return numbers_in(own.tobytes(), packing.kind)


def _roughness(values: np.ndarray, packing: Packing, *, as_asked: bool = False) -> float:
    """It is 1 for white noise and far less for a sound. Bytes that are read wrongly are noise."""
    values = values[np.isfinite(values)].astype(float)
    if values.size < _FEWEST_SAMPLES or not (steps := np.diff(values)).any():
        return math.inf
    sizes = np.abs(values[values != 0])
    if "f" in packing.kind and not _SENSIBLE[0] < np.median(sizes) <= sizes.max() < _SENSIBLE[1]:
        return math.inf
    if (steps >= 0).mean() > 0.98:  # it counts
        return math.inf
    roughness = float((steps**2).mean() / (2 * values.var()))
    # With the wrong sign, a soft sound leaps from rail to rail, and is flat in between.
    leaps = "f" not in packing.kind and np.abs(steps).max() > _RAIL_TO_RAIL
    return max(roughness, 1.0) if leaps and not as_asked else roughness


def _periods(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Gives lengths at which a byte keeps its value or counts, each with the bytes that stay."""
    raw = np.frombuffer(data, np.uint8)
    shares, found = np.bincount(raw, minlength=256) / raw.size, list[int]()
    for size in range(3, min(_LONGEST_PACKET, raw.size // _FEWEST_PACKETS)):
        count = min(max(_PACKETS_SEEN, 1000 // size), raw.size // size)
        steps, first = np.diff(raw[: count * size].reshape(-1, size), axis=0), raw[:size]
        still, counts = steps.max(axis=0) == 0, (steps != 1).max(axis=0) == 0
        still &= ~((first == 0) & (np.roll(counts, 1) | np.roll(counts, -1)))  # a counter's top
        if still.mean() > 0.3:  # as the high bytes of a soft sound do
            still &= shares[first] < 2.5 / size + 0.03
        starts = np.flatnonzero(still & ~np.roll(still, 1))[:2].tolist()
        syncs = [data[n:][: 2 if still[(n + 1) % size] else 1] for n in starts]
        if (syncs or counts[:_LONGEST_HEAD].any()) and all(size % each for each in found):
            found.append(size)
            yield from ((size, sync) for sync in syncs or [b""])
            if len(found) == _MOST_PERIODS:
                return


def _packets_in(data: bytes, size: int, sync: bytes) -> np.ndarray:
    """Gives a row for each that is followed by another."""
    raw, starts, at = np.frombuffer(data, np.uint8), [], 0
    while 0 <= (at := data.find(sync, at)) <= raw.size - size:
        is_whole = data.startswith(sync, at + size)
        starts += [at] if is_whole else []
        at += size if is_whole else 1
    return np.array([raw[start : start + size] for start in starts], np.uint8).reshape(-1, size)


def _plainly(data: bytes, packing: Packing, *, as_asked: bool = False) -> float:
    whole = data[: len(data) // packing.size * packing.size]
    return _roughness(numbers_in(whole, packing.kind), packing, as_asked=as_asked)


def _likeliest(scored: list[tuple[float, Packing]], beaten: float) -> Packing | None:
    """Of those that are about as smooth, it is the first that leaves the fewest samples out."""
    least = min((roughness for roughness, _ in scored), default=math.inf)
    if not least < min(beaten, _LIKE_A_SOUND):
        return None
    near = (packing for roughness, packing in scored if roughness <= _AS_SMOOTH * least)
    return max(near, key=lambda packing: packing.count)


def _in_packets(data: bytes, size: int, sync: bytes) -> Packing | None:
    """They must make a smoother sound of the same bytes than any plain samples do."""
    data = data[: max(_PACKET_BYTES, _PACKETS_SEEN * size)]
    if (rows := _packets_in(data, size, sync)).size < 0.7 * len(data):
        return None
    scored, heads = [], range(not sync, _LONGEST_HEAD + 1)
    for name, head, tail in itertools.product(_LIKELY, heads, range(_LONGEST_TAIL + 1)):
        count, odd = divmod(size - len(sync) - head - tail, packing_of(name).size)
        if count > 0 and not odd:
            packing = Packing(name, sync, head, count, tail)
            scored.append((_roughness(_samples(rows, packing), packing), packing))
    plain = min(_plainly(data[: data.rfind(rows[-1].tobytes()) + size], e) for e in _PLAIN)
    return _likeliest(scored, _SMOOTHER_IN_PACKETS * plain)


def _objection(data: bytes, asked: Packing) -> str | None:
    if asked.is_framed or len(set(data)) < 3:
        return None
    if (own := _plainly(data, asked, as_asked=True)) == math.inf and "f" not in asked.kind:
        return None  # it is too short or too flat to tell
    framed = (_in_packets(data, *each) for each in _periods(data))
    plain = [(_plainly(data, each), each) for each in _PLAIN]
    if likely := next(filter(None, framed), None) or _likeliest(plain, _SMOOTHER * own):
        return f"its bytes look like {likely.words}, not {asked.words}; give --encoding {likely}"
    return None


def doubt_about(data: bytes, reading: Reading) -> str | None:
    """It raises if the encoding was only taken for granted. One that was given gets a warning."""
    with np.errstate(all="ignore"):
        objection = _objection(data, packing_of(reading.encoding or DEFAULT_ENCODING))
    if objection and not reading.encoding:
        raise StethoError(objection + ("" if reading.sample_rate else " and --sample-rate HZ"))
    return objection


def _unpacked(path: Path, packing: Packing) -> Decoder:
    unpacker, peak = Unpacker(packing), 0.0
    out = tempfile.TemporaryFile()  # noqa: SIM115 (the decoder closes it)
    with path.open("rb") as file:
        for data in itertools.chain(iter(lambda: file.read(_CHUNK), b""), [b""]):
            values = as_rows(unpacker.take(data, last=not data), 1.0)
            peak = max(peak, peak_of(values))
            out.write(values.astype("<f4").tobytes())
    if not out.tell():
        out.close()
        raise StethoError(f"it has no packets like {packing}; without --encoding, theirs is named")
    decoder = RawDecoder(out, "<f4").fit_scale(peak if "f" in packing.kind else 1)
    decoder.missing = LOST_PACKETS if unpacker.lost else None
    return decoder


def open_headerless(path: Path, reading: Reading) -> Decoder:
    if (packing := packing_of(reading.encoding or DEFAULT_ENCODING)).is_framed:
        return _unpacked(path, packing)
    with path.open("rb") as file:
        doubt = doubt_about(file.read(_LOOKED_AT), reading)
    decoder = RawDecoder(path.open("rb"), packing.kind)
    decoder.doubt = doubt
    return decoder
