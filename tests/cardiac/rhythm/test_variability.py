import numpy as np
import pytest

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.rhythm.figures import RecentFigures
from stetho_rt.cardiac.rhythm.judge import Verdict
from stetho_rt.cardiac.rhythm.variability import NormalToNormal
from tests.support import beating, only, run


def test_the_recent_figures_are_those_of_the_last_minute():
    rr = np.random.default_rng(0).uniform(0.6, 1.0, 400) * np.repeat([1.5, 1], 200)
    ends, recent = np.cumsum(rr), RecentFigures()
    for index, end in enumerate(ends):
        before = rr[index - 1] if index else None
        recent.add_cycle(cycle := Cycle(end, rr[index], previous_rr_s=before, systole_s=0.3))
        recent.add_verdict(Verdict(cycle, False, normal=index != 5, previous_nn_s=before))
    kept = ends >= ends[-1] - 60
    bpm, steps = 60 / rr[kept], np.diff(rr)[kept[1:]]
    fields = recent.fields(False)
    assert fields.pop("rhythm") == "regular"
    assert fields == pytest.approx(
        {
            "min_bpm": bpm.min(),
            "max_bpm": bpm.max(),
            "sd_bpm": bpm.std(ddof=1),
            "ci95_bpm": 1.96 * bpm.std(ddof=1) / np.sqrt(bpm.size),
            "sdnn_ms": 1000 * rr[kept].std(ddof=1),
            "rmssd_ms": 1000 * np.sqrt(np.mean(steps**2)),
            "pnn50": 100 * np.sum(abs(steps) > 0.05) / rr[kept].size,
            "excluded_intervals": 0,
            "variability_s": rr[kept].sum(),
            "systole_s": 0.3,
            "diastole_s": rr[kept].mean() - 0.3,
            "systole_diastole_ratio": 0.3 / (rr[kept].mean() - 0.3),
            "irregular": True,
        },
        rel=0.004,
    )


def test_no_successive_difference_is_taken_across_a_break():
    sums = NormalToNormal()
    for nn_s in (0.5, 1.0):
        for index in range(4):
            sums.tally(nn_s, nn_s if index else None)
    assert sums.figures()["rmssd_ms"] == 0


def test_pnn50_is_a_share_of_all_normal_intervals():
    sums = NormalToNormal()
    for _ in range(5):  # runs of two, with one difference in each
        sums.tally(0.8, None)
        sums.tally(0.9, 0.8)
    assert sums.figures()["pnn50"] == 50


@pytest.mark.parametrize(
    ("odd", "left_out"), [([], 0), ([0.55, 1.25], 4), ([1.8], 2)], ids=["none", "early", "dropped"]
)
def test_it_is_what_neurokit2_makes_of_the_same_normal_beats(odd, left_out):
    import neurokit2  # which takes seconds, and every worker would pay them

    rng = np.random.default_rng(0)
    sinus = 0.9 + 0.06 * np.sin(1.2 * np.arange(66)) + rng.normal(0, 0.008, 66)
    parts = (sinus[:20], odd, sinus[20:45], odd, sinus[45:])
    events = run(beating(np.concatenate(parts)))
    normal = np.concatenate([np.full(len(part), part is not odd) for part in parts])
    ends, rr_s = np.array([(beat.time, beat.rr) for beat in only(events, "beat")[1:]]).T
    theirs = neurokit2.hrv_time({"RRI": 1000 * rr_s[normal], "RRI_Time": ends[normal]}).iloc[0]
    ours = events[-1]
    assert ours.excluded_intervals == left_out
    assert ours.pnn50 > 20
    # NeuroKit2 divides by one more than the differences, which each gap makes one fewer.
    intervals = normal.sum()
    pnn50 = theirs.HRV_pNN50 * (intervals - 2 * bool(odd)) / intervals
    assert (ours.sdnn_ms, ours.rmssd_ms, ours.pnn50) == pytest.approx(
        (theirs.HRV_SDNN, theirs.HRV_RMSSD, pnn50), abs=0.06
    )
