import numpy as np
import pytest

from stetho_rt.cardiac.rhythm.variability import Cycle, RecentVariability, Variability


def test_the_recent_figures_are_those_of_the_last_minute():
    rr = np.random.default_rng(0).uniform(0.6, 1.0, 400) * np.repeat([1.5, 1], 200)
    ends, recent = np.cumsum(rr), RecentVariability()
    for index, end in enumerate(ends):
        recent.add(
            Cycle(end, rr[index], previous_rr_s=rr[index - 1] if index else None, systole_s=0.3)
        )
    kept = ends >= ends[-1] - 60
    bpm, steps = 60 / rr[kept], np.diff(rr)[kept[1:]]
    assert recent.figures() == pytest.approx(
        {
            "min_bpm": bpm.min(),
            "max_bpm": bpm.max(),
            "sd_bpm": bpm.std(ddof=1),
            "ci95_bpm": 1.96 * bpm.std(ddof=1) / np.sqrt(bpm.size),
            "sdnn_ms": 1000 * rr[kept].std(ddof=1),
            "rmssd_ms": 1000 * np.sqrt(np.mean(steps**2)),
            "systole_s": 0.3,
            "diastole_s": rr[kept].mean() - 0.3,
            "systole_diastole_ratio": 0.3 / (rr[kept].mean() - 0.3),
            "irregular": True,
        },
        rel=0.004,
    )


def test_no_successive_difference_is_taken_across_a_break():
    sums = Variability()
    for rr_s in (0.5, 1.0):
        for index in range(4):
            sums.add(Cycle(0, rr_s, previous_rr_s=rr_s if index else None, systole_s=None))
    assert sums.figures()["rmssd_ms"] == 0
