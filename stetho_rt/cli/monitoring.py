"""A run of `monitor`: taking up the beds that were left, watching them, and how that ends."""

import os
import shlex
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

import typer

from stetho_rt.cli import running, terminal
from stetho_rt.cli.headless import run_headless
from stetho_rt.cli.options import RunOptions
from stetho_rt.cli.terminal import say
from stetho_rt.errors import StethoError
from stetho_rt.live.event_log import EventLog
from stetho_rt.live.settings import Settings
from stetho_rt.live.ward import answers
from stetho_rt.live.ward.alarm_sound import AlarmSound
from stetho_rt.live.ward.awake import KeepAwake
from stetho_rt.live.ward.comeback import Given, LeftWards, Planned, left_wards, plan
from stetho_rt.live.ward.keeping import Keeper
from stetho_rt.live.ward.ward import MOST_BEDS, Run, Ward
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import WardFeed
from stetho_rt.sources.addresses import address_of
from stetho_rt.sources.catalogue import SourceOptions
from stetho_rt.storage.folders import wards_folder
from stetho_rt.words.text import joined

_LONGEST_END_S = 8.0  # which is less than Docker and systemd wait


def discard(names: list[str]) -> None:
    """Erases the ward that nobody is watching or, of several, those with these beds."""
    with closing(left_wards(every=True)) as left:
        for notice in left.unreadable:
            say(notice)
        wards = {file: [bed.name for bed in file.beds] for file in left.files}
        there = "; ".join(", ".join(beds) for beds in wards.values())
        if unknown := set(names) - {bed.name for bed in left.beds}:
            raise StethoError(f"no kept ward has {min(unknown)}. Kept: {there or 'none'}")
        if len(wards) > 1 and not names:
            raise StethoError(f"several wards are kept ({there}); say which with --name BED")
        for file, beds in wards.items():
            if not names or set(names) & set(beds):
                file.erase()
                say(f"erased {', '.join(beds)}")
        if not wards:
            say("no ward is kept")


def _check_start(given: list[Given], left: LeftWards, *, headless: bool) -> None:
    """A device that is missing is an error, unless a restored bed can wait for it."""
    missing = [each.missing for each in given if each.missing]
    if left.beds:
        for error in missing:
            say(error)
    elif missing:
        raise missing[0]
    elif any(not each.text for each in given):
        words = "; ".join(("no kept ward has a bed of just that name", *left.notices))
        raise typer.BadParameter(f"give it a source, since {words}", param_hint="--name")
    elif headless and not given and left.unreadable:
        raise StethoError("; ".join(left.unreadable))
    elif headless and not given:
        raise typer.BadParameter("give a source; without a window, none can be added later")


def _age(bed: Planned, settings: Settings, run: Run) -> str:
    label = run.limits and settings.ages.get(bed.name, "adult")  # it then sets no limit
    return bed.kept.age if bed.kept else str(run.age or label or settings.age_of(bed.name))


def _opened(planned: list[Planned], settings: Settings, run: Run, left: LeftWards) -> list[Planned]:
    """What is wrong with a new bed is an error, unless restored beds must be watched."""
    opened: list[Planned] = []
    for bed in planned:
        try:
            if len(opened) == MOST_BEDS:
                raise StethoError(f"there are {MOST_BEDS} beds already")
            _age(bed, settings, run)
            bed.source.open()
            bed.source.claim()
            opened.append(bed)
        except StethoError as error:
            bed.source.stop()
            if not left.beds:
                raise
            left.notices.append(f"{bed.name} is not watched: {error}")
    return opened


@contextmanager
def _ending_in_time(stop: threading.Event) -> Iterator[None]:
    """A disk or a reader that hangs must not hold up a shutdown. A kill loses nothing."""
    ended = threading.Event()

    def enforce() -> None:
        while not stop.wait(1):
            if ended.is_set():
                return
        if not ended.wait(_LONGEST_END_S):
            os._exit(1)  # without a word, since the terminal may be what hangs

    threading.Thread(target=enforce, name="deadline", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _is_finished(ward: Ward, *, interrupted: bool) -> bool:
    """The signal that ends us also ends the writer of a pipe, which is no end of a file."""
    piped = any(not address_of(bed.session.source)["kind"] for bed in ward.beds)
    return ward.dismissed or (all(bed.is_over for bed in ward.beds) and not (interrupted and piped))


def _tell_what_is_kept(ward: Ward) -> None:
    names = ", ".join(bed.name for bed in ward.beds)
    if ward.keeping_fault:
        lost = f"Only what was stored before this fault is kept: {ward.keeping_fault}"
        say(f"nobody watches {names} now. {lost}")
        return
    several = len(list(wards_folder().glob("*.sqlite"))) > 1
    which = f" --name {shlex.quote(ward.beds[0].name)}" if several else ""
    say(
        f"nobody watches {names} now. Their patients, limits, alarms, logs and trends are kept, "
        "and the same command takes them up again. "
        f"To discard them: `stetho-rt monitor --discard{which}`"
    )


def _fill(ward: Ward, planned: list[Planned], *, restoring: bool) -> None:
    for each in planned:
        age, limits = _age(each, ward.settings, ward.run), each.kept.limits if each.kept else None
        ward.add(
            each.name,
            each.source,
            age,
            limits,
            each.kept,
            dispute=each.dispute,
            at_any_cost=restoring,
        )
    for each, bed in zip(planned, ward.beds, strict=True):
        say(joined(": ", bed.name, each.kept and "restored, with its limits", bed.limit_words))
        if each.dispute:
            say(f"{bed.name} shows no number, since its input is in doubt. {each.dispute.words}")


def _start_page(page: LivePage, ward: Ward, *, restoring: bool) -> None:
    """Restored beds are watched whatever becomes of their page."""
    try:
        page.start()
    except StethoError as error:
        if not restoring:
            raise
        ward.remarks.append(f"There is no live page: {error}")


def _say_answer(ward: Ward, line: str) -> None:
    for words in answers.answer(ward, line):
        say(words)


def _watch_without_window(ward: Ward, stop: threading.Event, batch_log: EventLog | None) -> bool:
    if any(bed.dispute for bed in ward.beds):
        say(answers.WHOSE_INPUT)
    if any(bed.unwatched for bed in ward.beds):
        say(answers.SAME_PATIENT)
    terminal.on_enter(partial(_say_answer, ward))
    run_headless(ward.stations, lambda: stop.is_set() or running.has_left(batch_log), ward)
    return stop.is_set()


def _watch_in_window(
    ward: Ward, stop: threading.Event, options: RunOptions, keeper: Keeper | None, page: LivePage
) -> bool:
    from stetho_rt.cli.display import before_shutdown, run_window
    from stetho_rt.ui.monitor.window import MonitorWindow

    for notice in ward.notices():
        say(notice)
    if keeper:
        before_shutdown(keeper.flush)
    return run_window(MonitorWindow(ward, stop, page), ward.stations, options, stop)


def run_monitor(given: list[Given], options: RunOptions, source_options: SourceOptions) -> None:
    stop, settings = terminal.stop_request(), Settings()
    run = Run(
        options.age, running.own_limits(options), options.seconds, options.record, source_options
    )
    serving, sources = running.serving_of(options), [e.source for e in given if e.source]
    batch = running.is_unpaced(sources) and len(sources) == len(given)
    with ExitStack() as open_now:
        if not batch:
            open_now.enter_context(_ending_in_time(stop))
        for source in sources:
            open_now.callback(source.stop)
        left = LeftWards() if batch else open_now.enter_context(closing(left_wards(given)))
        _check_start(given, left, headless=options.headless)
        planned = _opened(plan(left.beds, given, source_options), settings, run, left)
        sources, restoring = [each.source for each in planned], bool(left.beds)
        running.prepare(options, sources, appending=restoring)
        log = open_now.enter_context(running.event_log(sources, options, appending=restoring))
        ward = open_now.enter_context(closing(Ward(settings, run, log)))
        ward.remarks = left.notices
        ward.page_access = next((each.page_access for each in left.files if each.page_access), None)
        page = open_now.enter_context(closing(running.live_page(WardFeed(ward), serving, options)))
        if options.serve is not None:
            _start_page(page, ward, restoring=restoring)
        elif ward.page_access:
            ward.remarks.append("This ward had a live page, which is off until you start it again")
        _fill(ward, planned, restoring=restoring)
        keeper = None if batch else open_now.enter_context(closing(Keeper(ward, left.files)))
        if not (batch and options.headless):
            open_now.enter_context(closing(KeepAwake(ward, screen_too=not options.headless)))
            open_now.enter_context(closing(AlarmSound(ward)))
        if options.headless:
            interrupted = _watch_without_window(ward, stop, log if batch else None)
        else:
            interrupted = _watch_in_window(ward, stop, options, keeper, page)
        kept = keeper and not _is_finished(ward, interrupted=interrupted)
        if keeper:
            keeper.close(erase=not kept)
    try:
        running.conclude(ward.stations, log, reader_may_leave=batch)
    finally:
        if kept and ward.beds:
            _tell_what_is_kept(ward)
