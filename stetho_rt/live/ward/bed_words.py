"""What is said of a bed that has no alarm, on the monitor and on its live page."""

from dataclasses import replace

from stetho_rt.live.session import Status
from stetho_rt.live.ward.bed import Bed, State
from stetho_rt.words.kinds import kind_of, rank_of
from stetho_rt.words.results import quality_words
from stetho_rt.words.rhythm import is_noteworthy, is_told_by_count, rhythm_name, rhythm_words
from stetho_rt.words.text import capital, dotted


def idle_words(bed: Bed, status: Status) -> str:
    """They are empty while it is watched."""
    if bed.state != State.MONITORING:
        return f"{bed.state}: alarms are off"
    return "Input ended: not monitoring" if status.summary else ""


def heard_words(bed: Bed, status: Status) -> tuple[str, str]:
    """Also says what is notable in them: "rhythm", "finding", or nothing."""
    words = quality_words(status.quality)
    found = bed.found_in_last_minute(rate) if (rate := status.rate) else {}
    notable = "finding" if any(kind_of(name).lasting for name in found) else ""
    if rate and is_noteworthy(rate):
        counted = is_told_by_count(rhythm_name(rate), replace(rate, findings=dict(found)))
        words, notable = "" if counted else capital(rhythm_words(rate)), "rhythm"
    kinds = ((kind_of(name), found[name]) for name in sorted(found, key=rank_of))
    counts = (kind.lasting or f"{kind.counted(count)}/min" for kind, count in kinds)
    return dotted(words, *counts), notable
