"""The words for a rhythm and its variability. They screen, so none names a disease."""

from stetho_rt.events import IRREGULARLY_IRREGULAR, REGULAR, Rate, Summary
from stetho_rt.words.kinds import findings_words, kind_of
from stetho_rt.words.results import counted
from stetho_rt.words.text import dotted, joined, length_words, printable

ECG_ADVICE = "an ECG would tell more"
Figures = Rate | Summary


def name_words(rhythm: str) -> str:
    return "regular rhythm" if rhythm == REGULAR else printable(rhythm)


def rhythm_name(figures: Figures) -> str:
    """It is empty if nothing is known. A rhythm without a name may still be plainly irregular."""
    if figures.rhythm:
        return name_words(figures.rhythm)
    if figures.irregular:
        return "irregular rhythm"
    from_before_names = figures.irregular is False and figures.excluded_intervals is None
    return "regular rhythm" if from_before_names else ""


def is_noteworthy(figures: Figures) -> bool:
    return figures.rhythm != REGULAR if figures.rhythm else bool(figures.irregular)


def with_advice(name: str) -> str:
    return f"{name}: {ECG_ADVICE}" if name == IRREGULARLY_IRREGULAR else name


def rhythm_words(figures: Figures) -> str:
    return with_advice(rhythm_name(figures))


def is_told_by_count(name: str, figures: Figures) -> bool:
    """Beside "3 premature beats", the name "premature beats" is needless."""
    return any(kind_of(kind).many == name for kind, count in figures.findings.items() if count)


def noted_words(summary: Summary) -> str:
    """Tells the longest pause, the findings, and a rhythm that is not regular."""
    pause = f"longest pause {summary.longest_pause_s:.1f} s" if summary.longest_pause_s else ""
    named = is_noteworthy(summary) and not is_told_by_count(rhythm_name(summary), summary)
    return joined(", ", pause, findings_words(summary.findings), named and rhythm_words(summary))


def variability_words(figures: Figures) -> str:
    parts = [
        f"{name} {value:.0f} ms"
        for name, value in (("SDNN", figures.sdnn_ms), ("RMSSD", figures.rmssd_ms))
        if value is not None
    ]
    return " · ".join(parts)


def pnn50_words(figures: Figures) -> str:
    return "" if figures.pnn50 is None else f"pNN50 {figures.pnn50:.0f}%"


def left_out_words(figures: Figures) -> str:
    """Says what the variability leaves out, if there is any variability."""
    count = figures.sdnn_ms is not None and figures.excluded_intervals
    return f"{counted(count, 'interval')} left out" if count else ""


def duration_words(figures: Figures) -> str:
    """Says how much sound the variability rests on, since a few seconds of it say little."""
    length_s = figures.sdnn_ms is not None and figures.variability_s
    return f"over {length_words(length_s)}" if length_s else ""


def basis_words(figures: Figures) -> str:
    return dotted(duration_words(figures), left_out_words(figures))
