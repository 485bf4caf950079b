"""What the name of a channel, column or variable says that it holds."""

import re

_SOUND = re.compile(r"sound|audio|\bmic")
_STETHOSCOPE = re.compile(r"pcg|phono|steth|auscult|heart.?sound|\bhs\b")
_OTHER = re.compile(
    r"ecg|ekg|eeg|emg|ppg|pleth|resp|spo2|accel|gyro|press|temp\b|label|annot|marker|ambient|snor|"
    r"\b(i{1,3}|av[rlf]|v[1-6]|mlii|abp|acc|lead|room|eda|gsr|eog|bvp)\b"
)
# Not "V1" or "I" alone, which programs also give to any first column.
_ECG = re.compile(r"ecg|ekg|electrocardio|\b(iii?|av[rlf]|mlii|lead (i|v?[1-6]))\b")
_TIME = re.compile(
    r"^(t|ts|times?|zeit|elapsed|millis|micros|ms|us|s|secs?|seconds|min(ute)?s?)\b|time|\btemps\b|tiempo"
)
_INDEX = re.compile(
    r"^(n|no|nr|idx|index|row|count(er)?|sample (no|nr|number|index))$|^(packet|pkt|seq)"
)
_RATE = re.compile(
    r"^(fs|sr|sfreq|srate|freq(uency)?|rate|hz|(sampl(e|ing)|frame) ?(rate|freq(uency)?))\b|\bfs$"
)
_UNITS = (
    (r"\b(us|µs|μs|usecs?|micro\w*)\b", 1e-6),
    (r"\b(ms|msecs?|milli\w*)\b", 1e-3),
    (r"\b(ns|nano\w*)\b", 1e-9),
    (r"\b(s|secs?|seconds)\b", 1.0),
    (r"\b(mins?|minutes)\b", 60.0),
    (r"\b(h|hrs?|hours)\b", 3600.0),
)


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def _is_sound(name: str) -> bool:
    return bool(_STETHOSCOPE.search(_words(name)) or _SOUND.search(_words(name)))


def is_heart(name: str) -> bool:
    return _is_sound(name) and not is_other_signal(name)


def is_other_signal(name: str) -> bool:
    return bool(_OTHER.search(_words(name)))


def is_ecg(name: str) -> bool:
    return bool(_ECG.search(_words(name))) and not _is_sound(name)


def merit(name: str) -> int:
    """2 if it is named as a heart's sound, 1 as any sound, -1 as something else, or else 0."""
    if is_heart(name):
        return 2 if _STETHOSCOPE.search(_words(name)) else 1
    return -is_other_signal(name)


def may_be_sound(name: str) -> bool:
    return _is_sound(name) or not is_other_signal(name)


def is_time(name: str) -> bool:
    return bool(_TIME.search(_words(name)))


def is_index(name: str) -> bool:
    return bool(_INDEX.search(_words(name)))


def is_sample_rate(name: str) -> bool:
    return bool(_RATE.search(_words(name)))


def seconds_per_unit(name: str) -> float | None:
    return next((seconds for unit, seconds in _UNITS if re.search(unit, _words(name))), None)
