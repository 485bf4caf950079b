import threading

import numpy as np
import pytest
import soundfile

from stetho_rt import compiling
from stetho_rt.live import session as session_module
from stetho_rt.live.history import KEPT_S
from stetho_rt.live.input_watch import NO_PERMISSION, SUPPRESSION
from stetho_rt.live.session import Session
from stetho_rt.organs import HEART
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.simulator.heart import Heart
from tests.exam_support import move
from tests.support import HandFed, feed, heart, heart_file, noise, only, run, story, wait_for


def replayed(source, **options):
    session, events = Session(source, **options), []
    session.listeners.append(events.append)
    session.start()
    assert session.done.wait(60)
    session.stop()
    return events


def test_a_replay_longer_than_the_ring_gives_the_engines_own_events(tmp_path):
    path = heart_file(tmp_path / "x.wav", 130)
    events = replayed(FileSource(path, speed=0))
    assert events[1:] == run(soundfile.read(path)[0], 4000)[1:]


def test_no_interval_spans_the_join_of_a_loop(tmp_path):
    events = replayed(FileSource(heart_file(tmp_path / "x.wav", 8), speed=0, loop=True), seconds=20)
    assert (events[-1].seconds, only(events, "gap")) == (20, [])
    for join in (8, 16):
        assert next(beat for beat in only(events, "beat") if beat.time > join).rr is None


def test_an_overflow_is_a_gap_and_the_run_goes_on(session):
    samples = heart(16)
    feed(session, samples[:16_000])
    session.source.ring.lose(100, Loss.OVERFLOW)
    feed(session, samples[16_100:])
    (gap,) = only(session.heard, "gap")
    assert (gap.start, gap.end, gap.reason) == (8, 8.05, "overflow")
    assert session.status().bpm == pytest.approx(72, abs=3)


def test_seeking_is_no_fault(session):
    feed(session, heart(8))
    for _ in range(8):
        session.source.ring.lose(2000, Loss.SEEK)
        feed(session, heart(0.5))
    assert "input lost" not in {getattr(each, "reason", None) for each in session.heard}
    assert {each.state for each in session.history.marks(0, 99)[1]} <= {"artifact"}
    assert not only(session.heard, "alarm")


def shown(session):
    status = session.status()
    return status.bpm and round(status.bpm, -1), status.murmur and status.murmur.call


def test_a_patient_who_is_in_place_has_figures_of_their_own_sound_alone(session):
    """The sound goes on without a break, so the engine would notice no move."""
    samples = story((20, Heart(murmur="diamond")), (12, Heart(bpm=90)))[0]
    feed(session, samples[:40_000])
    assert shown(session) == (70, "present")
    session.change_patient(placed=True)
    seen = {shown(session)}
    feed(session, samples[:0])
    for piece in np.split(samples[40_000:], 48):
        feed(session, piece)
        seen.add(shown(session))
    assert seen == {(None, None), (90, None), (90, "absent")}
    position = only(session.heard, "position")[-1]
    assert (position.reason, position.number, position.start >= 20) == ("reset", 2, True)
    assert session.status().murmur.start >= 20


def test_no_move_and_no_dropout_ends_the_wait_for_a_patient(session):
    feed(session, heart(12))
    session.change_patient(placed=False)
    feed(session, np.r_[move(), heart(8, bpm=100)])
    session.source.ring.lose(2000, Loss.OVERFLOW)
    feed(session, heart(8, bpm=100))
    assert [each.reason for each in only(session.heard, "position")] == ["first", "lifted", "gap"]
    assert shown(session) == (None, None)


def test_a_number_goes_when_the_input_stops(session, monkeypatch):
    feed(session, heart(8))
    assert session.status().bpm is not None
    monkeypatch.setattr(session_module, "STALE_S", 0.2)
    wait_for(lambda: session.status().bpm is None)


def test_a_dead_worker_shows_no_number_and_raises_an_alarm(session):
    feed(session, heart(8))
    session.engine.push = None
    feed(session, heart(1))
    status = session.status()
    assert (status.bpm, status.alarms[0].name) == (None, "engine_stopped")
    assert only(session.heard, "alarm")[-1].name == "engine_stopped"
    assert "TypeError" in session.failure


def test_the_history_is_on_the_inputs_clock_and_bounded(session):
    samples = heart(KEPT_S + 10)
    samples[160_000] = 5
    feed(session, samples)
    history = session.history
    assert np.abs(history.wave(159_000, 161_000)).argmax() == pytest.approx(1000, abs=2)
    assert np.isnan(history.wave(0, 10_000)).all()
    assert history.trend(30) == pytest.approx(72, abs=4)


def test_zeros_point_to_the_microphone_permission(session):
    feed(session, np.zeros(8000))
    assert session.watch.advice == NO_PERMISSION
    feed(session, heart(1))
    assert session.watch.advice is None


@pytest.mark.parametrize(("fade_s", "advice"), [(5, SUPPRESSION), (0.05, None)])
def test_fading_points_to_noise_suppression_but_lifting_does_not(session, fade_s, advice):
    gain_db = np.interp(np.arange(28_000) / 2000, [6, 6 + fade_s], [0, -45])
    for block in np.split(heart(14) * 10 ** (gain_db / 20) + 1e-6 * noise(28_000), 28):
        feed(session, block)
    assert session.watch.advice == advice


def test_clipping_is_seen(session):
    feed(session, heart(1))
    assert not session.watch.clipping
    feed(session, np.clip(20 * heart(1), -1, 1))
    assert session.watch.clipping


def test_while_the_engine_compiles_the_raw_sound_is_drawn_and_none_is_missed(monkeypatch):
    compiled, samples = threading.Event(), heart(9, 4000)
    monkeypatch.setattr(compiling, "warm_up", lambda _: compiled.wait())
    compiling.warm_up_in_background(HEART)
    session = Session(HandFed(rate=4000))
    session.start()
    try:
        session.source.ring.write(samples + 0.2)
        wait_for(lambda: session.history.now == 9)
        np.testing.assert_allclose(session.history.wave(0, 18_000), samples[::2], atol=0.01)
        assert (session.status().bpm, session.status().alarms) == (None, ())
    finally:
        compiled.set()
        session.stop()
    assert (session.summary.seconds, session.summary.bpm) == (9, pytest.approx(72, abs=2))
