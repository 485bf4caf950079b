"""PhysioNet's WFDB records, in one piece or in segments."""

import shutil
import warnings
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import CUT_SHORT, Decoder, Rows, as_rows
from stetho_rt.storage.files import describe

LARGEST_HEADER = 1 << 20  # bytes
_UNSTATED_GAIN = 200
_WFDB_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "24": 24, "524": 24, "32": 32}


def files_of_record(header: Path) -> list[Path]:
    """The signal files and segment headers that a WFDB header names."""
    with suppress(OSError), header.open("rb") as file:
        lines = file.read(LARGEST_HEADER).decode("utf-8-sig", "replace").splitlines()
        named = [
            Path(line.split()[0]).name for line in lines if line.strip() and line.strip()[0] != "#"
        ]
        return [header.with_name(n if "." in n else f"{n}.hea") for n in named[1:] if n]
    return []


def header_for(path: Path) -> Path | None:
    """Of a header or a signal file. A link's record lies beside it, or else beside its target."""
    places = [path.parent.resolve() / path.name, path.resolve()]
    if path.suffix.lower() == ".hea":
        whole = (each for each in places if all(map(Path.exists, files_of_record(each)[:1])))
        return next(whole, places[0])
    headers = ((each, each.with_suffix(".hea")) for each in places)
    return next((header for each, header in headers if each in files_of_record(header)), None)


@contextmanager
def _without_marks(header: Path) -> Iterator[Path]:
    """Gives a copy of the record if a header has a byte-order mark, which wfdb refuses."""
    named = [header, *files_of_record(header)]
    headers = [each for each in named if each.suffix == ".hea" and each.is_file()]
    texts = {each: each.read_bytes() for each in headers}
    if not any(text.startswith(BOM_UTF8) for text in texts.values()):
        yield header
        return
    with TemporaryDirectory() as folder:
        for each in {file for one in headers for file in files_of_record(one) if file.is_file()}:
            shutil.copyfile(each, Path(folder, each.name))
        for each, text in texts.items():
            Path(folder, each.name).write_bytes(text.removeprefix(BOM_UTF8))
        yield Path(folder, header.name)


@contextmanager
def _whatever_its_date() -> Iterator[None]:
    """At every read, wfdb would warn of a start time that it cannot parse, and that is not used."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The base (time|date)")
        yield


class _Segment:
    """A record of one piece, or one piece of a longer record."""

    def __init__(self, wfdb: Any, name: str) -> None:
        self._read = partial(wfdb.read_record, name, layout="expanded")
        header = wfdb.read_header(name)
        self.described: tuple[Any, ...] = header.signals
        self.frames: int = header.n_frames or self._read(kind="digital").signals.n_frames

    @_whatever_its_date()
    def signals(self, first: int, last: int) -> list[np.ndarray]:
        """In physical units, and NaN where the record marks a sample as invalid."""
        return list(self._read(start=first, stop=last).signals.values)

    def _can_read(self, frame: int) -> bool:
        try:
            return all(len(each) for each in self.signals(frame, frame + 1))
        except Exception:
            return False

    @cached_property
    def readable(self) -> int:
        """Frames, which are fewer than stated if its file is cut short."""
        low, high = 0, self.frames
        if self._can_read(high - 1):
            return high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._can_read(middle - 1) else (low, middle)
        return low


class WfdbDecoder(Decoder):
    why_invalid = "samples are missing or marked invalid; they count as an artifact"

    def __init__(self, header: Path, channel: int | None) -> None:
        if header.stat().st_size > LARGEST_HEADER:
            raise StethoError("it is over 1 MB, which no WFDB header is")
        self._row = 0
        try:
            with ExitStack() as held:
                self._lay_out(held.enter_context(_without_marks(header)), channel)
                self._held = held.pop_all()
        except FileNotFoundError as error:
            missing = Path(error.filename or "its signal file").name
            raise StethoError(f"it needs {missing} beside it: {describe(error)}") from error
        except PermissionError:
            raise
        except Exception as error:  # wfdb raises whatever a damaged record leads it into
            raise StethoError("it is not a whole WFDB record; fetch it again") from error

    @_whatever_its_date()
    def _lay_out(self, path: Path, wanted: int | None) -> None:
        import wfdb  # it brings pandas, which takes a second

        header = layout = wfdb.read_header(name := str(path.with_suffix("")))
        self._segments: list[_Segment | None]
        self._by_name = False
        if isinstance(header, wfdb.MultiSegmentHeader):
            pieces = [str(path.with_name(Path(each.name).name)) for each in header.segments]
            gaps = [each.name == "~" for each in header.segments]
            lengths = [each.n_frames for each in header.segments]
            self._segments = [
                None if gap or not frames else _Segment(wfdb, piece)
                for piece, gap, frames in zip(pieces, gaps, lengths, strict=True)
            ]
            layout = wfdb.read_header(pieces[gaps.index(False)])
            self._by_name = not lengths[0]  # a first segment without frames lists every signal
        else:
            self._segments = [whole := _Segment(wfdb, name)]
            lengths = [whole.readable]
            if whole.readable < whole.frames:
                self.damage = f"{CUT_SHORT} after {whole.readable / header.fs:.1f} s"
        pieces_there = list(filter(None, self._segments))
        pieces_there[0].signals(0, 1)  # so that a file that is not there is named
        labels = [each.name or "" for each in layout.signals]
        rates_hz = [header.fs * each.samples_per_frame for each in layout.signals]
        self._used = self.use_best_of(labels, rates_hz, wanted)
        self._per_frame = layout.signals[self._used[0]].samples_per_frame
        self._starts = np.cumsum([0, *lengths])
        self._units = [self._unit(channel, pieces_there) for channel in range(self.channels)]
        self.sample_rate = header.fs * self._per_frame
        self.length: int = int(self._starts[-1]) * self._per_frame

    def _place(self, segment: _Segment, channel: int) -> int | None:
        """Of a channel's signal in a segment, which in a variable layout may lack it."""
        if not self._by_name:
            return self._used[channel]
        kinds = [(each.name, each.samples_per_frame) for each in segment.described]
        wanted = (self.names[channel], self._per_frame)
        return kinds.index(wanted) if wanted in kinds else None

    def _unit(self, channel: int, segments: list[_Segment]) -> tuple[float, float]:
        """The factor and offset that turn physical units into shares of the widest full scale."""
        units = []
        for segment in segments:
            if (n := self._place(segment, channel)) is not None:
                signal = segment.described[n]
                scale = 2.0 ** (1 - _WFDB_BITS.get(signal.format, 16))
                units.append((scale * (signal.adc_gain or _UNSTATED_GAIN), scale * signal.baseline))
        return min(units, key=lambda unit: abs(unit[0]), default=(1.0, 0.0))

    def _fill(self, rows: np.ndarray, segment: _Segment, first: int) -> None:
        last = first + len(rows) // self._per_frame
        if segment.readable < last:
            self.damage, last = self.damage or CUT_SHORT, segment.readable
        if first < last:
            try:
                signals = segment.signals(first, last)
            except Exception as error:
                raise StethoError(f"{CUT_SHORT}; fetch it again") from error
            for channel, (factor, offset) in enumerate(self._units):
                if (place := self._place(segment, channel)) is not None:
                    rows[: signals[place].size, channel] = signals[place] * factor + offset

    def read(self, count: int) -> Rows:
        end = min(self.length, self._row + count)
        if end <= self._row:
            return np.zeros((0, self.channels), np.float32)
        (first, skipped), last = divmod(self._row, self._per_frame), -(-end // self._per_frame)
        rows = np.full(((last - first) * self._per_frame, self.channels), np.nan)
        for index in np.flatnonzero((self._starts[:-1] < last) & (self._starts[1:] > first)):
            if segment := self._segments[index]:
                start, stop = self._starts[index : index + 2].clip(first, last).tolist()
                part = rows[(start - first) * self._per_frame : (stop - first) * self._per_frame]
                self._fill(part, segment, start - int(self._starts[index]))
        rows, self._row = rows[skipped:][: end - self._row], end
        return as_rows(rows, 1.0)

    def seek(self, row: int) -> None:
        self._row = row

    def close(self) -> None:
        self._held.close()
