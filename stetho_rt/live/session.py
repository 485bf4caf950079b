"""One source, the worker thread that runs the engine on it, and what there is to show."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from stetho_rt import compiling, reasons
from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.alarms.rules import (
    DEVICE_LOST,
    ENGINE_STOPPED,
    HEART_ALARMS,
    RATE_HIGH,
    RATE_LOW,
    RECORDING_FAILED,
    Alarms,
    urgency,
)
from stetho_rt.dsp.clock import FRAME_S
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import (
    Alarm,
    Breathing,
    Event,
    Murmur,
    Position,
    Quality,
    Rate,
    Sound,
    Start,
    Summary,
)
from stetho_rt.live.history import History
from stetho_rt.live.input_watch import InputWatch
from stetho_rt.live.patient import Patient
from stetho_rt.live.preview import Preview
from stetho_rt.live.recording_control import RecordingControl
from stetho_rt.organs import HEART, Organ
from stetho_rt.pipeline import Pipeline
from stetho_rt.sources.ring import Loss, Lost
from stetho_rt.sources.source import Source
from stetho_rt.storage.files import describe

Listener = Callable[[Event], None]
Fault = Callable[[], str | None]  # what is wrong now, if anything
STALE_S = 1.5  # without input or a heartbeat of the worker, after which no result is shown
BED_TIMEOUT_S = 5.0  # without input, after which a bed alarms
_STOP_TIMEOUT_S = 15.0
_AWAITING_PATIENT = Rate(at=0.0, bpm=None, reason="waiting for the first take")
_STOPPED = Alarm(
    at=0.0, name=ENGINE_STOPPED, priority="technical", active=True, message="Analysis has stopped"
)


@dataclass(frozen=True)
class Status:
    """It is fit to show: whatever is stale or another patient's has been taken out."""

    seconds: float
    rate: Rate | None
    quality: Quality | None
    murmur: Murmur | None
    alarms: tuple[Alarm, ...]  # the most urgent first
    summary: Summary | None  # once the input has ended
    breathing: Breathing | None = None

    @property
    def bpm(self) -> float | None:
        return self.rate.bpm if self.rate else None

    @property
    def figures(self) -> Rate | Breathing | Summary | None:
        return self.summary or self.breathing or self.rate

    @property
    def rate_alarm(self) -> Alarm | None:
        return next((e for e in self.alarms if e.active and e.name in (RATE_HIGH, RATE_LOW)), None)


class Session:
    """`listeners` and `faults` are called on the worker thread, and must not block.

    With a `name`, it is a monitored bed: live input that ends or stalls then raises an alarm.
    `alarms` are those of an earlier session on the same patient, with their own limits.
    `first` is where it joins a source that is running, as a position of its ring.
    Unless it is `drawn`, its history has no trace.
    """

    def __init__(
        self,
        source: Source,
        *,
        name: str | None = None,
        limits: Limits = DEFAULT_LIMITS["adult"],
        seconds: float | None = None,
        keep_signals: bool = False,
        drawn: bool = True,
        alarms: Alarms | None = None,
        organ: Organ = HEART,
        first: int = 0,
    ) -> None:
        self.source, self.organ, self.name = source, organ, name or source.name
        self.listeners: list[Listener] = []
        self.faults: dict[str, Fault] = {}  # by the name of the alarm that each raises
        self._is_bed, self._stopping, self._leaving = name is not None, False, False
        self._sample_limit = None if seconds is None else round(seconds * source.sample_rate)
        self._first = first = min(first, self._sample_limit or first)
        rate, origin_s = source.sample_rate, first / source.sample_rate
        tap = self._take_trace if drawn else None
        self.engine = Pipeline(rate, organ, source.tuning, source.name, keep_signals, tap, origin_s)
        self.history = History(self.engine.delay_s, organ.trace, origin_s)
        self.patient, self._keep_signals = Patient(self.history), keep_signals
        self.watch = InputWatch(source.sample_rate)
        self.alarms = alarms or Alarms(limits)
        self.alarm_log: deque[tuple[float, Alarm]] = deque(maxlen=500)  # with the time of day
        self.recording = RecordingControl(source, organ, self._sample_limit, bed=name)
        self.done = threading.Event()
        self.positions = 0  # of the chest piece, so far
        self._crash: str | None = None
        self._reader = source.ring.reader(first)
        self._latest: dict[str, Event] = {}
        self._heartbeat_at = self._input_at = time.monotonic()
        self._requests: queue.SimpleQueue[Callable[[float], list[Alarm]]] = queue.SimpleQueue()
        self._last_loss: Loss | None = None
        self._worker = threading.Thread(target=self._run, name="worker", daemon=True)

    @property
    def failure(self) -> str | None:
        return self._crash or self._fatal_input_error()

    def _fatal_input_error(self) -> str | None:
        source = self.source
        cut_off = self._is_bed and source.live and source.ended.is_set() and not self._stopping
        return source.failure or (f"Input lost: {source.name} has ended" if cut_off else None)

    @property
    def summary(self) -> Summary | None:
        event = self._latest.get("summary")
        return event if isinstance(event, Summary) else None

    @property
    def start_event(self) -> Event | None:
        return self._latest.get("start")

    @property
    def heard_it_all(self) -> bool:
        """False after a switch of organ or a move in a file, when the summary is of a part."""
        return not (self._first or self.source.moved_in)

    def start(self) -> None:
        self.source.start()
        self.start_worker()

    def start_worker(self) -> None:
        self._heartbeat_at = self._input_at = time.monotonic()
        self._worker.start()

    def stop(self) -> None:
        """Analyse what is left, write the summary, and close any recording."""
        self._stopping = True
        self.source.stop()
        self.source.ended.set()
        self._wind_up()

    def leave(self) -> None:
        """Write the summary and close any recording, while the source runs on for another."""
        self._leaving = True
        self._wind_up()
        self.source.ring.release(self._reader)

    def _wind_up(self) -> None:
        if self._worker.is_alive():
            self.source.doorbell.ring()
            compiling.wait()
            self._worker.join(_STOP_TIMEOUT_S)
        self.recording.stop()

    def _request(self, action: Callable[[float], list[Alarm]]) -> None:
        self._requests.put(action)
        self.source.doorbell.ring()

    def acknowledge(self) -> None:
        self._request(self.alarms.release_unconfirmed)

    def change_patient(self, *, placed: bool) -> None:
        """Hides all earlier results and sound.

        With `placed`, the user says that the chest piece is on the next patient, and the engine
        begins a position for them now. Otherwise nothing is shown until the user does.
        """
        self.patient.leave(self.engine.seconds)  # at once, and again in its turn with the worker
        self._request(partial(self._change_patient, placed))

    def _change_patient(self, placed: bool, now: float) -> list[Alarm]:
        self.patient.leave(now)
        self.watch.forget_advice()
        cleared = self.alarms.reset(now)
        if placed:
            self.patient.arrive(self.engine.reset_position(), now)
        return cleared

    def stand_by(self, on: bool) -> None:
        """While it is on, the analysis goes on without alarms."""
        self._request(partial(self.alarms.stand_by, on))

    def status(self) -> Status:
        latest, now = dict(self._latest), time.monotonic()
        summary, alarms = self.summary, self.alarms.active
        input_stale = now - self._input_at > STALE_S
        worker_stale = now - self._heartbeat_at > STALE_S
        worker_down = not summary and (self._crash is not None or worker_stale)
        if self._reader.position == self._sample_limit and not input_stale:
            summary = None  # at the time limit, keep the live values for the closing screenshot
        if summary:
            lasting = (*HEART_ALARMS, DEVICE_LOST) if self.failure else HEART_ALARMS
            alarms = {k: v for k, v in alarms.items() if k in lasting}
        if worker_down:
            alarms = {ENGINE_STOPPED: _STOPPED, **alarms}
        if worker_down or summary or self.source.fault or input_stale:
            latest = {}
        if awaited := self.patient.awaited:
            alarms = {k: v for k, v in alarms.items() if k not in HEART_ALARMS}
        rate, murmur, breathing = map(latest.get, ("rate", "murmur", "breathing"))
        quality = latest.get("quality")
        owns, no_rate = self.patient.owns, _AWAITING_PATIENT if awaited else None
        return Status(
            seconds=self.engine.seconds,
            rate=rate if isinstance(rate, Rate) and owns(rate) else no_rate,
            quality=quality if isinstance(quality, Quality) else None,
            murmur=murmur if isinstance(murmur, Murmur) and owns(murmur) else None,
            alarms=tuple(sorted(alarms.values(), key=urgency, reverse=True)),
            summary=summary,
            breathing=breathing if isinstance(breathing, Breathing) and owns(breathing) else None,
        )

    def _take_trace(self, wave: Singles, envelope: Singles) -> None:
        if not self.engine.finished:
            self.history.add_trace(wave, envelope)

    def _emit(self, event: Event) -> None:
        if self._last_loss == Loss.SEEK and isinstance(event, Quality | Rate | Breathing):
            lost = event.reason == reasons.INPUT_LOST  # which is the user's doing, and no fault
            event = replace(event, reason=reasons.SEEK) if lost else event
        elif isinstance(event, Start):
            event = replace(event, started=self.source.wall_clock())
        self._latest[event.type] = event
        self.history.add_event(event)
        self.recording.add_event(event)
        if isinstance(event, Alarm):
            self.alarm_log.append((time.time(), event))
        elif isinstance(event, Sound):
            self.watch.heart_heard_at = event.end
        elif isinstance(event, Position):
            self.positions += 1
        for listener in self.listeners:
            listener(event)
        for alarm in self.alarms.observe(event):
            self._emit(alarm)

    def _present_input_error(self) -> str | None:
        source = self.source
        silent = self._is_bed and time.monotonic() - self._input_at > BED_TIMEOUT_S
        hung = f"Input lost: {source.name} has stopped sending" if silent else None
        return self._fatal_input_error() or source.fault or hung

    def _run_requests_and_checks(self) -> list[Alarm]:
        now, trouble, changes = self.engine.seconds, self.recording.trouble, []
        failed = trouble and f"Recording failed: {trouble}"
        while not self._requests.empty():
            changes += self._requests.get()(now)
        changes += self.alarms.set(DEVICE_LOST, self._present_input_error(), now)
        changes += self.alarms.set(RECORDING_FAILED, failed, now)
        for name, fault in self.faults.items():
            changes += self.alarms.set(name, fault(), now)
        self.recording.retry()
        return changes

    def _step(self) -> list[Event] | None:
        """Gives the events of the next piece of input, or None if there is none yet."""
        max_samples = 2 * self.source.sample_rate
        if self._sample_limit is not None:
            max_samples = min(max_samples, self._sample_limit - self._reader.position)
        block = self._reader.read(max_samples)
        if block is None:
            return None
        self._input_at = time.monotonic()
        if not isinstance(block, Lost):
            events = self.engine.push(block)
            self.watch.take(block, self.engine.seconds)
            return events
        if block.why == Loss.JOIN:
            self.engine.mark_join()
        else:
            self._last_loss = block.why
        return self.engine.skip(block.samples, block.why.name.lower())

    def _publish(self, events: list[Event]) -> None:
        """Passes on the events and signals of one call of the engine."""
        if self._keep_signals:
            self.history.add_signals(self.engine.signals)
        for event in events:
            self._emit(event)

    def _preview_while_compiling(self) -> None:
        """The ring keeps the input meanwhile, so the engine misses none of it."""
        ring = self.source.ring
        preview = Preview(self.source, self._first, self.history.rate_hz)
        ring.release(self._reader)  # or a file would wait for it
        while compiling.in_progress():
            self._heartbeat_at = self._input_at = time.monotonic()
            self.history.add_preview(preview.read())
            time.sleep(self.source.step_s)
        self._reader = ring.reader(self._first)

    def _wait_for_work(self) -> None:
        frames = int(self.source.step_s / FRAME_S) or 1
        position = self._reader.position + self.engine.samples_until(frames)
        self.source.wait_for(min(position, self._sample_limit) if self._sample_limit else position)

    def _work(self) -> None:
        if compiling.in_progress():
            self._preview_while_compiling()
        self._publish(self.engine.push([]))  # the start event, before any input has come
        while self._reader.position != self._sample_limit and not self._leaving:
            self._heartbeat_at, ended = time.monotonic(), self.source.ended.is_set()
            if (events := self._step()) is not None:
                self._publish(events)
            for event in self._run_requests_and_checks():
                self._emit(event)
            if events is None and ended:
                break
            if not ended:
                self._wait_for_work()
        self._publish(self.engine.finish())
        cut_short = self._reader.position == self._sample_limit or (self._is_bed and self._stopping)
        if not (self.failure or cut_short):  # there is no patient to mind
            self.alarms.reset(self.engine.seconds)
        self.recording.stop(self._reader.position)

    def _run(self) -> None:
        try:
            self._work()
        except Exception as error:  # whatever it was, the other beds and the recording go on
            self._crash = f"{self.name}: analysis stopped: {describe(error)}"
            for alarm in self.alarms.set(ENGINE_STOPPED, _STOPPED.message, self.engine.seconds):
                self._emit(alarm)
        finally:
            if self._crash:
                self.source.ring.release(self._reader)
            self.done.set()
