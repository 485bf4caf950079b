import dataclasses
import json
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stetho_rt import Engine, StethoError, Summary
from stetho_rt.events import event_from_json
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.pipeline import Pipeline
from tests.support import heart, lungs, noise, only, rate_at, run, sample_by_sample, time_in


@cache
def eventful(rate):
    """A murmur, spikes, NaN and a stretch without a heart."""
    samples = heart(14, rate, murmur="plateau", spikes_per_minute=12)
    samples[7 * rate : 7 * rate + 9] = np.nan
    samples[10 * rate : 12 * rate] = 0.002 * noise(2 * rate)
    return samples, run(samples, rate)


RATES = st.sampled_from([333, 1000, 2000, 11025, 44100])


def in_blocks(samples, rate, cuts):
    engine = Engine(rate)
    return [e for block in np.split(samples, cuts) for e in engine.push(block)] + engine.finish()


@given(RATES, st.lists(st.floats(0, 1), max_size=60))
def test_any_division_into_blocks_gives_the_same_events(rate, shares):
    samples, whole = eventful(rate)
    cuts = sorted(round(share * samples.size) for share in shares * 2)  # twice, for empty blocks
    assert in_blocks(samples, rate, cuts) == whole


@pytest.mark.parametrize("rate", [1000, 2205])
def test_sample_by_sample_each_event_comes_exactly_at_its_time(rate):
    samples, whole = eventful(rate)
    engine = Engine(rate)
    assert sample_by_sample(engine, samples, rate) == whole


@given(RATES, st.floats(0, 0.999))
def test_cutting_the_input_changes_no_earlier_event(rate, share):
    samples, whole = eventful(rate)
    cut = int(share * samples.size)
    earlier = [event for event in whole if event.at <= cut / rate]
    assert run(samples[:cut], rate)[: len(earlier)] == earlier


@given(RATES, st.floats(0, 1))
def test_events_keep_the_contract_wherever_the_input_ends(rate, share):
    samples = eventful(rate)[0]
    samples = samples[: int(share * samples.size)]
    events, seconds = run(samples, rate), samples.size / rate
    assert (events[0].type, events[-1].type, events[-1].seconds) == ("start", "summary", seconds)
    assert all(a.at <= b.at for a, b in pairwise(events))
    spans, sounds = only(events, "quality"), only(events, "sound")
    assert [0, *(span.end for span in spans)] == [*(span.start for span in spans), seconds]
    for kind in ("rate", "quality"):
        assert np.diff([0, *(e.at for e in only(events, kind)), seconds]).max() <= 1
    assert all((e.bpm is None) == (e.reason is not None) for e in only(events, "rate"))
    assert all(0 <= s.start < s.end <= s.at and 0 < s.confidence <= 1 for s in sounds)
    assert all(a.end <= b.start for a, b in pairwise(sounds))
    s1s = [sound for sound in sounds if sound.kind == "S1"]
    assert all(s.start <= b.time <= s.end for s, b in zip(s1s, only(events, "beat"), strict=True))
    assert [event_from_json(event.to_json()) for event in events] == events


def test_events_are_frozen_and_have_the_fields_of_the_interface():
    promised = {
        "start": "format sample_rate source version",
        "sound": "kind start end confidence",
        "beat": "time rr",
        "rate": "bpm reason",
        "quality": "state start end reason",
        "position": "start reason",
        "murmur": "call probability phases",
        "summary": "seconds bpm beats sdnn_ms rmssd_ms good_share murmur murmur_probability",
    }
    for kind, names in promised.items():
        event = only(eventful(2000)[1], kind)[0]
        assert {"type", "at", *names.split()} <= json.loads(event.to_json()).keys()
        with pytest.raises(dataclasses.FrozenInstanceError):
            event.at = 0


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e200])
def test_samples_that_are_not_numbers_become_an_artifact(bad):
    samples = heart(14)
    samples[14_000:14_020] = bad
    events = run(samples)
    assert time_in(events, "artifact", 7, 7.01) == pytest.approx(0.01)
    assert next(beat for beat in only(events, "beat") if beat.time > 7).rr is None
    assert events[-1].bpm == pytest.approx(72, abs=2)
    assert np.isnan(samples[14_000]) or samples[14_000] == bad  # the caller's array is left alone


@pytest.mark.parametrize("bpm", [50, 72, 140])
def test_missing_input_makes_no_sounds_and_does_not_lower_the_rate(bpm):
    samples = heart(90, bpm=bpm)
    whole = run(samples)[-1].bpm
    samples.reshape(-1, 6, 2000)[:, 3] = np.nan
    events = run(samples)
    assert not [sound for sound in only(events, "sound") if 3.1 < sound.start % 6 < 4.08]
    assert events[-1].bpm == pytest.approx(whole, rel=0.015)


def test_the_clock_runs_on_through_a_gap():
    samples, engine = heart(20), Engine(2000)
    events = engine.push(samples[:16_000]) + engine.skip(1000, "unplugged") + engine.skip(5000)
    events += engine.push(samples[22_000:]) + engine.finish()
    (gap,) = only(events, "gap")
    assert (gap.start, gap.end, gap.reason, events[-1].seconds) == (8, 11, "unplugged", 20)
    assert rate_at(events, 9) is None
    assert time_in(events, "no_signal", 8, 11) == pytest.approx(3)
    assert next(beat for beat in only(events, "beat") if beat.time > 8).rr is None
    assert rate_at(events, 19) == pytest.approx(72, abs=3)
    assert all(a.at <= b.at for a, b in pairwise(events))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x * 1e-4,
        lambda x: -x,
        lambda x: x + 0.4,
        lambda x: (x * 32767).astype(np.int16),
        lambda x: x.tolist(),
    ],
)
def test_level_polarity_offset_and_type_change_nothing(change):
    samples = heart()
    before, after = ([b.time for b in only(run(x), "beat")] for x in (samples, change(samples)))
    assert after == pytest.approx(before, abs=0.001)


def test_no_input_gives_a_summary_of_nothing():
    summary = Engine(8000).finish()[-1]
    assert isinstance(summary, Summary)
    assert (summary.bpm, summary.good_share, summary.murmur) == (None, None, "unknown")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Engine(299), "from 300 to 384000"),
        (lambda: Engine(float("nan")), "from 300 to 384000"),
        (lambda: Engine("48000"), "must be a number"),
        (lambda: Engine(4000, mains_hz=55), "50 or 60"),
        (lambda: Engine(4000, band_hz=(400, 20)), "band_hz"),
        (lambda: Engine(4000).push(np.zeros((9, 2))), "pick a channel"),
        (lambda: Engine(4000).push(["a"]), "real numbers"),
        (lambda: Engine(4000).skip(-1), "only runs forward"),
    ],
)
def test_bad_arguments_name_the_cause(call, words):
    with pytest.raises(StethoError, match=words) as raised:
        call()
    assert isinstance(raised.value, ValueError)


def test_a_finished_engine_says_so():
    engine = Engine(4000)
    engine.finish()
    with pytest.raises(StethoError, match="has finished"):
        engine.push([0.0])


@pytest.mark.parametrize("rate", [500, 4000, 44_100])
def test_the_signals_are_on_the_events_clock_whatever_the_blocks(rate):
    samples = heart(20, rate)

    def signals(size):
        engine, events, pieces = Engine(rate, keep_signals=True), [], []
        for first in [*range(0, samples.size, size), None]:
            events += engine.finish() if first is None else engine.push(samples[first:][:size])
            assert round(2000 * engine.signals.start) == sum(each.shape[1] for each in pieces)
            pieces.append(np.stack([engine.signals.clean, engine.signals.envelope]))
        return events, np.hstack(pieces)

    events, (clean, envelope) = signals(samples.size)
    assert np.array_equal(signals(rate // 37)[1], [clean, envelope])
    assert clean.size == 40_000
    lags = np.correlate(envelope[200:-200], np.abs(clean), "valid")
    assert abs(lags.argmax() - 200) <= 8
    at_beats = envelope[[round(2000 * each.time) for each in only(events, "beat")]]
    assert at_beats.min() > 5 * np.median(envelope)


def test_signals_must_be_asked_for():
    with pytest.raises(StethoError, match="keep_signals=True"):
        _ = Engine(4000).signals


def test_a_packet_of_bytes_is_not_silently_taken_for_samples():
    with pytest.raises(ValueError, match="frombuffer"):
        Engine(4000).push(bytes(80))
    with pytest.warns(UserWarning, match="frombuffer"):
        Engine(4000).push(bytearray(80))


@pytest.mark.parametrize(
    ("rate", "organ"), [(333, HEART), (2000, HEART), (11025, HEART), (2000, LUNGS)]
)
def test_a_worker_that_sleeps_until_there_can_be_news_delays_no_event(rate, organ):
    samples = eventful(rate)[0] if organ is HEART else lungs(14, rate)
    engine, done, wakes, whole = Pipeline(rate, organ), 0, 0, Pipeline(rate, organ).push(samples)
    events = engine.push([])
    while (end := done + engine.samples_until(1)) <= samples.size:
        assert engine.push(samples[done : end - 1]) == []
        events += (fresh := engine.push(samples[end - 1 : end]))
        assert all(each.at == pytest.approx(end / rate) for each in fresh)
        done, wakes = end, wakes + 1
    assert events == whole
    assert organ is LUNGS or len(only(events, "beat")) > 8
    assert (len(events) > 20, wakes <= 14 * 26) == (True, True)
