"""What `live`, `replay`, `demo` and `monitor` have in common."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import typer

from stetho_rt.alarms.limits import Limits
from stetho_rt.cli import terminal
from stetho_rt.cli.headless import run_headless
from stetho_rt.cli.options import RunOptions, ScopeOptions
from stetho_rt.cli.terminal import say
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.live.event_log import EventLog
from stetho_rt.live.headphones import FEEDBACK_WARNING, Listening
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.sound_card.devices import choose, list_devices
from stetho_rt.sources.source import Source
from stetho_rt.wording import summary_words


def _load_settings() -> Settings:
    settings = Settings()
    if settings.warning:
        say(settings.warning)
    return settings


def _limits(options: RunOptions, settings: Settings, age: str) -> Limits:
    try:
        return Limits(*options.limits) if options.limits else settings.limits[age]
    except InvalidValueError as error:
        raise typer.BadParameter(str(error), param_hint="--limits") from error


def _check_outputs(options: RunOptions, sources: list[Source]) -> None:
    inputs = [source.file.path for source in sources if isinstance(source, FileSource)]
    for flag, target in (("--events", options.events), ("--screenshot", options.screenshot)):
        if target and os.path.exists(target) and any(path.samefile(target) for path in inputs):
            raise typer.BadParameter("it would overwrite the recording", param_hint=flag)
    if options.screenshot and not options.screenshot.absolute().parent.is_dir():
        raise StethoError(f"cannot write {options.screenshot}: there is no such folder")


def _prepare(options: RunOptions, sources: list[Source]) -> None:
    _check_outputs(options, sources)
    if not options.headless:
        from stetho_rt.cli.display import open_display

        open_display()
    terminal.load_engine()


def _tell_outcome(station: Station) -> None:
    for notice in station.new_notices():
        say(notice)
    if summary := station.session.summary:
        say(f"{station.session.name}: {summary_words(summary)}")
    for path in station.recordings:
        say(f"saved {path}")


@contextmanager
def _running(
    stations: list[Station], options: RunOptions, records: list[Path | None], *, beds: bool
) -> Iterator[EventLog | None]:
    with ExitStack() as started:
        for station in stations:  # first, so that a device that fails leaves no empty files
            started.callback(station.close)
            station.session.source.open()
        unpaced = all(station.session.source.speed == 0 for station in stations)
        log = EventLog(options.events, blocking=unpaced) if options.events else None
        with ExitStack() as logging:
            if log:
                logging.callback(log.close)
            logging.callback(started.close)
            for station, record in zip(stations, records, strict=True):
                session = station.session
                if log:
                    station.add_listener(partial(log.add, bed=session.name if beds else None))
                if record and (path := session.recording.start(record)) != record:
                    say(f"{record} exists, so the recording goes to {path}")
                session.start()
            yield log
    for station in stations:
        _tell_outcome(station)
    for station in stations:
        station.check()
    if log and log.failure:
        raise StethoError(log.failure)


def run_scope(source: Source, options: ScopeOptions) -> None:
    stop, settings = terminal.stop_request(), _load_settings()
    limits = _limits(options, settings, options.age or "adult")
    listening = options.listen or options.output is not None
    if listening and source.speed != 1:
        raise typer.BadParameter("--listen needs the recording's own pace; leave out --speed")
    output = choose(list_devices("output"), options.output, "output") if listening else None
    _prepare(options, [source])
    station = Station(source, limits, seconds=options.seconds)
    station.adjust(Listening(options.mode.value, options.volume, options.reduce_noise))
    record = options.record
    if record and record.is_dir():
        station.record_folder = record
        record = station.new_recording_path()
    if listening:
        say(FEEDBACK_WARNING)
        station.listen(output)
    if options.headless:
        with _running([station], options, [record], beds=False) as log:
            run_headless([station], stop, log)
        return
    from stetho_rt.cli.display import run_window
    from stetho_rt.ui.scope.window import ScopeWindow

    window = ScopeWindow(station)
    with _running([station], options, [record], beds=False):
        run_window(window, [station], options, stop)


def run_monitor(beds: dict[str, Source], options: RunOptions) -> None:
    stop, settings = terminal.stop_request(), _load_settings()
    ages = [str(options.age or settings.age_of(name)) for name in beds]
    limits = [_limits(options, settings, age) for age in ages]
    _prepare(options, list(beds.values()))
    stations = [
        Station(source, each, name=name, seconds=options.seconds)
        for (name, source), each in zip(beds.items(), limits, strict=True)
    ]
    for station in stations:
        station.record_folder = options.record
    records = [options.record and station.new_recording_path() for station in stations]
    if options.headless:
        with _running(stations, options, records, beds=True) as log:
            run_headless(stations, stop, log)
        return
    from stetho_rt.cli.display import run_window
    from stetho_rt.ui.monitor.window import MonitorWindow

    window = MonitorWindow(stations, ages, settings)
    with _running(stations, options, records, beds=True):
        run_window(window, stations, options, stop)
