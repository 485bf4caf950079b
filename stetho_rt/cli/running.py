"""What `live`, `replay`, `demo` and `monitor` have in common."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

import typer

from stetho_rt import compiling
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import EVENTS_FAILED
from stetho_rt.cli import terminal
from stetho_rt.cli.headless import run_headless
from stetho_rt.cli.options import RunOptions, ScopeOptions, check_output
from stetho_rt.cli.terminal import say
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.live.event_log import EVENT_LOG, EventLog
from stetho_rt.live.headphones import FEEDBACK_WARNING, Listening
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.live.ward.alarm_sound import AlarmSound
from stetho_rt.live.ward.awake import KeepAwake
from stetho_rt.live.ward.keeping import LeftWard, kept_on_disk, left_ward
from stetho_rt.live.ward.ward import MOST_BEDS, Run, Ward
from stetho_rt.sources.catalogue import Wishes
from stetho_rt.sources.sound_card.devices import choose, list_devices
from stetho_rt.sources.source import Source
from stetho_rt.words.results import summary_words


def _own_limits(options: RunOptions) -> Limits | None:
    try:
        return Limits(*options.limits) if options.limits else None
    except InvalidValueError as error:
        raise typer.BadParameter(str(error), param_hint="--limits") from error


def _prepare(options: RunOptions, sources: list[Source], *, lungs: bool = False) -> None:
    if options.events and options.events != "-":
        check_output(Path(options.events), EVENT_LOG, "--events")
    if not options.headless:
        from stetho_rt.cli.display import check_screenshot, open_display

        open_display()
        if options.screenshot:
            check_screenshot(options.screenshot)
    if options.headless or compiling.is_compiled(lungs) or any(e.speed != 1 for e in sources):
        terminal.load_engine(lungs)
    else:  # the window shows the raw sound meanwhile
        compiling.warm_up_in_background(lungs)


def _tell_outcome(station: Station) -> None:
    for notice in station.new_notices():
        say(notice)
    if summary := station.session.summary:
        several = "no summary, since more than one patient may have been heard"
        words = summary_words(summary) if station.session.patient.is_first else several
        say(f"{station.session.name}: {words}")
    for path in station.recordings:
        say(f"saved {path}")


@contextmanager
def _event_log(sources: list[Source], options: RunOptions) -> Iterator[EventLog | None]:
    """The sources are opened first, so that a device that fails leaves no empty files."""
    with ExitStack() as opened:
        for source in sources:
            opened.callback(source.stop)
            source.open()
        log = EventLog(options.events, blocking=_unpaced(sources)) if options.events else None
        if log:
            opened.callback(log.close)
        yield log


def _unpaced(sources: list[Source]) -> bool:
    """Then nobody is being watched over: it is a batch job."""
    return bool(sources) and all(source.speed == 0 for source in sources)


def _conclude(stations: list[Station], log: EventLog | None, *, reader_may_leave: bool) -> None:
    for station in stations:
        _tell_outcome(station)
    for station in stations:
        station.check()
    if log and log.failure and not (reader_may_leave and log.reader_left):
        raise StethoError(log.failure)


def _has_left(log: EventLog | None) -> bool:
    return log is not None and log.reader_left


@contextmanager
def _scope_running(
    station: Station, options: RunOptions, record: Path | None
) -> Iterator[EventLog | None]:
    session = station.session
    with _event_log([session.source], options) as log, closing(station):
        if log:
            station.add_listener(log.add)
            session.faults[EVENTS_FAILED] = log.fault
        if record and (path := session.recording.start(record)) != record:
            there = record if os.path.lexists(record) else events_path(record)
            say(f"{there} exists, so the recording goes to {path}, with {events_path(path).name}")
        session.start()
        yield log
    _conclude([station], log, reader_may_leave=True)


def _logs_the_recording(options: ScopeOptions) -> bool:
    """The recorder then writes that file, beside whichever name the sound gets."""
    if not (options.events and options.record and options.record.name):
        return False
    return os.path.realpath(options.events) == os.path.realpath(events_path(options.record))


def run_scope(source: Source, options: ScopeOptions) -> None:
    if _logs_the_recording(options):
        options = replace(options, events=None)
    stop, settings = terminal.stop_request(), Settings()
    if settings.warning:
        say(settings.warning)
    limits = _own_limits(options) or settings.limits[options.age or "adult"]
    listening = options.listen or options.output is not None
    if listening and source.speed != 1:
        raise typer.BadParameter("--listen needs the recording's own pace; leave out --speed")
    device = choose(list_devices("output"), options.output, "output") if listening else None
    lungs = bool(source.tuning.choosing(options.lungs).lungs)
    _prepare(options, [source], lungs=lungs)
    station = Station(source, limits, lungs=lungs, seconds=options.seconds)
    station.adjust(Listening(options.mode.value, options.volume, options.reduce_noise))
    record = options.record
    if record and record.is_dir():
        station.record_folder = record
        record = station.new_recording_path()
    if listening:
        say(FEEDBACK_WARNING)
        station.listen(device)
    if options.headless:
        with _scope_running(station, options, record) as log:
            run_headless([station], lambda: stop.is_set() or _has_left(log))
        return
    from stetho_rt.cli.display import run_window
    from stetho_rt.ui.scope.window import ScopeWindow

    window = ScopeWindow(station, str(options.age or "adult"))
    with _scope_running(station, options, record):
        run_window(window, [station], options, stop)


def _take_over(
    given: dict[str, Source], missing: list[StethoError], wishes: Wishes
) -> tuple[LeftWard, dict[str, Source]]:
    """A device that is `missing` is an error, unless a ward that was left can wait for it."""
    if _unpaced(list(given.values())) and not missing:
        return LeftWard(), given
    left = left_ward(given, hardware_missing=bool(missing))
    if missing and not left.beds:
        for source in given.values():
            source.stop()
        raise missing[0]
    for error in missing:
        say(error)
    for bed in left.beds:
        limits = f"{bed.limits.low}–{bed.limits.high} bpm"
        say(f"{bed.name}: restored after an unclean end, with its limits of {limits}")
    return left, left.sources(given, wishes)


def _ages(names: list[str], settings: Settings, run: Run, left: LeftWard) -> dict[str, str]:
    """A bed in doubt is an error, unless restored beds must be watched. It is then left out."""
    ages = {}
    for name in names:
        try:
            label = run.limits and settings.ages.get(name, "adult")  # it then sets no limit
            ages[name] = str(run.age or label or settings.age_of(name))
        except StethoError as error:
            if not left.beds:
                raise
            left.notices.append(f"{name} is not watched: {error}")
    return ages


def run_monitor(
    given: dict[str, Source], missing: list[StethoError], options: RunOptions, wishes: Wishes
) -> None:
    stop, settings = terminal.stop_request(), Settings()
    run = Run(options.age, _own_limits(options), options.seconds, options.record, wishes)
    left, beds = _take_over(given, missing, wishes)
    if options.headless and not beds:
        raise typer.BadParameter("give a source; without a window, none can be added later")
    sources, kept = list(beds.values()), {bed.name: bed for bed in left.beds}
    ages = _ages([name for name in beds if name not in kept], settings, run, left)
    batch = _unpaced(sources)
    _prepare(options, sources)
    if not options.headless:
        from stetho_rt.cli.display import run_window
        from stetho_rt.ui.monitor.window import MonitorWindow

        if settings.warning:
            say(settings.warning)
    with _event_log(sources, options) as log, ExitStack() as running:
        ward = running.enter_context(closing(Ward(settings, run, log)))
        ward.remarks = left.notices
        for name, source in beds.items():
            if bed := kept.get(name):
                ward.add(name, source, bed.age, bed.limits, bed)
            elif kept and len(ward.beds) == MOST_BEDS:
                ward.remarks.append(f"{name} is not watched: there are {MOST_BEDS} beds already")
            elif name in ages:
                ward.add(name, source, ages[name])
        if not batch:
            running.enter_context(kept_on_disk(ward, left.store))
        if not (batch and options.headless):
            running.enter_context(closing(KeepAwake(ward, screen_too=not options.headless)))
            running.enter_context(closing(AlarmSound(ward)))
        if options.headless:
            if kept:
                say("is each still the same patient? Type y or n, alone or before a bed's name")
            terminal.on_enter(ward.answer)
            run_headless(
                ward.stations, lambda: stop.is_set() or (batch and _has_left(log)), ward.notices
            )
        else:
            run_window(MonitorWindow(ward, stop), ward.stations, options, stop)
    _conclude(ward.stations, log, reader_may_leave=batch)
