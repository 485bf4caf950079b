"""An axis of time, in the round steps of a clock."""

from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import Axis
from stetho_rt.words.text import clock_text

HEIGHT = 18
_ROOM = 85  # pixels for a label
# Milliseconds between labels, and the ticks that divide them.
_STEPS = {10: 5, 20: 4, 50: 5, 100: 5, 200: 4, 500: 5, 1000: 5, 2000: 4, 5000: 5, 10_000: 5}
_STEPS |= {1000 * s: n for s, n in {30: 3, 60: 6, 120: 4, 300: 5, 600: 5, 1800: 3}.items()}
_STEPS |= {3_600_000 * hours: 6 for hours in (1, 2, 6, 12, 24, 168)}


def precise_clock(seconds: float, decimals: int) -> str:
    """A time before 0 counts back from now."""
    if round(seconds, decimals) < 0:
        return f"−{round(-seconds, decimals):g} s"
    whole, part = divmod(round(seconds * 10**decimals), 10**decimals)
    return clock_text(whole) + (f".{part:0{decimals}}" if decimals else "")


class TimeAxis(Axis):
    def __init__(self, colour: str = theme.DIM, pixels: int = 11) -> None:
        super().__init__("bottom", HEIGHT, pixels, colour)
        self.show_ticks(colour)
        self.setStyle(tickTextOffset=0, maxTextLevel=0)

    def tickSpacing(self, start: float, end: float, pixels: float) -> list[tuple[float, float]]:
        step = next(
            (ms for ms in _STEPS if ms * pixels >= 1000 * _ROOM * (end - start)), max(_STEPS)
        )
        return [(step / 1000, 0), (step / 1000 / _STEPS[step], 0)]

    def tickStrings(self, times: list[float], _scale: float, step_s: float) -> list[str]:
        return [precise_clock(time, (step_s < 1) + (step_s < 0.1)) for time in times]
