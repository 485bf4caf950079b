import numpy as np
import pytest
from scipy.signal import resample_poly

from stetho_rt import offline
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tests.support import (
    found_share,
    heart,
    labelled_heart,
    needs_corpus,
    noise,
    only,
    rate_at,
    run,
    story,
    time_in,
    tone,
)
from tools.lab.data import added_sounds, impostors, noises, splice
from tools.lab.data.corpus import recordings

RATES = [20, 22, 30, 32, 45, 60, 85, 110, 130, 160, 190, 215, 220, 250, 280, 300]


def assert_rate_is_right(samples, bpm):
    shown = [event.bpm for event in only(run(samples), "rate") if event.at >= max(9, 240 / bpm)]
    assert shown == pytest.approx([bpm] * len(shown), abs=max(5, bpm / 10))


def spliced(name, rr_s, seconds):
    recording = next(each for each in recordings(*name[:2]) if each.name == name[2])
    rhythm, rng = splice.steady_rhythm(np.asarray(rr_s)), np.random.default_rng(0)
    return splice.splice(recording.samples(), recording.sounds, rhythm, seconds, rng)[0]


def thumps(per_minute, *parts):
    """Each part is its delay, pitch, decay and level."""
    rng, t, out = np.random.default_rng(1), np.arange(600) / 2000, 0.003 * noise(40_000)
    for start in np.cumsum(rng.normal(60 / per_minute, 0.02, per_minute // 3)):
        for delay, hz, decay, level in parts:
            thump = np.sin(2 * np.pi * hz * t) * (np.exp(-t / decay) - np.exp(-8 * t / decay))
            noises.add_at(out, start + delay, level * rng.normal(1, 0.2) * thump)
    return out


REAL = [("adults", "test", "e00478"), ("children", "test", "85340_PV")]


@pytest.mark.parametrize("bpm", RATES)
@pytest.mark.parametrize("alternate_level", [1.0, 0.35])
def test_every_rate_is_right(bpm, alternate_level):
    assert_rate_is_right(heart(20, seed=bpm, bpm=bpm, alternate_level=alternate_level), bpm)


@needs_corpus
@pytest.mark.parametrize("bpm", RATES)
@pytest.mark.parametrize("name", REAL)
def test_every_rate_is_right_with_real_sounds(bpm, name):
    assert_rate_is_right(spliced(name, np.full(120, 60 / bpm), 20), bpm)


@pytest.mark.parametrize("bpm", [45, 75, 140])
def test_sounds_with_digital_silence_between_them_are_tracked(bpm):
    assert_rate_is_right(heart(20, bpm=bpm, noise_level=0), bpm)


@pytest.mark.parametrize(("bpm", "within_s"), [(120, 5), (40, 6)])
@pytest.mark.parametrize("name", [None, *(pytest.param(n, marks=needs_corpus) for n in REAL)])
def test_a_step_from_80_shows_in_time(bpm, within_s, name):
    if name:
        samples, step_s = spliced(name, [0.75] * 16 + [60 / bpm] * 40, 24), 12
    else:
        samples, labels = story((12, Heart(bpm=80)), (12, Heart(bpm=bpm)))
        step_s = next(label.start for label in labels if label.kind == "S1" and label.start > 12)
    events = run(samples)
    assert rate_at(events, step_s) == pytest.approx(80, abs=4)
    assert rate_at(events, step_s + within_s) == pytest.approx(bpm, abs=max(5, bpm / 10))


@pytest.mark.parametrize(
    ("settings", "irregular"),
    [
        (Heart(), False),
        (Heart(bpm=60, split_s2_s=0.06, s3_level=0.4), False),
        (Heart(ectopic_share=0.25), True),
        (Heart(bpm=100, irregularity=0.22), True),
        *((Heart(murmur=kind, murmur_level=0.6), False) for kind in SHAPES),
    ],
)
def test_sounds_are_found_and_neither_rhythm_nor_murmur_is_an_artifact(settings, irregular):
    samples, labels = simulate(settings, 30, 2000, seed=3)
    events = run(samples)
    sounds = [(each.kind, each.start, each.end) for each in only(events, "sound")]
    assert found_share(labels, sounds) >= 0.97
    assert len(sounds) <= len(labels) + 1
    assert time_in(events, "good", 2, 29) > 26.5
    assert events[-1].irregular is irregular
    assert np.percentile([s.at - s.end for s in only(events, "sound")], 95) <= 0.4


def test_intervals_and_variability_match_the_truth():
    samples, labels = simulate(Heart(breathing=0.06), 40, 4000, seed=2)
    events = run(samples, 4000)
    starts = np.array([label.start for label in labels if label.kind == "S1"])
    true_rr = np.diff(starts)
    beats = [beat for beat in only(events, "beat") if beat.rr]
    errors = [beat.rr - true_rr[np.abs(starts[1:] - beat.time).argmin()] for beat in beats]
    assert len(beats) >= true_rr.size - 2
    assert np.abs(errors).max() < 0.002
    assert events[-1].sdnn_ms == pytest.approx(1000 * true_rr.std(ddof=1), abs=1.5)
    assert events[-1].rmssd_ms == pytest.approx(
        1000 * np.mean(np.diff(true_rr) ** 2) ** 0.5, abs=1.5
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_rate_rides_through_a_cough_and_no_interval_spans_it(seed):
    samples, cough = (
        heart(20, seed=seed),
        noises.unit_peak(noises.cough(np.random.default_rng(seed))),
    )
    samples[20_000 : 20_000 + cough.size] += 1.5 * cough
    events, end = run(samples), 10 + cough.size / 2000
    shown = [event.bpm for event in only(events, "rate") if event.at > 5]
    assert shown == pytest.approx([72] * len(shown), abs=5)
    assert time_in(events, "artifact", 10, end) > (end - 10) / 2
    for span in (each for each in only(events, "quality") if each.state == "artifact"):
        spanning = (b for b in only(events, "beat") if b.rr and b.time - b.rr < span.end)
        assert all(beat.time < span.start for beat in spanning)


def test_a_removed_spike_is_an_artifact():
    samples, times = heart(20), (8.13, 11.5, 15.77)
    for time in times:
        samples[round(time * 2000) :][:12] += 4 * np.hanning(12)
    events = run(samples)
    spans = [each for each in only(events, "quality") if each.reason == "spike"]
    assert all(any(span.start <= time + 0.003 <= span.end for span in spans) for time in times)
    assert sum(span.end - span.start for span in spans) < 0.3
    cleaned, loudest = offline.analyze(samples, 2000).signal, np.abs(samples[:11_000]).max()
    assert np.abs(cleaned).max() < 3 * loudest


@pytest.mark.parametrize("bpm", [35, 72, 160])
@pytest.mark.parametrize("room_level", [0, 0.004, 0.1])
def test_the_rate_goes_within_4_s_of_lifting_the_chest_piece(bpm, room_level):
    events = run(np.r_[heart(12, bpm=bpm), room_level * noise(16_000)])
    assert rate_at(events, 12) is not None
    assert {event.bpm for event in only(events, "rate") if event.at >= 16} == {None}
    assert time_in(events, "good", 15.1, 20) == 0


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(40_000),
        0.1 * noise(40_000),
        np.cumsum(noise(40_000)),
        0.3 * tone(50, 20) + 0.001 * noise(40_000),
        np.tile(np.r_[noise(20), np.zeros(1980)], 20) + 0.002 * noise(40_000),
        noise(40_000) * (1 + tone(1.2, 20)),
        thumps(100, (0, 50, 0.025, 1), (0.12, 100, 0.015, 0.5)),
        impostors.oscillator(np.random.default_rng(0), 40_000) + 0.003 * noise(40_000),
        impostors.puffing(np.random.default_rng(0), 40_000) + 0.003 * noise(40_000),
    ],
    ids=[
        "silence",
        "hiss",
        "rumble",
        "hum",
        "clock",
        "pulsing hiss",
        "footsteps",
        "ventilator",
        "air",
    ],
)
def test_without_a_heart_there_is_no_number(samples):
    events = run(samples)
    assert {event.bpm for event in only(events, "rate")} == {None}
    assert (events[-1].bpm, events[-1].murmur) == (None, "unknown")
    assert events[-1].reason


@pytest.mark.parametrize("rate", [300, 333, 500])
def test_a_slow_board_gives_the_rate_and_no_murmur_call(rate):
    events = run(resample_poly(heart(15, murmur="diamond"), rate, 2000), rate)
    assert (events[-1].bpm, events[-1].murmur) == (pytest.approx(72, abs=2), "unknown")
    assert {each.reason for each in only(events, "murmur")} == {"sample rate too low for murmurs"}


@pytest.mark.parametrize(
    "kind", ["click", "snap", "s3", "prosthesis", "rumble", "early-diastolic", "continuous"]
)
def test_clicks_and_loud_murmurs_leave_the_rate_on_show(kind):
    samples, sounds = labelled_heart(20)
    rng = np.random.default_rng(2)
    if kind in added_sounds.EXTRA_SOUNDS:
        added = added_sounds.extra_sound(rng, kind, sounds, samples.size)
    else:
        added = added_sounds.murmur(rng, kind, sounds, samples.size)[0]
    assert_rate_is_right(samples + 0.25 * noises.unit_peak(added), 72)


def test_beat_times_do_not_slide_along_the_sound_as_the_heart_changes():
    chapters = [(60, Heart(bpm=bpm)) for bpm in (60, 170, 45, 120, 190, 70) * 3]
    samples, labels = story(*chapters, (90, Heart(bpm=60)))
    starts = np.array([label.start for label in labels if label.kind == "S1"])
    times = np.array([beat.time for beat in only(run(samples), "beat")])
    lags = times - starts[np.searchsorted(starts, times) - 1]
    assert lags[-20:].mean() == pytest.approx(lags[30:50].mean(), abs=0.005)
