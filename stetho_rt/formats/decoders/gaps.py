"""Missing time, put back where it belongs. Closed up, it would make a steady heart irregular."""

import numpy as np

from stetho_rt.formats.decoders.base import Decoder, Rows

_DESCRIPTION = ("sample_rate", "channels", "names", "places", "passed_over", "damage", "doubt")
_LEAST_ROOM_S, _ROOM_PER_SECOND = 3600, 100  # beyond which a clock is likelier wrong than right


def _shortened(missing: np.ndarray, room: float) -> np.ndarray:
    longest = float(missing.max())
    while longest > 1 and np.minimum(missing, longest).sum() > room:
        longest /= 2
    return missing.clip(max=max(1, longest))


class _Gapped(Decoder):
    def __init__(
        self, whole: Decoder, before: np.ndarray, missing: np.ndarray, lost: np.ndarray
    ) -> None:
        assert whole.length is not None
        for name in _DESCRIPTION:
            setattr(self, name, getattr(whole, name))
        self._whole, self._lost, self._row = whole, np.append(lost, False), 0
        # Each run of rows that are there is followed by a gap, which for the last one is empty.
        self._firsts = np.append(0, before)
        self._lengths = np.diff(self._firsts, append=whole.length)
        self._starts = self._firsts + np.append(0, missing.cumsum())
        self.length: int = whole.length + int(missing.sum())
        self.markers = tuple(
            each._replace(row=each.row + int(missing[before <= each.row].sum()))
            for each in whole.markers
        )

    def read(self, count: int) -> Rows:
        rows = np.arange(self._row, min(self._row + count, self.length))
        if not rows.size:
            return np.zeros((0, self.channels), np.float32)
        run = np.searchsorted(self._starts, rows, side="right") - 1
        within = rows - self._starts[run]
        source = self._firsts[run] + np.minimum(within, self._lengths[run] - 1)
        self._whole.seek(int(source[0]))
        result: Rows = self._whole.read(int(source[-1] - source[0]) + 1)[source - source[0]]
        result[(within >= self._lengths[run]) & self._lost[run]] = np.nan
        self._row += rows.size
        return result

    def seek(self, row: int) -> None:
        self._row = row

    def close(self) -> None:
        self._whole.close()


def with_gaps(
    whole: Decoder,
    before: np.ndarray,
    missing: np.ndarray,
    rate_hz: float,
    bridged_s: float = 0,
    *,
    counted: bool = False,
) -> Decoder:
    """`missing` rows go in `before` each of those rows; NaN stands for a break of unknown length.

    They are NaN, except that a gap of up to `bridged_s` repeats the row before it.
    """
    if not before.size:
        return whole
    assert whole.length is not None
    unknown, stated = np.isnan(missing), np.nan_to_num(missing, nan=0)
    kept = _shortened(stated, max(_LEAST_ROOM_S * rate_hz, _ROOM_PER_SECOND * whole.length))
    rows = np.maximum(1, kept.round()).astype(np.int64)
    lost = unknown | (kept > bridged_s * rate_hz)
    gapped = _Gapped(whole, before, rows, lost)
    places = "1 place" if before.size == 1 else f"{before.size:,} places"
    cause = "its counter skips" if counted else "its times jump"
    least = "at least " if counted else ""  # a counter may have wrapped within a gap
    amount = "time" if unknown.any() else f"{least}{round(stated.sum() / rate_hz, 3):g} s"
    gapped.missing = f"{cause}: {amount} is missing, in {places}"
    if (kept < stated).any():
        gapped.missing += ", and the longest gaps are shortened"
    gapped.missing += "; that counts as an artifact" if lost.any() else "; that is bridged"
    return gapped
