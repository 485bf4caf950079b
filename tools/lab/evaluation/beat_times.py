"""The R peaks and the refined edges of the sounds, against the corpus's R peaks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stetho_rt import offline
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.formats.r_peaks import r_peaks
from stetho_rt.labelled.measures import Row
from tools.lab.data.corpus import recordings
from tools.lab.evaluation.engine_runs import labels

_SAME_S, _SAME_COMPLEX_S = 0.005, 0.05


def _nearest(times: Floats, to: Floats) -> Floats:
    return times[np.abs(times[:, None] - np.nan_to_num(to)).argmin(axis=0)] + 0 * to


def _scatter_ms(seconds: Floats) -> float:
    return 1000 * float(np.nanmean(np.abs(seconds - np.nanmedian(seconds))))


def measure() -> Iterator[Row]:
    peaks = {
        k: np.array([r["time"] for r in v]) for k, v in labels("adults", "r_peaks").items() if v
    }
    errors, extra = [], 0
    for each in (each for each in recordings("ecgs", "test") if each.name in peaks):
        found, true = r_peaks([each.samples()], RATE_HZ), peaks[each.name]
        true = true[true < float(each.row["seconds"]) - 0.2]
        errors.append(np.abs(_nearest(np.r_[-1, found], true) - true))
        within = found[(found > true[0]) & (found < true[-1])]
        extra += int((np.abs(_nearest(true, within) - within) > _SAME_COMPLEX_S).sum())
    off_s = np.concatenate(errors)
    counts = {
        "found": int((off_s <= _SAME_COMPLEX_S).sum()),
        "exact": int((off_s <= _SAME_S).sum()),
    }
    yield {"ecgs": len(errors), "peaks": off_s.size, **counts, "extra": extra}
    rows = []
    for each in (each for each in recordings("adults", "test") if each.name in peaks):
        result = replace(offline.analyze(each.path), _r_peaks=peaks[each.name])
        table, row = result.measures, {}
        for kind in ("s1", "s2"):
            marked = result.sounds["start"][result.sounds["kind"] == kind.upper()]
            on_grid = _nearest(marked, table[f"{kind}_start"]) - table["r_time"]
            row[f"{kind}_ms"] = 1000 * np.nanmedian(table[f"r_to_{kind}"])
            row[f"{kind}_scatter_ms"] = _scatter_ms(table[f"r_to_{kind}"])
            row[f"{kind}_grid_scatter_ms"] = _scatter_ms(on_grid)
        rows.append(row)
    medians = {key: round(float(np.nanmedian([e[key] for e in rows])), 1) for key in rows[0]}
    yield {"recordings": len(rows), **medians}
