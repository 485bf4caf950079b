"""The words for a result, the same in the window, on the terminal and on paper."""

from stetho_rt import reasons
from stetho_rt.events import Murmur, Quality, Rate, Summary
from stetho_rt.words.text import capital

LUNGS_ADVICE = "for what sounds like breathing, --lungs gives the breaths and any wheeze"
_QUALITY = {  # any other reason is shown as it is
    None: "Good signal",
    reasons.NOISE: "Noise: hold still",
    reasons.SPIKE: "Noise: clicks",
    reasons.JOIN: "Recording repeats",
    reasons.NOT_NUMBERS: "Damaged samples",
    reasons.SEEK: "Waiting…",
}


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"


def quality_words(quality: Quality | None) -> str:
    reason = quality.reason if quality else reasons.SEEK
    return _QUALITY.get(reason) or capital(reason or "")


def reason_words(reason: str | None) -> str:
    """Says why there is no rate, unless the user has only moved in a file."""
    return reason if reason and reason != reasons.SEEK else ""


def murmur_details(murmur: Murmur) -> str:
    if murmur.call == "unknown":
        return murmur.reason or ""
    pitch = murmur.pitch and f"{murmur.pitch} pitch"
    words = (murmur.timing or "systolic", murmur.shape, pitch, murmur.loudness)
    described = {"systolic": ", ".join(word for word in words if word)}
    return "; ".join(described.get(phase, phase) for phase in murmur.phases)


def probability_words(probability: float) -> str:
    """It is never 0% or 100%, which no screening can claim."""
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{probability:.0%}"


def phase_words(figures: Rate | Summary) -> str:
    if not (figures.systole_s and figures.diastole_s):
        return ""
    systole_ms, diastole_ms = 1000 * figures.systole_s, 1000 * figures.diastole_s
    return f"systole {systole_ms:.0f} ms · diastole {diastole_ms:.0f} ms"
