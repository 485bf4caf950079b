import gc
import multiprocessing
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile

from stetho_rt import Engine, StethoError, offline, open_stream
from stetho_rt.live import event_queue
from stetho_rt.sources.paced import FileSource
from tests.exam_support import move
from tests.support import heart, heart_file, only, wait_for
from tools.lab.benchmarks.rig import STETHOSCOPE

DEVICE = f"device:{STETHOSCOPE}"


def test_a_file_gives_the_engines_own_events_and_signals(tmp_path):
    path = heart_file(tmp_path / "x.wav", 90)
    engine = Engine(4000, keep_signals=True)
    engine.push(soundfile.read(path)[0])
    whole, events = engine.signals, []
    with open_stream(path, speed=0) as stream:
        for event in stream:
            events.append(event)
            if event.type == "rate" and 5 < event.at < 85:
                recent = stream.recent(seconds=5)
                first = round(recent.start * recent.sample_rate)
                assert recent.start < event.at < recent.start + 5.25
                assert np.array_equal(recent.clean, whole.clean[first:][: recent.clean.size])
                assert np.array_equal(recent.envelope, whole.envelope[first:][: recent.clean.size])
    assert tuple(events) == offline.analyze(path).events


def test_a_slow_loop_holds_nothing_up_and_is_told_what_it_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(event_queue, "MOST_WAITING", 50)
    path = tmp_path / "x.wav"
    soundfile.write(path, np.r_[heart(15, bpm=150), move(), heart(30)], 2000)
    with open_stream(path, speed=0) as stream:
        everything = list(stream)
    with open_stream(path, speed=1000) as stream:
        wait_for(stream._session.done.is_set)
        events = list(stream)
    told = [each for each in only(events, "alarm") if each.name == "events_lost"]
    assert [each.active for each in told] == [True, False]
    assert stream.lost_events == len(everything) - (len(events) - 2) > 200
    assert told[0].message.startswith(f"{stream.lost_events} events were lost")
    assert events[-51:] == [told[1], *everything[-50:]]
    assert [each.at for each in events] == sorted(each.at for each in events)
    for kind in ("start", "position", "alarm"):
        assert [e for e in only(events, kind) if e not in told] == only(everything, kind) != []


def capturing():
    return multiprocessing.active_children()


@pytest.mark.parametrize("ending", [None, RuntimeError, KeyboardInterrupt])
def test_however_the_block_ends_the_device_is_freed(rig, ending):
    def listen():
        with open_stream(DEVICE) as stream:
            assert (next(stream).source, len(capturing())) == (STETHOSCOPE, 1)
            if ending:
                raise ending

    if ending:
        with pytest.raises(ending) as kept:  # noqa: F841 (it keeps the stream from the collector)
            listen()
    else:
        listen()
    assert capturing() == []


def test_the_device_is_freed_when_time_is_up_or_the_stream_is_dropped(rig):
    stream = open_stream(DEVICE, seconds=0.5)
    assert (list(stream)[-1].seconds, capturing()) == (0.5, [])
    stream = open_stream(DEVICE)
    assert capturing()
    del stream
    gc.collect()
    wait_for(lambda: not capturing())


def test_ctrl_c_while_it_opens_frees_the_device(rig, monkeypatch):
    def interrupted(_lungs):
        raise KeyboardInterrupt

    monkeypatch.setattr("stetho_rt.compiling.warm_up", interrupted)
    with pytest.raises(KeyboardInterrupt):
        open_stream(DEVICE)
    assert capturing() == []


def test_a_muted_device_gives_advice(rig):
    with open_stream(DEVICE, seconds=4.5) as stream, pytest.warns(UserWarning, match="all zeros"):
        list(stream)


@pytest.mark.parametrize("speed", [0, 1])
def test_another_thread_can_end_the_loop(speed):
    stream, events = open_stream("demo", speed=speed), []
    for event in stream:
        events.append(event)
        if len(events) == 3:
            threading.Thread(target=stream.close).start()
    assert events[-1].type == "summary"


def test_an_input_that_fails_alarms_and_then_raises(tmp_path, monkeypatch):
    def broken(*_):
        raise StethoError("the disk has gone")

    monkeypatch.setattr(FileSource, "_read", broken)
    events = []
    with pytest.raises(StethoError, match="the disk has gone"):
        events.extend(open_stream(heart_file(tmp_path / "x.wav")))
    assert [(e.name, e.active) for e in only(events, "alarm")] == [("device_lost", True)]


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (np.zeros(9), {}, "go to Engine"),
        ("demo:9", {}, "from 20 to 300"),
        ("demo", {"speed": -1}, "speed must be"),
        ("demo", {"speed": float("nan")}, "speed must be"),
        ("demo", {"seconds": 0}, "seconds must be"),
        ("demo", {"limits": 120}, "a low and a high"),
        ("demo", {"limits": (120, 50)}, "must be below"),
    ],
)
def test_a_bad_argument_is_named(source, options, words):
    with pytest.raises(ValueError, match=words):
        open_stream(source, **options)


def test_a_path_is_a_file_whatever_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StethoError, match="demo"):
        open_stream(Path("demo"))
