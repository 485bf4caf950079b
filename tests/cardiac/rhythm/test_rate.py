import numpy as np
import pytest

from stetho_rt.cardiac.cycles import Cycle, CycleMaker
from stetho_rt.cardiac.ecg import EcgWatch
from stetho_rt.cardiac.rhythm.autocorrelation import rate_evidence
from stetho_rt.cardiac.rhythm.estimates import Estimates, counted, with_pending_beat
from stetho_rt.cardiac.rhythm.rate import Chooser, RateMeter
from stetho_rt.cardiac.tracking import frontend, tracker
from stetho_rt.cardiac.tracking.notices import Notice, new_notices
from tests.support import beating, heart, noise, only, rubbing, run

STEADY = [0.8] * 20


def shown_after(events, start):
    return [event for event in only(events, "rate") if event.at >= start]


@pytest.mark.parametrize("pattern", [[3.2, 0.9, 0.9, 0.9], [1.1, 1.1, 2.2], [5.0, *[0.8] * 6]])
def test_a_long_quiet_interval_counts_in_the_rate_and_the_rhythm(pattern):
    events = run(beating(STEADY + pattern * 6))
    rates = [each for each in shown_after(events, 18 + 2 * sum(pattern)) if each.bpm]
    assert len(rates) > 2.5 * sum(pattern)
    assert [each.bpm for each in rates] == pytest.approx(
        [60 / np.mean(pattern)] * len(rates), abs=2
    )
    assert False not in {each.irregular for each in rates}
    assert (
        sum(beat.rr == pytest.approx(max(pattern), abs=0.01) for beat in only(events, "beat")) == 6
    )
    assert (events[-1].irregular, len(only(events, "position"))) == (True, 1)
    assert events[-1].min_bpm == pytest.approx(60 / max(pattern), abs=0.2)


@pytest.mark.parametrize(
    "off",
    [
        np.r_[rubbing(0.4), 0.003 * noise(6000), rubbing(0.4, 1)],
        np.zeros(7000),
        0.0003 * noise(7000),
    ],
    ids=["rubbed", "muted", "quieter"],
)
def test_a_lift_is_no_interval(off):
    events = run(np.r_[beating(STEADY), off, beating(STEADY)])
    assert max(beat.rr or 0 for beat in only(events, "beat")) < 0.9
    assert events[-1].irregular is False


@pytest.mark.parametrize("seed", range(4))
def test_fibrillation_is_no_reason_for_a_blank(seed):
    rates = shown_after(run(heart(40, seed=seed, bpm=95, irregularity=0.28)), 6)
    assert np.mean([each.bpm is not None for each in rates]) >= 0.94


def test_a_rate_that_doubles_is_never_shown_as_before():
    events = run(np.r_[heart(15, bpm=140), heart(15, bpm=280)])
    assert [each.bpm for each in shown_after(events, 22)] == pytest.approx([280] * 9, abs=10)


@pytest.mark.parametrize("bpm", [25, 72, 150, 280])
def test_the_second_opinion_finds_the_period_by_itself(bpm):
    def evidence(samples):
        front = frontend.frames_of(samples)
        return rate_evidence(front, np.zeros(front.size, tracker.TRACK), front.size)

    found = evidence(heart(12, bpm=bpm, breathing=0))
    assert 60 / found.period_s == pytest.approx(bpm, rel=0.03)
    assert found.strength > 0.4 > 0.25 > evidence(noise(24_000)).strength


def test_pauses_without_a_pattern_leave_the_rate_that_of_the_last_5_s():
    intervals = [0.8, 0.8, 2.1, 0.8, 0.8, 2.8, *[0.8] * 6]
    ends = np.cumsum(intervals)
    cycles = [Cycle(end, rr_s) for end, rr_s in zip(ends, intervals, strict=True)]
    assert {each.rr_s for each in counted(cycles, ends[-1] + 0.1)} == {0.8}


@pytest.mark.parametrize(
    ("readings", "seconds", "bpm"), [(1, 20, None), (2, 20, None), (3, 20, 240), (1, 6, 240)]
)
def test_a_moments_rate_is_a_summary_only_of_a_short_clip(readings, seconds, bpm, monkeypatch):
    monkeypatch.setattr(RateMeter, "estimate", lambda *_: (Estimates(*[0.25] * 4), None))
    monkeypatch.setattr(RateMeter, "_decide", lambda *_: 0.25)
    meter = RateMeter()
    for end in np.arange(1, 4 * (4 + readings) + 1) / 4:
        meter.add(Cycle(end, 0.25))
        if end >= 5 and end % 1 == 0:
            meter.read(end, None)
    assert meter.overall(seconds) == bpm


@pytest.mark.parametrize(
    ("on_show", "before", "now", "shown"),
    [
        (False, (0.8, 0.5), (0.8, 0.95), None),
        (False, (0.8, 0.9), (0.8, 0.95), 0.8),
        (True, (0.8, 1.0), (0.8, 0.7), 0.8),
        (True, (0.8, 0.7), (0.8, 0.7), None),
        (True, (0.8, 1.0), (0.4, 0.7), None),
    ],
)
def test_one_moment_neither_starts_nor_stops_a_number(on_show, before, now, shown):
    chooser = Chooser(on_above=0.9, off_below=0.8)
    chooser.choose(1.0, [before[0]], [before[1]], on_show=on_show)
    assert chooser.choose(2.0, [now[0]], [now[1]], on_show=on_show) == shown


@pytest.mark.parametrize(("waited_s", "rr_s"), [(0.45, 0.9), (0.6, 0.833), (1.0, 0.9)])
def test_an_early_beat_that_is_due_counts_before_it_is_reported(waited_s, rr_s):
    intervals = [1.1, 0.5] * 4 + [1.1]
    ends = np.cumsum(intervals)
    cycles = [Cycle(end, each) for end, each in zip(ends, intervals, strict=True)]
    assert with_pending_beat(0.9, cycles, ends[-1] + waited_s) == pytest.approx(rr_s, abs=0.005)


def test_a_lift_after_a_pause_does_not_halve_the_rate():
    intervals = [0.8] * 4 + [3.2] + [0.8] * 9
    ends = np.cumsum(intervals)
    cycles = [Cycle(end, each) for end, each in zip(ends, intervals, strict=True)]
    assert with_pending_beat(0.8, cycles, ends[-1] + 3.3) == 0.8


@pytest.mark.parametrize(
    ("levels", "cycles"),
    [
        ([0.03, 1, 1, 1], [0, 0, 1, 1]),  # a thump as a board powers up
        ([1, 1, 1, 20, 20], [0, 1, 1, 0, 1]),
        ([1, 0.05, 1, 0.05, 0.05, 1], [0, 1, 1, 1, 1, 1]),  # faint early beats
    ],
)
def test_no_cycle_spans_a_step_up_in_level(levels, cycles):
    maker = CycleMaker(np.zeros(500, frontend.OUTPUT), np.zeros(500, tracker.TRACK), EcgWatch())
    blank = Notice._make(new_notices(1)[0].tolist())
    s1s = [blank._replace(start=40 * n, loudness=level) for n, level in enumerate(levels)]
    assert [maker.add_s1(s1, s1.start / 50) is not None for s1 in s1s] == cycles
