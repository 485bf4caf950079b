"""The words for a result, the same in the window, on the terminal and on paper."""

from stetho_rt import reasons
from stetho_rt.events import Call, Murmur, Quality, Rate, Summary
from stetho_rt.words.text import capital, joined

LUNGS_ADVICE = "for what sounds like breathing, --lungs gives the breaths and any wheeze"
_BORDERLINE, _VERY_SURE = (0.1, 0.6), 0.9  # probabilities of a murmur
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


def _in_phases(murmur: Murmur, *more: str | None) -> str:
    """Names each phase that has the murmur. Only a systolic one is described."""
    described = {"systolic": joined(", ", murmur.timing or "systolic", murmur.shape, *more)}
    return "; ".join(described.get(phase, phase) for phase in murmur.phases)


def _character(murmur: Murmur) -> str:
    return joined(", ", murmur.pitch and f"{murmur.pitch} pitch", murmur.loudness)


def murmur_details(murmur: Murmur) -> str:
    if murmur.call == "unknown":
        return murmur.reason or ""
    return _in_phases(murmur, _character(murmur))


def murmur_lines(murmur: Murmur) -> list[str]:
    """Gives the details in up to two lines: when it is heard, and how it sounds."""
    if murmur.call == "unknown" or "systolic" not in murmur.phases:
        return list(filter(None, [murmur_details(murmur)]))
    return list(filter(None, [_in_phases(murmur), _character(murmur)]))


def sureness_words(call: Call, probability: float | None) -> str:
    """No sound rules a murmur out, so "absent" is never very sure."""
    if call == "unknown" or probability is None:
        return ""
    if call == "absent":
        return "fairly sure" if probability < _BORDERLINE[0] else "borderline"
    if probability < _BORDERLINE[1]:
        return "borderline"
    return "fairly sure" if probability < _VERY_SURE else "very sure"


def probability_words(call: Call, probability: float | None) -> str:
    """It is never 0% or 100%, which no screening can claim."""
    if call == "unknown" or probability is None:
        return ""
    if not 0.01 <= probability <= 0.99:
        return f"murmur probability {'under 1%' if probability < 0.5 else 'over 99%'}"
    return f"murmur probability {probability:.0%}"


def phase_words(figures: Rate | Summary) -> str:
    if not (figures.systole_s and figures.diastole_s):
        return ""
    systole_ms, diastole_ms = 1000 * figures.systole_s, 1000 * figures.diastole_s
    return f"systole {systole_ms:.0f} ms · diastole {diastole_ms:.0f} ms"
