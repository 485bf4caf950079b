"""Where an exam listens, with how to find each place."""

import re
from pathlib import Path

from stetho_rt.words.text import capital

SITES = {
    "aortic": "Second space, right of the sternum",
    "pulmonic": "Second space, left of the sternum",
    "tricuspid": "Fourth space, left of the sternum",
    "mitral": "Fifth space, left mid-clavicular line",
}
LUNG_SITES = {
    "left upper": "Between the spine and left shoulder blade",
    "right upper": "Between the spine and right shoulder blade",
    "left lower": "Below the left shoulder blade",
    "right lower": "Below the right shoulder blade",
}
ALL_SITES = SITES | LUNG_SITES
_OTHER_NAMES = {"av": "aortic", "pv": "pulmonic", "pulmonary": "pulmonic", "tv": "tricuspid"}
_OTHER_NAMES |= {"mv": "mitral", "apex": "mitral"}


def sites_of(lungs: bool) -> dict[str, str]:
    return LUNG_SITES if lungs else SITES


def site_title(label: str) -> str:
    """Any other label is the user's own, and stays as it is."""
    return capital(label) if label in ALL_SITES else label


def site_in_name(path: Path, *, lungs: bool = False) -> str:
    """The site that a file's name gives away, or nothing."""
    words = [_OTHER_NAMES.get(word, word) for word in re.findall("[a-z]+", path.stem.lower())]
    if lungs:
        return next((site for site in LUNG_SITES if set(site.split()) <= set(words)), "")
    return next((word for word in words if word in SITES), "")


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def at_sites(labels: list[str]) -> str:
    if all(label in ALL_SITES for label in labels):
        return f" at the {listed(labels)} site{'s' * (len(labels) > 1)}"
    return f" in {listed(labels)}"


def not_taken(sites: list[str]) -> str:
    return f"the {listed(sites)} site{'s were' if sites[1:] else ' was'} not taken"
