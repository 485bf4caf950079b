"""PhysioNet's WFDB records, in one piece or in segments."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import CUT_SHORT, Decoder, Rows, as_rows
from stetho_rt.storage.files import describe

LARGEST_HEADER = 1 << 20  # bytes
_DIFFERENCES, _ANCHOR_FRAMES = "8", 1 << 15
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


class _Segment:
    """A record of one piece, or one piece of a longer record."""

    def __init__(self, wfdb: Any, name: str) -> None:
        self._wfdb, self._name, self.header = wfdb, name, wfdb.rdheader(name)
        self.frames: int = self.header.sig_len or wfdb.rdrecord(name, physical=False).sig_len
        self._anchors: list[list[float]] = []  # each signal's value at every `_ANCHOR_FRAMES`

    def _read(self, first: int, last: int) -> list[np.ndarray]:
        end = last if self.header.sig_len else None  # wfdb takes no end that it cannot check
        record = self._wfdb.rdrecord(self._name, first, end, smooth_frames=False)
        pairs = zip(record.e_p_signal, record.samps_per_frame, strict=True)
        return [signal[: (last - first) * per_frame] for signal, per_frame in pairs]

    def _read_from_anchor(self, number: int, last: int) -> list[np.ndarray]:
        signals = self._read(number * _ANCHOR_FRAMES, last)
        for n, anchor in enumerate(self._anchors[number - 1] if number else ()):
            if self.header.fmt[n] == _DIFFERENCES:
                signals[n] += anchor - signals[n][0]
        return signals

    def signals(self, first: int, last: int) -> list[np.ndarray]:
        """In physical units, and NaN where the record marks a sample as invalid."""
        if _DIFFERENCES not in self.header.fmt:
            return self._read(first, last)
        # wfdb adds the differences up from wherever it starts, as if the record began there.
        (number, skipped), per_frame = divmod(first, _ANCHOR_FRAMES), self.header.samps_per_frame
        while (known := len(self._anchors)) < number:
            past = self._read_from_anchor(known, (known + 1) * _ANCHOR_FRAMES + 1)
            self._anchors.append([each[-n] for each, n in zip(past, per_frame, strict=True)])
        signals = self._read_from_anchor(number, last)
        return [each[skipped * n :] for each, n in zip(signals, per_frame, strict=True)]

    def _can_read(self, frame: int) -> bool:
        try:
            return all(len(each) for each in self._read(frame, frame + 1))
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
            self._lay_out(header, channel)
        except FileNotFoundError as error:
            missing = Path(error.filename or "its signal file").name
            raise StethoError(f"it needs {missing} beside it: {describe(error)}") from error
        except PermissionError:
            raise
        except Exception as error:  # wfdb raises whatever a damaged record leads it into
            raise StethoError("it is not a whole WFDB record; fetch it again") from error

    def _lay_out(self, path: Path, wanted: int | None) -> None:
        import wfdb  # it brings pandas, which takes a second

        header = layout = wfdb.rdheader(name := str(path.with_suffix("")))
        self._segments: list[_Segment | None]
        self._by_name = getattr(header, "layout", None) == "variable"
        if isinstance(header, wfdb.MultiRecord):
            pieces = [str(path.with_name(Path(each).name)) for each in header.seg_name]
            gaps = [each == "~" for each in header.seg_name]
            self._segments = [
                None if gap or not frames else _Segment(wfdb, piece)
                for piece, gap, frames in zip(pieces, gaps, header.seg_len, strict=True)
            ]
            layout, lengths = wfdb.rdheader(pieces[gaps.index(False)]), header.seg_len
        else:
            self._segments = [whole := _Segment(wfdb, name)]
            lengths = [whole.readable]
            if whole.readable < whole.frames:
                self.damage = f"{CUT_SHORT} after {whole.readable / header.fs:.1f} s"
        pieces_there = list(filter(None, self._segments))
        pieces_there[0].signals(0, 1)  # so that a file that is not there is named
        labels = [each or "" for each in layout.sig_name]
        rates_hz = [header.fs * n for n in layout.samps_per_frame]
        self._used = self.use_best_of(labels, rates_hz, wanted)
        self._per_frame = layout.samps_per_frame[self._used[0]]
        self._starts = np.cumsum([0, *lengths])
        self._units = [self._unit(channel, pieces_there) for channel in range(self.channels)]
        self.sample_rate = header.fs * self._per_frame
        self.length: int = int(self._starts[-1]) * self._per_frame

    def _place(self, segment: _Segment, channel: int) -> int | None:
        """Of a channel's signal in a segment, which in a variable layout may lack it."""
        if not self._by_name:
            return self._used[channel]
        label, header = self.names[channel], segment.header
        if label not in header.sig_name:
            return None
        place: int = header.sig_name.index(label)
        return place if header.samps_per_frame[place] == self._per_frame else None

    def _unit(self, channel: int, segments: list[_Segment]) -> tuple[float, float]:
        """The factor and offset that turn physical units into shares of the widest full scale."""
        units = []
        for segment in segments:
            if (n := self._place(segment, channel)) is not None:
                scale = 2.0 ** (1 - _WFDB_BITS.get(segment.header.fmt[n], 16))
                units.append(
                    (scale * segment.header.adc_gain[n], scale * segment.header.baseline[n])
                )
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
