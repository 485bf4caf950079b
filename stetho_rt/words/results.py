"""The words for a result, the same in the window, on the terminal and on paper."""

from stetho_rt.events import Murmur, Quality, Rate, Summary
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.lungs import WHEEZE_HEADLINES, breathing_words, wheeze_call
from stetho_rt.words.rhythm import left_out_words, noted_words, variability_words
from stetho_rt.words.text import clock_text

MURMUR_HEADLINES = {
    "present": "Murmur suspected",
    "absent": "No murmur heard",
    "unknown": "Murmur: cannot tell",
}
_QUALITY = {
    None: "Good signal",
    "noise": "Noise: hold still",
    "spike": "Noise: clicks",
    "join": "Recording repeats",
    "samples are not numbers": "Damaged samples",
    "no heart sounds": "No heart sounds",
    "no breath sounds": "No breath sounds",
    "input too narrow": "Input too narrow",
    "silence": "Silence",
    "input lost": "Input lost",
    "seek": "Waiting…",
}


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def quality_words(quality: Quality | None) -> str:
    return _QUALITY[quality.reason] if quality else "Waiting…"


def murmur_details(murmur: Murmur) -> str:
    if murmur.call == "unknown":
        return murmur.reason or ""
    pitch = murmur.pitch and f"{murmur.pitch} pitch"
    words = (murmur.timing or "systolic", murmur.shape, pitch, murmur.loudness)
    described = {"systolic": ", ".join(word for word in words if word)}
    return "; ".join(described.get(phase, phase) for phase in murmur.phases)


def probability_words(probability: float) -> str:
    """Never 0% or 100%, which no screening can claim."""
    if not 0.01 <= probability <= 0.99:
        return "under 1%" if probability < 0.5 else "over 99%"
    return f"{probability:.0%}"


def summary_words(summary: Summary) -> str:
    length = clock_text(summary.seconds)
    if summary.lungs:
        why = f" ({summary.reason})" if summary.reason else ""
        heard = (
            f"{length}, {breathing_words(summary.breaths_per_minute)}{why}",
            findings_words(summary.findings),
            WHEEZE_HEADLINES["absent"].lower() * (wheeze_call(summary.findings) == "absent"),
        )
        return ", ".join(filter(None, heard))
    if summary.bpm is None:
        return f"{length}, no heart rate ({summary.reason})"
    parts = (
        f"{length}, {summary.bpm:.0f} bpm, {counted(summary.beats, 'beat')}",
        variability_words(summary).replace(" · ", ", "),
        left_out_words(summary),
        noted_words(summary),
        MURMUR_HEADLINES[summary.murmur].lower(),
    )
    return ", ".join(part for part in parts if part)


def phase_words(figures: Rate | Summary) -> str:
    if not (figures.systole_s and figures.diastole_s):
        return ""
    return (
        f"systole {1000 * figures.systole_s:.0f} ms · diastole {1000 * figures.diastole_s:.0f} ms"
    )
