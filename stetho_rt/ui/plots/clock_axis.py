"""Round times of day, for seconds since 1970."""

from datetime import datetime

from stetho_rt.ui.plots.plot import Axis

_TICKS_S = (120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_TICK_ROOM = 70  # pixels


def round_times(start: float, end: float, pixels: float) -> tuple[float, float]:
    """How far apart they are, and one of them."""
    wanted_s = (end - start) * _TICK_ROOM / pixels
    ahead = datetime.fromtimestamp(end).astimezone().utcoffset()
    every_s = next((each for each in _TICKS_S if each >= wanted_s), _TICKS_S[-1])
    return every_s, -ahead.total_seconds() if ahead else 0


class ClockAxis(Axis):
    def tickSpacing(self, start: float, end: float, pixels: float) -> list[tuple[float, float]]:
        return [round_times(start, end, pixels)]

    def tickStrings(self, times: list[float], *_: float) -> list[str]:
        return [f"{datetime.fromtimestamp(time):%H:%M}" for time in times]
