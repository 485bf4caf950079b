"""A run of `live`, `replay` or `demo`, and the steps that `monitor` shares with them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

import typer

from stetho_rt import compiling, reasons
from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import EVENTS_FAILED
from stetho_rt.cli import terminal
from stetho_rt.cli.headless import run_headless
from stetho_rt.cli.options import RunOptions, ScopeOptions, check_output
from stetho_rt.cli.terminal import say
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.live.event_log import EVENT_LOG, EventLog
from stetho_rt.live.headphones import FEEDBACK_WARNING
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.organs import HEART, Organ, chosen_organ
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import Feed, ScopeFeed
from stetho_rt.sharing.live.serving import UNENCRYPTED, Serving, host_and_port
from stetho_rt.sources.sound_card.devices import choose, list_devices
from stetho_rt.sources.source import Source
from stetho_rt.words.results import LUNGS_ADVICE


def own_limits(options: RunOptions) -> Limits | None:
    try:
        return Limits(*options.limits) if options.limits else None
    except InvalidValueError as error:
        raise typer.BadParameter(str(error), param_hint="--limits") from error


def serving_of(options: RunOptions) -> Serving:
    """Without --serve, it is for the window's button."""
    if options.key and not options.certificate:
        raise typer.BadParameter("it needs --certificate", param_hint="--key")
    try:
        host, port = host_and_port("0" if options.serve is None else options.serve)
    except InvalidValueError as error:
        raise typer.BadParameter(str(error), param_hint="--serve") from error
    return Serving(host, port, options.certificate, options.key, options.with_names)


def live_page(feed: Feed, serving: Serving, options: RunOptions) -> LivePage:
    """Only --serve has the address told here, where a log may keep it."""
    if options.serve is None:
        return LivePage(feed, serving)
    if serving.is_exposed:
        say(f"warning: {UNENCRYPTED[0].lower()}{UNENCRYPTED[1:]}; see --certificate")
    return LivePage(feed, serving, lambda address: say(f"the live page is at {address}"))


def prepare(
    options: RunOptions, sources: list[Source], organ: Organ = HEART, *, appending: bool = False
) -> None:
    if options.events and options.events != "-" and not appending:
        check_output(Path(options.events), EVENT_LOG, "--events")
    # Meanwhile, the ring keeps a patient's sound, and a window shows it raw.
    goes_on = any(e.live for e in sources) or not options.headless
    meanwhile = goes_on and all(e.speed == 1 for e in sources) and not compiling.is_compiled(organ)
    if meanwhile:
        compiling.warm_up_in_background(organ)
    if not options.headless:
        from stetho_rt.cli.display import check_screenshot, open_display

        open_display()
        if options.screenshot:
            check_screenshot(options.screenshot)
    if not meanwhile:
        terminal.load_engine(organ)


def _tell_outcome(station: Station) -> None:
    for notice in station.new_notices():
        say(notice)
    if summary := (session := station.session).summary:
        several = "no summary, since more than one patient may have been heard"
        words = session.organ.summary_words(summary) if session.patient.is_first else several
        say(f"{session.name}: {words}")
        if summary.reason == reasons.LIKE_BREATHING:
            say(LUNGS_ADVICE)
    for path in station.recordings:
        say(f"saved {path}")


@contextmanager
def event_log(
    sources: list[Source], options: RunOptions, *, appending: bool = False
) -> Iterator[EventLog | None]:
    """The sources are opened first, so that a device that fails leaves no empty files."""
    with ExitStack() as opened:
        for source in sources:
            opened.callback(source.stop)
            source.open()
        log = None
        if options.events:
            log = EventLog(options.events, blocking=is_unpaced(sources), appending=appending)
            opened.callback(log.close)
        yield log


def is_unpaced(sources: list[Source]) -> bool:
    """Then nobody is being watched over: it is a batch job."""
    return bool(sources) and all(source.speed == 0 for source in sources)


def conclude(stations: list[Station], log: EventLog | None, *, reader_may_leave: bool) -> None:
    for station in stations:
        _tell_outcome(station)
    for station in stations:
        station.check()
    if log and log.failure and not (reader_may_leave and log.reader_left):
        raise StethoError(log.failure)


def has_left(log: EventLog | None) -> bool:
    return log is not None and log.reader_left


@contextmanager
def _scope_running(
    station: Station, options: RunOptions, record: Path | None, page: LivePage
) -> Iterator[EventLog | None]:
    session = station.session
    with ExitStack() as running:
        running.callback(session.source.stop)
        running.enter_context(closing(page))
        if options.serve is not None:  # first, so that a port in use leaves no empty files
            page.start()
        log = running.enter_context(event_log([session.source], options))
        running.enter_context(closing(station))
        if log:
            station.add_listener(log.add)
            session.faults[EVENTS_FAILED] = log.fault
        if record and (path := session.recording.start(record)) != record:
            there = record if os.path.lexists(record) else events_path(record)
            say(f"{there} exists, so the recording goes to {path}, with {events_path(path).name}")
        session.start()
        yield log
    conclude([station], log, reader_may_leave=True)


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
    limits = own_limits(options) or settings.limits[options.age or "adult"]
    serving = serving_of(options)
    if options.listens and source.speed != 1:
        raise typer.BadParameter("--listen needs the recording's own pace; leave out --speed")
    device = choose(list_devices("output"), options.output, "output") if options.listens else None
    organ = chosen_organ(options.lungs) or source.organ or HEART
    prepare(options, [source], organ)
    drawn = not options.headless or options.serve is not None
    station = Station(source, limits, organ, seconds=options.seconds, drawn=drawn)
    station.adjust(options.listening(options.volume))
    if options.reduce_noise and organ.band_hz:
        say(f"the {organ.name} get no noise reduction, which would take out breaths")
    record = options.record
    if record and record.is_dir():
        station.record_folder = record
        record = station.new_recording_path()
    if options.listens:
        say(FEEDBACK_WARNING)
        station.listen(device)
    page = live_page(ScopeFeed(station), serving, options)
    if options.headless:
        with _scope_running(station, options, record, page) as log:
            run_headless([station], lambda: stop.is_set() or has_left(log))
        return
    from stetho_rt.cli.display import run_window
    from stetho_rt.ui.scope.window import ScopeWindow

    window = ScopeWindow(station, str(options.age or "adult"), page)
    with _scope_running(station, options, record, page):
        run_window(window, [station], options, stop)
