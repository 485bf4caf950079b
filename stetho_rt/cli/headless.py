"""Running without a window: a status line, and alarms as messages."""

import time
from collections.abc import Callable

from stetho_rt.alarms.rules import alarm_words
from stetho_rt.cli import terminal
from stetho_rt.events import Alarm
from stetho_rt.live.session import Session
from stetho_rt.live.station import Station
from stetho_rt.words.lungs import WHEEZE_HEADLINES, wheeze_call
from stetho_rt.words.results import MURMUR_HEADLINES, quality_words
from stetho_rt.words.rhythm import is_noteworthy, rhythm_words
from stetho_rt.words.text import capital, clock_text, figure_text

_POLL_S = 0.05
_STATUS_EVERY_S, _LOGGED_EVERY_S = 0.5, 5.0


def _status_line(session: Session, *, brief: bool) -> str:
    status = session.status()
    parts = [session.name, f"{figure_text(status.bpm)} bpm"]
    breathing = status.breathing
    if session.lungs:
        parts[1] = f"{figure_text(breathing.per_minute if breathing else None)} breaths a minute"
    if status.summary:
        parts[1] = "ended"
    if status.alarms:
        parts.append(f"ALARM: {status.alarms[0].message}")
    if brief:
        return " ".join(parts)
    parts = [clock_text(status.seconds), *parts, quality_words(status.quality)]
    if status.rate and is_noteworthy(status.rate):
        parts.append(capital(rhythm_words(status.rate)))
    if status.murmur and status.murmur.call != "unknown":
        parts.append(MURMUR_HEADLINES[status.murmur.call])
    if breathing and (call := wheeze_call(breathing.findings)) != "unknown":
        parts.append(WHEEZE_HEADLINES[call])
    if session.watch.clipping:
        parts.append("input clips")
    if session.recording.writing:
        parts.append("recording")
    return "  ".join(parts)


def _tell_alarms(session: Session, told: Alarm | None) -> Alarm | None:
    """Tell those that are newer than `told`, and return the newest."""
    alarms = [alarm for _, alarm in session.alarm_log.copy()]
    first = next((index + 1 for index, alarm in enumerate(alarms) if alarm is told), 0)
    for alarm in alarms[first:]:
        what = f"ALARM ({alarm.priority})" if alarm.active else "cleared"
        text = f"{session.name} at {clock_text(alarm.at)}: {what}: {alarm_words(alarm)}"
        terminal.say(text, bell=alarm.active)
    return alarms[-1] if alarms else None


def run_headless(
    stations: list[Station], stopped: Callable[[], bool], notices: Callable[[], list[str]] = list
) -> None:
    """`notices` are those that belong to no station."""
    sessions = [station.session for station in stations]
    told: list[Alarm | None] = [None] * len(sessions)
    every_s = _STATUS_EVERY_S if terminal.interactive() else _LOGGED_EVERY_S
    shown_at, over = 0.0, False
    standing: list[str] = []
    while not over:
        over = stopped() or all(session.done.is_set() for session in sessions)
        told = [_tell_alarms(session, last) for session, last in zip(sessions, told, strict=True)]
        for station in stations:
            for notice in station.new_notices():
                terminal.say(notice)
        before, standing = standing, notices()
        for notice in standing:
            if notice not in before:
                terminal.say(notice)
        if not over:
            time.sleep(_POLL_S)
            if time.monotonic() - shown_at >= every_s:
                shown_at = time.monotonic()
                lines = (_status_line(each, brief=len(sessions) > 1) for each in sessions)
                terminal.show_status(" | ".join(lines))
