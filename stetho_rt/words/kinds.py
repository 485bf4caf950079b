"""Every kind of finding, with its words and colours. Windows, reports and exports name none."""

from collections.abc import Mapping
from dataclasses import dataclass

from stetho_rt.events import Call
from stetho_rt.words.text import capital, printable


@dataclass(frozen=True)
class Kind:
    one: str
    many: str
    on_screen: str  # a colour on a dark ground
    on_paper: str
    flagged: bool = True  # it has a lane in the picture of a whole recording
    shaded: bool = False  # on the waveform, as a heart sound is
    tinted: bool = False  # on the spectrogram
    lasting: str = ""  # the words for one that comes in pieces, whose count means nothing

    @property
    def title(self) -> str:
        return capital(self.one)

    def counted(self, count: int) -> str:
        return self.lasting or f"{count} {self.one if count == 1 else self.many}"

    def headline(self, call: Call) -> str:
        if call == "unknown":
            return f"{self.title}: cannot tell"
        return f"{self.title} suspected" if call == "present" else f"No {self.one} heard"


# The weightiest first.
KINDS = {
    "murmur": Kind("murmur", "murmurs", "#ffd84a", "#b86400"),
    "gallop": Kind(
        "gallop", "gallops", "#c8e664", "#5f7a00", lasting="a gallop (can be normal in the young)"
    ),
    "wheeze": Kind("wheeze", "wheezes", "#ffa04a", "#c25400", tinted=True),
    "pause": Kind("pause", "pauses", "#c39bff", "#7a45c9"),
    "alarm": Kind("alarm", "alarms", "#ff5a5a", "#d02c2c"),
    "irregular": Kind("irregular rhythm", "irregular rhythms", "#ffbb70", "#946c2f"),
    "dropped_beat": Kind("dropped beat", "dropped beats", "#9fb0ff", "#4356c4"),
    "premature_beat": Kind("premature beat", "premature beats", "#5ad6d6", "#0b8484"),
    "breath": Kind("breath", "breaths", "#6cb8ff", "#2b7bc9", flagged=False, shaded=True),
    "other_tones": Kind(
        "other tones",
        "other tones",
        "#8796a6",
        "#5d6b79",
        lasting="other pitched sounds (ask for quiet)",
    ),
    "disagreement": Kind("disagreement", "disagreements", "#ff5a5a", "#d02c2c"),
    "rate": Kind("rate", "highest and lowest rate", "#5fe3a1", "#1d7a4c", flagged=False),
    "label": Kind("label", "labels", "#ff9ad5", "#b8338a"),
    "position": Kind("position", "positions", "#6cb8ff", "#2b7bc9", flagged=False),
    "signal": Kind("signal", "signal", "#8796a6", "#5d6b79", flagged=False),
}


def kind_of(name: str) -> Kind:
    """A kind that a later release stored goes by its own name."""
    if kind := KINDS.get(name):
        return kind
    words = printable(name.replace("_", " "))
    return Kind(words, words, "#e3eaf1", "#16202b")


def rank_of(name: str) -> tuple[int, str]:
    return list(KINDS).index(name) if name in KINDS else len(KINDS), name


def findings_words(counts: Mapping[str, int]) -> str:
    """The words are empty if there are none."""
    names = sorted((name for name, count in counts.items() if count), key=rank_of)
    return ", ".join(kind_of(name).counted(counts[name]) for name in names)
