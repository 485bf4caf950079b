"""The formats of physiological records: PhysioNet's WFDB, and EDF."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats import names
from stetho_rt.formats.decoders.base import CUT_SHORT, Decoder, Rows, as_rows, scale_for
from stetho_rt.storage.files import describe

LARGEST_HEADER = 1 << 20  # bytes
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


class WfdbDecoder(Decoder):
    """Of signals at several rates, the fastest are the channels."""

    def __init__(self, header: Path) -> None:
        import wfdb  # it brings pandas, which takes a second

        if header.stat().st_size > LARGEST_HEADER:
            raise StethoError("it is over 1 MB, which no WFDB header is")
        self._wfdb, self._name, self._row = wfdb, str(header.resolve().with_suffix("")), 0
        try:
            stated = wfdb.rdheader(self._name).sig_len
            self._frames = stated or wfdb.rdrecord(self._name, physical=False).sig_len
            self._end_is_stated = bool(stated)
            first = self._record(0, 1)
            self._per_frame = max(first.samps_per_frame)
            self._used = [
                n for n, each in enumerate(first.samps_per_frame) if each == self._per_frame
            ]
            self._scales = [2.0 ** (1 - _WFDB_BITS.get(first.fmt[n], 16)) for n in self._used]
            self.names = tuple(first.sig_name[n] or "" for n in self._used)
            self.sample_rate = first.fs * self._per_frame
        except FileNotFoundError as error:
            missing = Path(error.filename or "its signal file").name
            raise StethoError(f"it needs {missing} beside it: {describe(error)}") from error
        except Exception as error:  # wfdb raises whatever a damaged record leads it into
            raise StethoError("it is not a whole WFDB record; fetch it again") from error
        self.channels = len(self._used)
        if (readable := self._readable()) < self._frames:
            self.damage, self._frames = f"{CUT_SHORT} after {readable / first.fs:.1f} s", readable
        self.length = self._frames * self._per_frame

    def _record(self, first: int, last: int) -> Any:
        end = last if self._end_is_stated else None  # wfdb takes no end that it cannot check
        return self._wfdb.rdrecord(self._name, first, end, physical=False, smooth_frames=False)

    def _can_read(self, frame: int) -> bool:
        try:
            return all(len(each) for each in self._record(frame, frame + 1).e_d_signal)
        except Exception:
            return False

    def _readable(self) -> int:
        low, high = 1, self._frames
        if self._can_read(high - 1):
            return int(high)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._can_read(middle - 1) else (low, middle)
        return low

    def read(self, count: int) -> Rows:
        first, skipped = divmod(self._row, self._per_frame)
        last = min(self._frames, -(-(self._row + count) // self._per_frame))
        if last <= first:
            return np.zeros((0, self.channels), np.float32)
        try:
            signals = self._record(first, last).e_d_signal
        except Exception as error:
            raise StethoError(f"{CUT_SHORT}; fetch it again") from error
        columns = zip(self._used, self._scales, strict=True)
        rows = np.column_stack(
            [as_rows(signals[n][skipped:][:count], scale) for n, scale in columns]
        )
        self._row += len(rows)
        return rows

    def seek(self, row: int) -> None:
        self._row = row


class EdfDecoder(Decoder):
    """The channels are the signals at the rate of the one named as a heart's, or of the fastest."""

    def __init__(self, path: Path, *, bdf: bool) -> None:
        import edfio

        with warnings.catch_warnings(record=True, action="always") as complaints:
            try:
                edf: Any = (
                    edfio.read_bdf(path) if bdf else edfio.read_edf(path, lazy_load_data=True)
                )
                best = max(
                    edf.signals, key=lambda s: (names.is_heart(s.label), s.sampling_frequency)
                )
                self._rate: float = best.sampling_frequency
                self._signals = [
                    each for each in edf.signals if each.sampling_frequency == self._rate
                ]
                self._scales = [
                    scale_for(max(map(abs, each.digital_range))) for each in self._signals
                ]
                self.length: int = round(edf.duration * self._rate)
                interrupted = edf.reserved.endswith("+D") and not edf.is_continuous
            except Exception as error:  # edfio raises whatever a damaged header leads it into
                raise StethoError(
                    "it is not a whole EDF file with a signal in it; export it again"
                ) from error
        if complaints or interrupted:
            self.damage = "it has gaps, which are closed up" if interrupted else CUT_SHORT
        self.sample_rate, self.names = self._rate, tuple(each.label for each in self._signals)
        self.channels, self._row = len(self._signals), 0

    def read(self, count: int) -> Rows:
        first, self._row = self._row, max(self._row, min(self._row + count, self.length))
        if first == self._row:
            return np.zeros((0, self.channels), np.float32)
        times = first / self._rate, self._row / self._rate
        columns = zip(self._signals, self._scales, strict=True)
        return np.column_stack(
            [as_rows(each.get_digital_slice(*times), scale) for each, scale in columns]
        )

    def seek(self, row: int) -> None:
        self._row = row
