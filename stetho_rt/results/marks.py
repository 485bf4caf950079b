"""A mark on a recording: one of the engine's, or a person's correction."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "S1",
    "S2",
    "breath",
    "wheeze",
    "artifact",
    "label",
    "no sound",
    "no breath",
    "no wheeze",
    "no artifact",
]
SOUNDS: tuple[Kind, Kind] = ("S1", "S2")
FINDINGS: tuple[Kind, Kind] = ("breath", "wheeze")
# Each kind of thing that is heard, with the kind that takes it back.
DENIALS: dict[str, Kind] = {
    "S1": "no sound",
    "S2": "no sound",
    "breath": "no breath",
    "wheeze": "no wheeze",
}


@dataclass(frozen=True, order=True)
class Mark:
    """A kind that begins with "no" takes back what the engine marked in its stretch.

    It goes by time, so that it still holds when a later engine marks the edges differently.
    """

    start: float
    end: float
    kind: Kind
    text: str = ""  # of a label

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def rivals(self, other: "Mark") -> bool:
        """Two heart sounds cannot be in one place, nor two breaths. A wheeze lies in a breath."""
        return self.kind in DENIALS and DENIALS[self.kind] == DENIALS.get(other.kind)

    def touches(self, start: float, end: float) -> bool:
        return self.start < end and self.end > start
