"""Running without a window: a status line, and alarms as messages."""

import threading
import time
from collections.abc import Callable, Container

from stetho_rt.alarms.rules import alarm_words
from stetho_rt.cli import terminal
from stetho_rt.events import Alarm, Event, Summary
from stetho_rt.live.session import Session, Status
from stetho_rt.live.station import Station
from stetho_rt.live.ward.ward import Ward
from stetho_rt.organs.organ import rate_in
from stetho_rt.words.results import quality_words
from stetho_rt.words.rhythm import is_noteworthy, rhythm_words
from stetho_rt.words.text import capital, clock_text, figure_text

_LOOK_S, _ENDING_S = 0.25, 0.01  # between two looks, unless an alarm comes; after a summary
_STATUS_EVERY_S, _LOGGED_EVERY_S = 0.5, 5.0


def _status_line(session: Session, status: Status, *, brief: bool) -> str:
    organ, figures = session.organ, None if status.summary else status.figures
    rate = "ended" if status.summary else f"{figure_text(rate_in(figures))} {organ.long_unit}"
    parts = [session.name, rate]
    if status.alarms:
        parts.append(f"ALARM: {status.alarms[0].message}")
    if brief:
        return " ".join(parts)
    parts.insert(0, clock_text(status.seconds))
    if not status.summary:
        parts.append(quality_words(status.quality))
    if status.rate and is_noteworthy(status.rate):
        parts.append(capital(rhythm_words(status.rate)))
    if (call := status.murmur.call if status.murmur else organ.call(figures)) != "unknown":
        parts.append(organ.headline(call))
    if session.watch.clipping:
        parts.append("input clips")
    if session.recording.writing:
        parts.append("recording")
    return "  ".join(parts)


def _tell_alarms(session: Session, told: Alarm | None, unseen: Container[str]) -> Alarm | None:
    """Tell those that are newer than `told`, and return the newest."""
    alarms = [alarm for _, alarm in session.alarm_log.copy()]
    first = next((index + 1 for index, alarm in enumerate(alarms) if alarm is told), 0)
    for alarm in alarms[first:]:
        what = f"ALARM ({alarm.priority})" if alarm.active else "cleared"
        text = f"{session.name} at {clock_text(alarm.at)}: {what}: {alarm_words(alarm)}"
        waits = not alarm.active and alarm.priority == "high" and alarm.name in unseen
        terminal.say(f"{text}. It waits for Enter" if waits else text, bell=alarm.active)
    return alarms[-1] if alarms else None


def run_headless(
    stations: list[Station], stopped: Callable[[], bool], ward: Ward | None = None
) -> None:
    """A ward's stations may change meanwhile, and so may their sessions."""
    told: dict[Station, Alarm | None] = {}
    every_s = _STATUS_EVERY_S if terminal.interactive() else _LOGGED_EVERY_S
    shown_at, over = 0.0, False
    standing: list[str] = []
    news = threading.Event()

    def wake(event: Event) -> None:
        if isinstance(event, Alarm | Summary):
            news.set()

    while not over:
        news.clear()
        posts, beds = list(stations), {bed.station: bed for bed in ward.beds} if ward else {}
        over = stopped() or all(each.has_ended for each in posts)
        for post in posts:
            if post not in told:
                post.add_listener(wake)
            unseen = beds[post].attention.unseen if post in beds else ()
            told[post] = _tell_alarms(post.session, told.get(post), unseen)
            for notice in post.new_notices():
                terminal.say(notice)
        before, standing = standing, ward.notices() if ward else []
        for notice in standing:
            if notice not in before:
                terminal.say(notice)
        if not over:
            news.wait(_ENDING_S if all(each.session.summary for each in posts) else _LOOK_S)
            if time.monotonic() - shown_at >= every_s:
                shown_at, brief = time.monotonic(), len(posts) > 1
                statuses = {each.session: beds.get(each, each.session).status() for each in posts}
                lines = (_status_line(*each, brief=brief) for each in statuses.items())
                terminal.show_status(" | ".join(lines))
