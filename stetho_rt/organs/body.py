"""The trunk from the front and from the back, in SVG's path syntax.

Each path is a half, with x = 0 in the middle, and uses only M, L, Q and C.
"""

from typing import NamedTuple

WIDTH, HEIGHT, SITE_RADIUS = 200, 150, 11
HALF_OUTLINE = "M 17 0 C 17 16 30 18 66 26 C 88 31 92 50 95 96 M 72 66 C 72 100 64 125 63 150"


class Body(NamedTuple):
    half_bones: str
    sides: tuple[str, str]  # the patient's, as they lie from left to right on the screen


def initials(site: str) -> str:
    return "".join(word[0] for word in site.split()).upper()


_COLLARBONE, _STERNUM = "M 7 32 Q 30 26 62 31", "M 0 34 L 6 35 L 5 112 L 0 122"
_RIBS = (
    f"M {7 + max(0, rib - 3) * 6} {y} Q 38 {y + 7} {62 - rib} {y - 5}"
    for rib, y in enumerate(range(49, 122, 18))
)
_SHOULDER_BLADE = "M 33 40 Q 50 33 68 38 Q 60 72 44 94 Q 30 70 33 40 M 33 51 Q 50 48 67 41"
_SPINE = (f"M 0 {y} L 3 {y + 1} L 3 {y + 5} L 0 {y + 6}" for y in range(10, 148, 9))
_LOWEST_RIBS = (f"M 7 {y} Q 36 {y + 3} 60 {y + 17}" for y in (98, 112, 126))

FRONT = Body(" ".join((_COLLARBONE, *_RIBS, _STERNUM)), ("right", "left"))
BACK = Body(" ".join((_SHOULDER_BLADE, *_SPINE, *_LOWEST_RIBS)), ("left", "right"))
