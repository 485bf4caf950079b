"""A mark on a recording: one of the engine's, or a person's correction."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["S1", "S2", "artifact", "label", "no sound", "no artifact"]
SOUNDS: tuple[Kind, Kind] = ("S1", "S2")


@dataclass(frozen=True, order=True)
class Mark:
    """A "no sound" or a "no artifact" takes back what the engine marked in its stretch.

    It goes by time, so that it still holds when a later engine marks the edges differently.
    """

    start: float
    end: float
    kind: Kind
    text: str = ""  # of a label

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def touches(self, start: float, end: float) -> bool:
        return self.start < end and self.end > start
