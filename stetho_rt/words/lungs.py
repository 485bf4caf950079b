"""The words for what was heard of the lungs."""

from collections.abc import Mapping

from stetho_rt.events import BREATH, WHEEZE, MurmurCall

WHEEZE_HEADLINES = {
    "present": "Wheeze suspected",
    "absent": "No wheeze heard",
    "unknown": "Wheeze: cannot tell",
}
NO_CRACKLES = "Crackles are not looked for"
_FEWEST_BREATHS = 3  # in which no wheeze was heard, before that is said


def wheeze_call(findings: Mapping[str, int]) -> MurmurCall:
    if findings.get(WHEEZE):
        return "present"
    return "absent" if findings.get(BREATH, 0) >= _FEWEST_BREATHS else "unknown"


def breathing_words(per_minute: float | None) -> str:
    return "no breathing rate" if per_minute is None else f"{per_minute:.0f} breaths a minute"
