"""What many tests share."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile

from stetho_rt import Engine
from stetho_rt.dsp.clock import FRAME
from stetho_rt.sources.simulator.heart import Heart, Simulator, simulate
from stetho_rt.sources.simulator.lungs import HEART_LEVEL, Lungs, LungSimulator
from stetho_rt.sources.source import Source
from tests import fork_server
from tools.lab.data.corpus import CORPUS

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the labelled corpus is not there")
STEADY = [0.8] * 15  # intervals
COMMAND = [sys.executable, "-m", "stetho_rt"]


def heart(seconds=12, rate=2000, seed=0, **settings):
    return simulate(Heart(**settings), seconds, rate, seed=seed)[0]


def labelled_heart(seconds, seed=0, **settings):
    """With its sounds as rows of start, end and kind."""
    samples, labels = simulate(Heart(**settings), seconds, 2000, seed=seed)
    return samples, np.array([(each.start, each.end, each.kind == "S2") for each in labels], float)


def falls_short(reason):
    """Marks a target that is not met. The test fails once it is, so that the mark goes."""
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


def beating(intervals, seed=0):
    """One simulated beat, repeated at these intervals over a steady hiss."""
    beat = heart(1, seed=seed, noise_level=0)[500:1700]
    samples = 0.003 * noise(round((sum(intervals) + 1) * 2000), seed)
    for start in np.round(np.cumsum([0.3, *intervals]) * 2000).astype(int):
        samples[start : start + beat.size] += beat
    return samples


def fibrillating(count, seed=0):
    """Independent intervals, as in atrial fibrillation."""
    return 0.62 + np.random.default_rng(seed).gamma(2, 0.12, count)


def rubbing(seconds, seed=0):
    # Its import takes a second, which each process that a test starts would pay.
    from tools.lab.data.noises import wander

    rng, count = np.random.default_rng(seed), round(seconds * 2000)
    return 0.25 * np.convolve(noise(count, seed), [0.5] * 3, "same") * wander(rng, count, 30, 0.6)


def story(*chapters, rate=2000, seed=0):
    """One recording from (seconds, heart) pairs, and its labels."""
    simulator, parts = Simulator(chapters[0][1], rate, seed=seed), []
    for seconds, settings in chapters:
        simulator.heart = settings
        parts.append(simulator.read(round(seconds * rate)))
    return np.concatenate(parts), list(simulator.labels)


def heart_file(path, seconds=12, rate=4000, **settings):
    soundfile.write(path, heart(seconds, rate, **settings), rate)
    return path


def labelled_lungs(seconds, rate=2000, seed=0, **settings):
    """With a faint heart."""
    simulator = LungSimulator(Lungs(**settings), rate, seed=seed)
    samples = simulator.read(round(seconds * rate)) + HEART_LEVEL * heart(seconds, rate, seed)
    return samples, [label for label in simulator.labels if label.end <= seconds]


def lungs(seconds=20, rate=2000, seed=0, **settings):
    return labelled_lungs(seconds, rate, seed, **settings)[0]


def ecg(seconds, rate=2000):
    """Its R waves, at 86 bpm."""
    return 0.8 * np.exp(-((((np.arange(seconds * rate) / rate % 0.7) - 0.3) / 0.012) ** 2))


def tone(hz, seconds, rate=2000):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def rms(samples):
    return float(np.sqrt(np.mean(np.square(samples))))


def frames(samples):
    """Views into `samples`, which kernels change in place."""
    return samples[: samples.size // FRAME * FRAME].reshape(-1, FRAME)


def run(samples, rate=2000):
    engine = Engine(rate)
    return engine.push(samples) + engine.finish()


def sample_by_sample(engine, samples, rate):
    """All its events. Each must come with the very sample that its `at` names."""
    events = engine.push([])
    for index in range(samples.size):
        fresh = engine.push(samples[index : index + 1])
        assert all(event.at == (index + 1) / rate for event in fresh)
        events += fresh
    return events + engine.finish()


def only(events, kind):
    return [e for e in events if (e["type"] if isinstance(e, dict) else e.type) == kind]


def rate_at(events, now):
    return [e for e in only(events, "rate") if e.at <= now][-1].bpm


def time_in(events, state, start, end):
    spans = (e for e in only(events, "quality") if e.state == state)
    return sum(max(0, min(e.end, end) - max(e.start, start)) for e in spans)


def found_share(labels, sounds):
    """Of the true S1s and S2s, those with a sound of their kind within 60 ms."""
    truth = [label for label in labels if label.kind != "spike"]
    hits = [
        any(k == t.kind and abs(a + b - t.start - t.end) <= 0.12 for k, a, b in sounds)
        for t in truth
    ]
    return np.mean(hits)


def parse_events(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    whole = text[: text.rfind("\n") + 1]
    return [json.loads(line, parse_constant=refuse) for line in whole.splitlines()]


def read_events(path):
    return parse_events(path.read_text()) if path.exists() else []


def without_progress(told):
    """Whether those lines come depends on the machine's speed."""
    return re.sub(r"(?m)^\d+%  \d+ of \d+ \w+\n", "", told)


def cli(*arguments, cwd=".", env=None):
    """With an `env` of its own it gets a new interpreter, since some variables act at the start."""
    arguments, options = list(map(str, arguments)), {"cwd": cwd, "timeout": 200}
    if env is None:
        result = fork_server.run(arguments, **options)
    else:
        options |= {"env": env, "capture_output": True, "text": True}
        result = subprocess.run([*COMMAND, *arguments], **options)
    result.stderr = without_progress(result.stderr)
    return result


@contextmanager
def started(*arguments):
    command = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_one_line(result, *words, status=1):
    assert result.returncode == status, result.stderr
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for word in words:
        assert word in result.stderr


def wait_for(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


class HandFed(Source):
    """A source that the test fills."""

    live = True
    encoding = "float32"

    def __init__(self, name="hand-fed", rate=2000):
        super().__init__(name, rate)

    def _run(self):
        self._stopping.wait()


def feed(session, samples):
    """Write to a hand-fed session's ring, and wait until its worker has dealt with all of it."""
    ring, rate = session.source.ring, session.source.sample_rate
    for first in range(0, samples.size, 4 * rate):
        ring.write(samples[first : first + 4 * rate])
        wait_for(lambda: ring.backlog() == 0 or session.done.is_set())
    turn = session._heartbeat_at
    wait_for(lambda: session._heartbeat_at != turn or session.done.is_set())
