"""EDF and BDF, with the gaps of their discontinuous kind."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import CUT_SHORT, Decoder, Rows, as_rows, scale_for
from stetho_rt.formats.decoders.gaps import with_gaps

_ONSET = re.compile(rb"[-+]\d+(\.\d*)?(?=\x14)")
_ROUNDING_S = 0.01  # of onsets, which is no gap
_HEADER = 256  # bytes: of the file, and then of each signal
_RECORD_COUNT = slice(236, 244)
_LABEL, _BEFORE_COUNTS, _COUNT = 16, 216, 8  # bytes for each signal


class _EdfDecoder(Decoder):
    def __init__(self, edf: Any, channel: int | None) -> None:
        signals = edf.signals
        rates = [each.sampling_frequency for each in signals]
        used = self.use_best_of([each.label for each in signals], rates, channel)
        self._signals, self._rate, self._row = [signals[n] for n in used], rates[used[0]], 0
        self._scales = [scale_for(max(map(abs, each.digital_range))) for each in self._signals]
        self.sample_rate: float = self._rate
        self.length: int = round(edf.duration * self._rate)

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


def _onsets_s(path: Path, records: int, sample_bytes: int) -> np.ndarray:
    """Each data record states its own, first among its annotations. edfio keeps them private."""
    with path.open("rb") as file:
        count = int(file.read(_HEADER)[-4:])
        header = file.read(count * _HEADER)
        labels = [header[n * _LABEL :][:_LABEL].strip() for n in range(count)]
        counts = header[count * _BEFORE_COUNTS :]
        sizes = [sample_bytes * int(counts[n * _COUNT :][:_COUNT]) for n in range(count)]
        notes = [label[1:] for label in labels].index(b"DF Annotations")
        first, stride = _HEADER * (count + 1) + sum(sizes[:notes]), sum(sizes)
        onsets = np.full(records, np.nan)
        for record in range(records):
            file.seek(first + record * stride)
            if onset := _ONSET.match(file.read(sizes[notes])):
                onsets[record] = float(onset[0])
    return onsets


def open_edf(path: Path, channel: int | None, *, bdf: bool) -> Decoder:
    import edfio

    with warnings.catch_warnings(record=True, action="always") as complaints:
        try:
            edf: Any = edfio.read_bdf(path) if bdf else edfio.read_edf(path, lazy_load_data=True)
            decoder, record_s = _EdfDecoder(edf, channel), edf.data_record_duration
            with path.open("rb") as file:
                stated = int(file.read(_HEADER)[_RECORD_COUNT])
            records = edf.num_data_records if edf.reserved.endswith("+D") else 0
            onsets_s = _onsets_s(path, records, 3 if bdf else 2) if records else np.zeros(1)
        except Exception as error:  # edfio raises whatever a damaged header leads it into
            raise StethoError(
                "it is not a whole EDF file with a signal in it; export it again"
            ) from error
    # A recorder states -1 records until it has finished, and some never come back to it.
    if stated > edf.num_data_records or any("Incomplete" in str(e.message) for e in complaints):
        decoder.damage = CUT_SHORT
    lost_s, rate_hz = np.diff(onsets_s) - record_s, decoder.sample_rate
    gaps = np.flatnonzero(~(np.abs(lost_s) <= _ROUNDING_S))
    missing = np.where(lost_s > 0, lost_s * rate_hz, np.nan)[gaps]
    return with_gaps(decoder, (gaps + 1) * round(record_s * rate_hz), missing, rate_hz)
