"""Why a signal is not good, or why there is no rate. Events store these words, so none changes."""

from stetho_rt.events import QualityState

INPUT_LOST, SILENCE, TOO_NARROW = "input lost", "silence", "input too narrow"
SEEK = "seek"  # input was skipped in a file, at the user's wish
NO_HEART_SOUNDS, NO_BREATH_SOUNDS = "no heart sounds", "no breath sounds"
NOISE, SPIKE, NOT_NUMBERS = "noise", "spike", "samples are not numbers"
JOIN = "join"  # a looped file begins again

# These are reasons for no rate only.
ARTIFACT, TOO_SHORT, UNEVEN_BREATHS = "artifact", "too short", "uneven breaths"
TOO_FEW_BEATS, TOO_FEW_BREATHS = "too few clear beats", "too few clear breaths"
LIKE_BREATHING = "sounds like breathing"

LIKE_AN_ECG = "looks like an ECG"  # a reason for no murmur call


def state_of(reason: str | None) -> QualityState:
    if reason is None:
        return "good"
    return "artifact" if reason in (NOISE, SPIKE, NOT_NUMBERS, JOIN) else "no_signal"
