"""What can be listened to. `lungs` is a flag only in what was released: these turn it into one."""

from collections.abc import Mapping

from stetho_rt.organs.heart.organ import HeartOrgan
from stetho_rt.organs.lungs import LungOrgan
from stetho_rt.organs.organ import Organ as Organ

HEART, LUNGS = HeartOrgan(), LungOrgan()
ORGANS: list[Organ] = [HEART, LUNGS]


def organ_of(lungs: bool) -> Organ:
    return LUNGS if lungs else HEART


def chosen_organ(lungs: bool | None) -> Organ | None:
    """None leaves the choice to the recording."""
    return None if lungs is None else organ_of(lungs)


def flags_of(organ: Organ) -> dict[str, bool]:
    """Stored files have a flag for each organ but the heart, which they had before any other."""
    return {each.name: each is organ for each in ORGANS if each is not HEART}


def flagged_organ(stored: Mapping[str, object]) -> Organ:
    return next((each for each in ORGANS if stored.get(each.name) is True), HEART)


def site_owner(site: str) -> Organ | None:
    return next((each for each in ORGANS if site in each.sites), None)
