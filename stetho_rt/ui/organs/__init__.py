"""How each organ looks in the windows and on paper."""

from stetho_rt.organs import HEART, LUNGS, Organ
from stetho_rt.ui.organs.heart.view import HeartView
from stetho_rt.ui.organs.view import View

_LUNG_KEY = (
    "Each spectrogram shows 8 s, with breaths marked in blue and wheezes in orange. This is an "
    "automatic screening. It can miss a wheeze, and can take a voice or a cry for one. "
    f"{LUNGS.caveat}. Have a clinician listen if a wheeze is suspected or if there are symptoms."
)
VIEWS = [HeartView(HEART), View(LUNGS, _LUNG_KEY)]


def view_of(organ: Organ) -> View:
    return next(each for each in VIEWS if each.organ is organ)
